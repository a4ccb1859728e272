"""The drought stage: monthly totals in; indices, events and fits out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.drought.events import Runs, find_runs
from abanbar.transforms.drought.indices import Fit, Flags, Method, accumulate, apply_index, by_calendar_month
from abanbar.transforms.drought.records import Record, calibration_scenario, fit_records, records
from abanbar.transforms.runner.stage import Batch, Block, Frames, Stage

_RUN = {"month_number": pl.Int32, "months": pl.Int32, "severity": pl.Float64, "peak": pl.Float64}
_VALUES = tuple(f"value_{month}" for month in range(1, 13))
_EXTRAS = ("ratio", "ratio_normalised")


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the years from then on, from the stored fits and the runs that were open."""
    block, sites = batch.block, batch.sites.height
    settings, referred = block.settings, "reference" in block.inputs
    method = Method(*(settings[key] for key in Method._fields))
    own = records(_totals(batch, "totals"), sites, from_year=block.since)
    sample = records(_totals(batch, "reference"), sites) if referred else own
    available = block.inputs["reference" if referred else "dataset"].scenarios
    fitted_on = {each: calibration_scenario(each, available, of_reference=referred) for each in block.scenarios}
    stored, open_runs = batch.scan("stored").collect(), batch.scan("open_runs").collect()
    for index, scale, uses in _fits_needed(settings["indices"], settings["scales"]):
        for scenario in sorted(set(fitted_on.values())):
            if block.since is None:
                pool = [record for record in sample if record.scenario == scenario]
                fit = fit_records(pool, index, scale, method, settings["calibration"], sites)
                warn_of_short_records(batch, fit, method)
                yield {"stored": _fit_rows(batch, fit, scenario, index, scale)}
            else:
                fit = _restore(stored.filter(scenario=scenario, index_name=index, scale=scale), sites)
            for record in (record for record in own if fitted_on[record.scenario] == scenario):
                for name, window in uses:
                    first_series = batch.first_series(record.scenario, f"{name}_{window}")
                    result = _standardise(record, fit, method, index, scale, window if name != index else None)
                    yield _rows(result, record, first_series, block.since, open_runs)


def _totals(batch: Batch, name: str) -> pl.DataFrame:
    variable = pl.col("is_pet").cast(pl.UInt8).cat.to(pl.Enum(["pr", "pet"]))
    return batch.scan(name).with_columns(pl.col("scenario").fill_null("historical"), variable=variable).collect()


