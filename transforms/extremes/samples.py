"""Rows of annual maxima as arrays."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats


def lay_out(rows: pl.DataFrame, durations: Sequence[int], sites: int) -> Floats:
    """The (duration, year, member, site) maxima. `durations` are sorted, and hold those of the rows."""
    years, year = np.unique(rows["year"].to_numpy(), return_inverse=True)
    members, member = np.unique(rows["member"].to_numpy(), return_inverse=True)
    maxima = np.full((len(durations), max(len(years), 1), max(len(members), 1), sites), np.nan)
    duration = np.searchsorted(durations, rows["duration_min"].to_numpy())
    maxima[duration, year, member, rows["site_index"].to_numpy()] = rows["depth_mm"].to_numpy()
    return maxima
