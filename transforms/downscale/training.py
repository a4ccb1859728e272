"""Which predictors a station's variable may use, and the days that it is trained on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from abanbar.transforms.downscale.dates import from_solar_hijri, month_of, within, year_of
from abanbar.transforms.downscale.drivers import Drivers
from abanbar.transforms.downscale.fields import Predictor
from abanbar.transforms.downscale.frame import Days, UnfitError, is_wet
from abanbar.transforms.downscale.names import Name
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Block

# A day that lacks any candidate cannot be trained on, so a gappy one would cost more than it could give.
LEAST_COVERAGE = 0.8
LEAST_DAYS_A_MONTH = 25
LEAST_WET_DAYS = 20
LEAST_DAYS_A_SELECTED = 5


class Candidates(NamedTuple):
    offered: list[Predictor]
    left_out: dict[Predictor, str]
    """With the reason."""


def candidates(drivers: Drivers, block: Block, site: str, variable: str) -> Candidates:
    """Every variable, cell and lag that can be used; or the user's choice, all of which must be usable."""
    settings, cells = block.settings, drivers.cells[site]
    source, selected = block.inputs["predictors"], settings["select"].get(variable)
    if not any(cells.values()):
        raise UnfitError(f'"{source.name}" has no cell near it with values in calibration, or it has no lat and lon')
    names = [Name.parse(text, source.variables) for text in selected] if selected else list(map(Name, cells))
    dated = settings["lags"] != [0] or any(name.lag for name in names)
    wanted: list[Predictor] = []
    for name in names:
        around = cells.get(name.variable, [])
        if selected and len(around) < (name.cell or 1):
            raise UnfitError(f'its predictor {name} is absent from "{source.name}" there, in calibration')
        for lag in settings["lags"] if name.lag is None else [name.lag]:
            for rank, cell in enumerate(around, 1):
                if name.cell in (None, rank):
                    written = Name(name.variable, rank if len(around) > 1 else None, lag if dated else None)
                    wanted.append(Predictor(str(written), (name.variable, cell), lag))
    enough = 0 if selected else LEAST_COVERAGE * np.median([drivers.days[each.key] for each in wanted])
    left_out = {each: "is missing on many days" for each in wanted if drivers.days[each.key] < enough}
    left_out |= {each: drivers.unusable[each.key] for each in wanted if each.key in drivers.unusable}
    offered = [each for each in dict.fromkeys(wanted) if each not in left_out]
    if left_out and (selected or not offered):
        first, reason = next(iter(left_out.items()))
        raise UnfitError(f"its predictor {first.name} {reason}")
    return Candidates(offered, left_out)


def training_days(drivers: Drivers, block: Block, observed: pl.DataFrame, predictors: list[Predictor]) -> Days:
    """The calibration days that have the observation and every predictor, in months that have enough such days."""
    if observed["member"].n_unique() > 1:
        raise StageError(f'"{block.inputs["reference"].name}" has several members. Name observations as the reference.')
    dates = observed["date"].to_numpy().astype(np.int64)
    if block.inputs["reference"].calendar == "solar_hijri":
        dates = from_solar_hijri(dates)
    dates, own, position = np.intersect1d(dates, drivers.reanalysis.dates, return_indices=True)
    x, stood_in = drivers.reanalysis.design(predictors, position)
    days = Days(x, observed["value"].to_numpy()[own], year_of(dates), month_of(dates), dates)
    days = days.where(within(dates, block.settings["calibration"]) & ~stood_in.any(axis=1))
    return days.where(np.bincount(days.month, minlength=13)[days.month] >= LEAST_DAYS_A_MONTH)


def check_enough(days: Days, variable: str, settings: Mapping[str, Any]) -> None:
    if not len(days.y):
        raise UnfitError(f"no month has {LEAST_DAYS_A_MONTH} calibration days with both observations and predictors")
    sample, kind = len(days.y), "days"
    if variable == "pr":
        sample, kind = int(is_wet(days.y, settings["wet_threshold"]).sum()), "wet days"
        if sample < LEAST_WET_DAYS:
            raise UnfitError(f"it has fewer than {LEAST_WET_DAYS} wet days in calibration")
    if variable in settings["select"] and sample < LEAST_DAYS_A_SELECTED * days.x.shape[1]:
        raise UnfitError(f"{sample} {kind} in calibration are too few for its {days.x.shape[1]} selected predictors")
