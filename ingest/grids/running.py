"""Whether values are running totals, for files that look the same either way, as ERA5's and ERA5-Land's do."""

import numpy as np
import polars as pl

from abanbar.ingest.grids.clock import Ints
from abanbar.ingest.grids.fields import Field

_CELLS = 1000
_VALUES = 300_000  # in one look
_LOOKS = 12
_ENOUGH_STEPS = 24  # one shower can rise for hours without a fall
_JITTER = {"m": 5e-5, "mm": 0.05, "kg": 0.05, "J": 1e3}  # what packing does to a total, by the first word of its units


def looks_running(field: Field, cells: Ints, series: pl.Expr) -> bool | None:
    """Whether a sample of the values only grows within each `series`. None if it hardly changes, as in a dry spell."""
    sample = cells[:: -(-len(cells) // _CELLS)]
    records = field.records.filter(pl.col("member") == pl.col("member").min()).sort("run", "time")
    jitter = _JITTER.get((field.units or "").partition(" ")[0], 0)
    # Whole maps are unpacked to get at a few cells, so a large grid gives few records.
    length = max(_VALUES // max(len(sample), len(cells) // 100, field.band // 100), 50)
    rises, falls, steps = 0.0, 0.0, 0
    for look in records.head(_LOOKS * length).iter_slices(length):
        indices, order = np.unique(look["index"].to_numpy(), return_inverse=True)
        continues = look.select(series.eq_missing(series.shift())).to_series().to_numpy()[1:]
        changes = np.diff(np.abs(field.slabs.read(indices, sample)[order]), axis=0)[continues]
        rises += changes[changes > jitter].sum()
        falls -= changes[changes < -jitter].sum()
        steps += int((np.abs(changes) > jitter).any(axis=1).sum())
        if steps >= _ENOUGH_STEPS:
            return bool(falls < rises / 10)
    return False if falls > rises / 2 else None
