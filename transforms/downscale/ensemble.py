"""Drive the fitted models with one run of predictors, and give the members as rows of a series."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.downscale.continuous import order_temperatures
from abanbar.transforms.downscale.dates import month_of, year_of
from abanbar.transforms.downscale.drivers import Run
from abanbar.transforms.downscale.fitting import Fitted
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Block
from abanbar.transforms.seeds import generator

# Whole years are simulated together up to about this many values, which bounds the memory.
_PIECE_VALUES = 1_000_000
_FLAGS = ("lag_missing", "swapped", "clipped")
_FLAG_NAMES = pl.Series([None, *_FLAGS], dtype=pl.Enum(_FLAGS))


def simulate(block: Block, fits: Mapping[str, Fitted], run: Run) -> Iterator[pl.DataFrame]:
    """Each of the run's own members becomes `members` of the output's."""
    _check_complete(block, fits, run)
    count, dates = block.settings["members"], run.fields.dates
    members = np.arange(count) + run.member * count
    wanted = np.flatnonzero((dates >= run.first) & (year_of(dates) >= (block.since or 0)))
    series = sum(len(fitted.sites) for fitted in fits.values())
    piece = year_of(dates[wanted]) // max(1, _PIECE_VALUES // (366 * count * series))
    for days in (wanted[piece == each] for each in np.unique(piece)):
        values: dict[str, dict[str, Floats]] = {}
        lag_missing: dict[tuple[str, str], Bools] = {}
        for variable, fitted in fits.items():
            for site, simulated, stood_in in _simulate_variable(block, variable, fitted, run, members, days):
                values.setdefault(site, {})[variable] = simulated
                lag_missing[site, variable] = stood_in
        frames = []
        for site, own in values.items():
            for variable, ordered in order_temperatures(own).items():
                limits = block.variables[variable]
                bounded = np.clip(ordered, limits.low, limits.high)
                flag = np.select([bounded != ordered, ordered != own[variable], lag_missing[site, variable]], [3, 2, 1])
                frames.append(
                    _rows(bounded, flag, members, dates[days]).with_columns(
                        site=pl.lit(site, pl.Enum(list(values))), variable=pl.lit(variable, pl.Enum(list(fits)))
                    )
                )
        yield pl.concat(frames).with_columns(scenario=pl.lit(run.scenario, pl.Enum([run.scenario])), completeness=1.0)


def _simulate_variable(
    block: Block, variable: str, fitted: Fitted, run: Run, members: Ints, days: Ints
) -> Iterator[tuple[str, Floats, Bools]]:
    dates, models = run.fields.dates[days], fitted.network.models
    seeds = [(block.name, block.settings["seed"], site, variable, run.scenario) for site in fitted.sites]
    noise = np.stack([_noise(seed, models[0].noises, members, dates) for seed in seeds], axis=-1)
    fitted.network.correlate(noise, month_of(dates))
    for place, (site, predictors, model) in enumerate(zip(fitted.sites, fitted.predictors, models, strict=True)):
        x, stood_in = run.fields.design(predictors, days)
        flagged = np.count_nonzero(stood_in[:, model.columns], axis=1) > 0
        yield site, model.simulate(x, month_of(dates), noise[..., place]), flagged


def _noise(seed: Sequence[object], count: int, members: Ints, dates: Ints) -> Floats:
    """(count, member, day) noise in which a date's draw does not depend on which other dates there are."""
    years, year = np.unique(year_of(dates), return_inverse=True)
    draws = np.empty((count, len(members), len(years), 12 * 31))
    for (row, member), (column, each) in product(enumerate(members.tolist()), enumerate(years.tolist())):
        draws[:, row, column] = generator(*seed, member, each).standard_normal((count, 12 * 31))
    return draws[:, :, year, (month_of(dates) - 1) * 31 + dates % 100 - 1]


def _rows(values: Floats, flag: Ints, members: Ints, dates: Ints) -> pl.DataFrame:
    member, day = np.nonzero(np.isfinite(values))
    return pl.DataFrame(
        {
            "member": members.astype(np.int32)[member],
            "year": year_of(dates).astype(np.int16)[day],
            "month": month_of(dates).astype(np.int8)[day],
            "day": (dates % 100).astype(np.int8)[day],
            "value": values[member, day],
            "flag": _FLAG_NAMES.gather(flag[member, day]),
        }
    )


def _check_complete(block: Block, fits: Mapping[str, Fitted], run: Run) -> None:
    for variable, fitted in fits.items():
        for site, predictors, model in zip(fitted.sites, fitted.predictors, fitted.network.models, strict=True):
            for predictor in (predictors[column] for column in model.columns):
                if predictor.key not in run.fields.values:
                    raise StageError(
                        f'{run.scenario} of "{block.inputs["apply_to"].name}" (member {run.member}) has no '
                        f"{predictor.key[0]} near {site}, which {variable} is fitted on.\n"
                        f"Add its files, or choose other predictors with select.{variable}."
                    )