def _most_sites(block: Block) -> int:
    """Sites without values, such as the sea, take no rows but do take room in the arrays."""
    first, last = block.months
    return max(1, 1_200_000 // (last - (first if block.since is None else (block.since - 4) * 12) + 12))


def _fits_needed(indices: list[str], scales: list[int]) -> Iterator[tuple[str, int, list[tuple[str, int]]]]:
    """Each index and scale to fit, with the indices and scales that come of it."""
    uses = {(index, scale): [(index, scale)] for index in indices if index != "rdi_smoothed" for scale in scales}
    if "rdi_smoothed" in indices:
        uses.setdefault(("rdi", 1), []).extend(("rdi_smoothed", scale) for scale in scales)
    return ((index, scale, each) for (index, scale), each in uses.items())


def warn_of_short_records(batch: Batch, fit: Fit, method: Method) -> None:
    years = fit["years"].reshape(12, -1).max(axis=0)
    if ((years > 0) & (years < method.min_years)).any():
        batch.warn(
            f"some sites have fewer than {method.min_years} years to fit on (min_years), "
            "so their indices are NULL with the flag too_few_years."
        )
    if ((years >= method.min_years) & (years < 29)).any():  # 30 years give 29 sums of 12 months
        batch.warn("some fits rest on fewer than 30 years, so their extreme classes are uncertain.")


def _fit_rows(batch: Batch, fit: Fit, scenario: str, index: str, scale: int) -> pl.DataFrame:
    """A row for each site that had values to fit on, with its parameters month by month."""
    table = np.stack(list(fit.values())).reshape(len(fit), 12, -1).transpose(2, 1, 0).reshape(batch.sites.height, -1)
    rows = pl.DataFrame({"site": batch.sites["site"], "parameters": _lists(table)}).filter(
        fit["years"].reshape(12, -1).max(axis=0) > 0
    )
    return rows.with_columns(
        scenario=pl.lit(scenario),
        index_name=pl.lit(index),
        scale=scale,
        names=pl.lit(" ".join(fit)),
    )


def _restore(rows: pl.DataFrame, sites: int) -> Fit:
    # Where no site of the batch was fitted there are no names to go by; any index finds those that it needs in these.
    names = rows["names"][0].split() if rows.height else ["years", "p_zero", "mean_ratio", "location", "scale", "shape"]
    table = np.full((sites, 12 * len(names)), np.nan)
    table[rows["site_index"].to_numpy()] = rows["parameters"].list.to_array(12 * len(names)).to_numpy()
    return {name: table[:, position :: len(names)].T.ravel() for position, name in enumerate(names)}


class _Index(NamedTuple):
    """(month, site) arrays."""

    present: Bools
    values: Floats
    flags: Flags
    extras: dict[str, Floats]


def _standardise(record: Record, fit: Fit, method: Method, index: str, scale: int, smoothing: int | None) -> _Index:
    totals = record.quantity(index, scale)
    values, flags = apply_index(index, fit, by_calendar_month(totals), method)
    values, flags = values.reshape(totals.shape), flags.reshape(totals.shape)
    present, extras = ~np.isnan(totals), {}
    if smoothing:
        values, present = accumulate(values, smoothing) / smoothing, accumulate(present * 1.0, smoothing) == smoothing
        flags = np.maximum.reduce([np.roll(flags, lag, axis=0) for lag in range(smoothing)])
    elif index == "rdi":
        ratio = np.where(np.isinf(totals), np.nan, totals)
        normal = np.where(fit["mean_ratio"] > 0, fit["mean_ratio"], np.nan)
        extras = dict(zip(_EXTRAS, (ratio, (by_calendar_month(ratio) / normal - 1).reshape(ratio.shape)), strict=True))
    values[~record.own], present[~record.own] = np.nan, False
    # Six decimals are far finer than any fit, and take a third of the space.
    return _Index(present, values.round(6, out=values), flags, extras)


def _rows(index: _Index, record: Record, first_series: int, since: int | None, open_runs: pl.DataFrame) -> Frames:
    """The index from the year `since` on, and its runs."""
    skipped = 0 if since is None else (since - record.first_year) * 12
    first_month, series = record.first_year * 12 + skipped, first_series + np.arange(index.values.shape[1])
    frames = {
        "index": _years(index, skipped, first_month // 12, series),
        "months": pl.DataFrame({"month_number": first_month + np.flatnonzero(index.present[skipped:].any(axis=1))}),
    }
    carried = open_runs.filter(pl.col("series").is_between(series[0], series[-1]), member=record.member)
    before = Runs(*(carried[name].to_numpy() for name in ("site_index", *_RUN)))
    for name, runs in zip(("events", "open_runs"), find_runs(index.values[skipped:], before), strict=True):
        frames[name] = pl.DataFrame(
            dict(zip(("series", *_RUN), (series[runs.site], runs.end + first_month, *runs[2:]), strict=True))
        )
    shared = {"member": pl.lit(record.member), "scenario": pl.lit(record.scenario, pl.Enum([record.scenario]))}
    return {name: frame.with_columns(**shared) for name, frame in frames.items()}


def _years(index: _Index, skipped: int, first_year: int, series: Ints) -> pl.DataFrame:
    """A row for each series and year that has a month, as `int_drought_index` holds them."""

    def by_month(values: NDArray[Any]) -> NDArray[Any]:
        return values[skipped:].reshape(-1, 12, len(series)).swapaxes(0, 1).reshape(12, -1)

    states = sum(
        state.astype(np.int64) << 4 * month
        for month, state in enumerate(by_month((index.flags + 1) * index.present), start=1)
    )
    years = first_year + np.arange((len(index.values) - skipped) // 12, dtype=np.int16)
    columns = {
        "series": np.tile(series, len(years)),
        "year": years.repeat(len(series)),
        "states": states,
        **dict(zip(_VALUES, by_month(index.values), strict=True)),
        **{name: _lists(by_month(values).T) for name, values in index.extras.items()},
    }
    return pl.DataFrame(columns).filter(pl.col("states") > 0)


def _lists(table: Floats) -> pl.Series:
    """Each row as a list, with NULL for NaN."""
    offsets = np.arange(len(table) + 1) * table.shape[1]
    return pl.Series(pa.LargeListArray.from_arrays(offsets, pa.array(table.ravel(), from_pandas=True)))


_SERIES = {"scenario": pl.String, "member": pl.Int32, "series": pl.Int64}
STAGE = Stage(
    "drought",
    ("drought",),
    compute,
    {
        "index": {
            **_SERIES,
            "year": pl.Int16,
            "states": pl.Int64,
            **dict.fromkeys(_VALUES, pl.Float64),
            **dict.fromkeys(_EXTRAS, pl.List(pl.Float64)),
        },
        "months": {**_SERIES, "month_number": pl.Int32},
        "events": _SERIES | _RUN,
        "open_runs": _SERIES | _RUN,
        "stored": {
            **dict.fromkeys(("scenario", "site", "index_name", "names"), pl.String),
            "scale": pl.Int16,
            "parameters": pl.List(pl.Float64),
        },
    },
    most_sites=_most_sites,
)
