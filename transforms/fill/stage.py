"""The stage that estimates the gaps of each `fill` block."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.fill.gaps import Filled, Rules, from_neighbours, from_variables, gaps_within
from abanbar.transforms.runner.stage import FITS, SERIES, Batch, Frames, Stage
from abanbar.transforms.weights.sphere import Points, closest

# The best-correlated stations are looked for among this many of the closest.
_CANDIDATES = 60

# Some gaps always stay open; the user is told when more than this share does.
_USUALLY_OPEN = 0.1

_STEP = (pl.col("year").cast(pl.Int64) * 12 + pl.col("month") - 1) * 32 + pl.col("day").fill_null(0)


@dataclass(frozen=True)
class _Run:
    """One scenario and member, on the steps at which any station has any value."""

    rows: pl.LazyFrame
    steps: Ints
    """The month number times 32, plus the day."""
    sites: pl.Series

    def values(self, variable: str) -> Floats:
        site = pl.col("site").cast(pl.Enum(self.sites)).to_physical()
        rows = self.rows.filter(pl.col("variable") == variable).select(site, "value", step=_STEP).collect()
        values = np.full((self.steps.size, len(self.sites)), np.nan)
        values[np.searchsorted(self.steps, rows["step"].to_numpy()), rows["site"].to_numpy()] = rows["value"]
        return values


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the estimates of the years from then on, and no fits."""
    records, candidates = batch.scan("records"), _candidates(batch.sites)
    first, last = batch.block.settings["calibration"] or (-np.inf, np.inf)
    runs = records.group_by("scenario", "member").agg(trains=(_STEP // 32).is_between(first, last).any()).collect()
    runs = runs.sort("scenario", ~pl.col("trains"), "member")
    runs = runs.select("scenario", "member", is_first=pl.col("scenario").is_first_distinct())
    for scenario, member, is_first in runs.iter_rows():
        rows = records.filter(pl.col("scenario") == scenario, pl.col("member") == member)
        run = _Run(rows, rows.select(_STEP.unique().sort()).collect().to_series().to_numpy(), batch.sites["site"])
        labels = {"scenario": pl.lit(scenario)}
        estimates = {}
        for variable in batch.block.variables:
            estimates[variable], fits = _fill(batch, run, variable, candidates)
            if is_first and batch.block.since is None:
                yield {"fits": fits.with_columns(**labels, variable=pl.lit(variable), parameter=pl.lit("correlation"))}
        if {"tasmin", "tasmax"} <= estimates.keys():
            _keep_order(run, estimates)
        for variable, found in estimates.items():
            yield {"estimates": _rows(run, found).with_columns(**labels, member=member, variable=pl.lit(variable))}


def _candidates(sites: pl.DataFrame) -> list[Ints]:
    """For each site, those that may be its neighbours. Without coordinates, any may be."""
    places = Points(sites["lat"].to_numpy(), sites["lon"].to_numpy())
    if not np.isfinite(places).all():
        return [np.arange(sites.height)] * sites.height
    return list(closest(places, places, _CANDIDATES + 1)[1])


def _fill(batch: Batch, run: _Run, variable: str, candidates: list[Ints]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One variable's estimates as rows of (step, site, value) by position, and the correlations behind them."""
    settings, about = batch.block.settings, batch.block.variables[variable]
    rules = Rules(
        settings["neighbours"],
        settings["min_correlation"],
        settings["min_overlap"] or (90 if batch.block.frequency == "daily" else 36),
        is_rain=about.aggregation == "sum" and about.low == 0,
    )
    values, month_number = run.values(variable), run.steps // 32
    period = settings["calibration"]
    gaps = gaps_within(values, month_number, 12 * settings["extend_years"], period[1] if period else None)
    calibration = (month_number >= period[0]) & (month_number <= period[1]) if period else None
    month = month_number % 12 + 1
    if batch.block.since is not None:
        gaps[month_number < batch.block.since * 12] = False
    if others := settings["predictors"].get(variable):
        predictors = np.stack([run.values(other) for other in others], axis=1)
        filled, names = list(from_variables(values, predictors, month, gaps, rules, calibration)), pl.Series(others)
    else:
        filled, names = list(from_neighbours(values, month, gaps, candidates, rules, calibration)), run.sites

    def joined(field: str, kind: type) -> np.typing.NDArray[np.generic]:
        return np.concatenate([np.empty(0, kind), *(getattr(each, field) for each in filled)])

    estimates = pl.DataFrame(
        {"step": joined("steps", int), "site": _owners(filled, "steps"), "value": joined("values", float)}
    ).drop_nans("value")
    if (left := gaps.sum() - estimates.height) > _USUALLY_OPEN * gaps.sum():
        batch.warn(f"{left:,} of the {gaps.sum():,} gaps in {variable} stay open, for want of a predictor that fits.")
    fits = pl.DataFrame(
        {
            "site": run.sites.gather(_owners(filled, "predictors")),
            "component": names.gather(joined("predictors", int)),
            "value": joined("correlation", float),
        }
    )
    return estimates.with_columns(pl.col("value").clip(about.low, 100 if variable == "hurs" else about.high)), fits


def _owners(filled: list[Filled], field: str) -> Ints:
    return np.repeat(np.array([each.site for each in filled], int), [len(getattr(each, field)) for each in filled])


def _keep_order(run: _Run, estimates: dict[str, pl.DataFrame]) -> None:
    """Hold each estimate of tasmin at or below tasmax, and each of tasmax at or above tasmin."""
    for variable, other, bound in (("tasmin", "tasmax", np.fmin), ("tasmax", "tasmin", np.fmax)):
        own, theirs, limits = estimates[variable], estimates[other], run.values(other)
        limits[theirs["step"].to_numpy(), theirs["site"].to_numpy()] = theirs["value"]
        limit = limits[own["step"].to_numpy(), own["site"].to_numpy()]
        estimates[variable] = own.with_columns(value=bound(own["value"].to_numpy(), limit))


def _rows(run: _Run, estimates: pl.DataFrame) -> pl.DataFrame:
    month_number, day = np.divmod(run.steps[estimates["step"].to_numpy()], 32)
    return pl.DataFrame(
        {
            "site": run.sites.gather(estimates["site"]),
            "year": month_number // 12,
            "month": month_number % 12 + 1,
            "day": pl.Series(day).replace(0, None),
            "value": estimates["value"],
        }
    ).with_columns(completeness=1.0, flag=pl.lit("filled"))


STAGE = Stage(
    "fill",
    ("fill",),
    compute,
    {"estimates": SERIES, "fits": FITS},
    shared=("records",),
    needs_all_sites=lambda block: True,
)
