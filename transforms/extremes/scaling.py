"""The ratios that turn a batch's 24-hour depths into those of other durations."""

from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats
from abanbar.transforms.extremes.durations import DAY, observed_ratios, ratios_at, scaling_exponent
from abanbar.transforms.extremes.samples import lay_out
from abanbar.transforms.runner.stage import Batch


class Scaling(NamedTuple):
    """The (duration, site) ratios, and the exponent of the power law through them at each site."""

    durations: list[int]
    ratios: Floats
    exponent: Floats


def scaling_of(batch: Batch) -> Scaling:
    """Each site takes the ratios of the site with its id; a record of one site serves them all."""
    settings, record_sites = batch.block.settings, batch.input_sites("scaling_from")["site"]
    sites = record_sites if len(record_sites) == 1 else batch.sites["site"]
    positions = pl.LazyFrame({"site": sites}).with_row_index("site_index")
    rows = batch.scan("scaling").join(positions, on="site").collect()
    recorded = sorted({DAY, *rows["duration_min"]})
    durations = sorted(set(settings["durations"] or recorded))
    maxima = lay_out(rows, recorded, len(sites)).reshape(len(recorded), -1, len(sites))
    observed = observed_ratios(maxima, maxima[recorded.index(DAY)], settings["min_years"])
    observed[recorded.index(DAY)] = 1
    wanted, known = np.array(durations, dtype=np.float64), np.array(recorded, dtype=np.float64)
    ratios = ratios_at(wanted, known, observed, power_law=settings["scaling"] == "power_law")
    ratios[wanted == DAY] = 1
    if not settings["durations"]:
        ratios[np.isnan(observed)] = np.nan
    return Scaling(
        durations,
        np.broadcast_to(ratios, (len(durations), batch.sites.height)),
        np.broadcast_to(scaling_exponent(known, observed), batch.sites.height),
    )
