"""The post-processing stage: members and observations in; predictive distributions, traces and fits out."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.postprocess.auto import with_weights
from abanbar.transforms.postprocess.cases import Cases
from abanbar.transforms.postprocess.coupling import couple
from abanbar.transforms.postprocess.fallback import Reason
from abanbar.transforms.postprocess.hindcast import LeaveOut, Split, Update, hindcast, method_named
from abanbar.transforms.postprocess.lists import sorted_lists
from abanbar.transforms.postprocess.method import Fit, Parameter, Settings
from abanbar.transforms.postprocess.quantiles import sizes
from abanbar.transforms.runner.stage import FITS, SERIES, Batch, Block, Frames, Stage
from abanbar.transforms.seeds import generator

_KEY = ("site", "issued", "year", "month")


class Arranged(NamedTuple):
    """A table of forecasts as dense cases, and the way back."""

    cases: Cases
    at: tuple[Ints, Ints, Ints]  # the row, month and site of each forecast
    month_numbers: Ints  # (row, month)
    sites: pl.Series
    member_numbers: Ints


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the forecasts of the years from then on, and no fits."""
    forecasts = (
        batch["members"]
        .group_by("variable", "lead", *_KEY)
        .agg("member", "value", pl.col("flag").max())
        .join(batch["observed"].drop("site_index"), on=["variable", "site", "year", "month"], how="left")
    )
    # Sorted members are as many predictors as a site usually has members, so sites that differ in that go apart.
    # Only training cases count, lest a larger ensemble in real time change the hindcasts.
    settings, since = batch.block.settings, batch.block.since
    first, last = settings["validation"]["train"] or settings["calibration"] or (-np.inf, np.inf)
    month_number = pl.col("year").cast(pl.Int64) * 12 + pl.col("month") - 1
    trains = month_number.is_between(first, last) & pl.col("observed").is_not_null()
    size = pl.col("member").list.len().filter(trains).quantile(0.5, "lower").cast(pl.Int32).fill_null(1)
    apart = ["site"] if settings["pool"] == "site" else []
    forecasts = forecasts.with_columns(size=size.over("variable", "lead", *apart)).sort(_KEY)
    for (variable, lead, usual), table in sorted(
        forecasts.partition_by("variable", "lead", "size", as_dict=True).items()
    ):
        if since is not None and table["year"].to_numpy().max() < since:
            continue
        frames = _calibrate(batch, table, variable, lead, usual)
        labels = {"variable": pl.lit(variable), "scenario": pl.lit("historical"), "lead": pl.lit(lead)}
        yield {
            name: frame.with_columns(**{key: label for key, label in labels.items() if key in STAGE.outputs[name]})
            for name, frame in frames.items()
        }


def _calibrate(batch: Batch, table: pl.DataFrame, variable: str, lead: int, size: int) -> Frames:
    block = batch.block
    arranged = _arrange(table, block.year_start_month)
    settings = replace(_settings(block, variable), size=size, member_numbers=tuple(arranged.member_numbers))
    method = method_named(block.settings["method"], settings)
    update = None
    if block.since is not None:
        tuned = _as_tuned(batch, arranged, settings, variable, lead) if block.settings["method"] == ["auto"] else None
        update = Update(arranged.month_numbers >= block.since * 12, tuned)
    result = hindcast(method, arranged.cases, _validation(block, arranged.month_numbers), settings, update)

    made = (result.reason[arranged.at] != Reason.NONE) | (sizes(result.values)[arranged.at] > 0)
    at = tuple(axis[made] for axis in arranged.at)
    values, reason, (lower, upper) = result.values[at], result.reason[at], result.terciles[at].T
    if (reason == Reason.TOO_FEW_YEARS).any():
        batch.warn(
            f"some sites or months have fewer than {settings.min_years} years of forecasts and observations to train "
            "on (min_years), so their forecasts are NULL with the flag too_few_years."
        )
    flags = pl.Series([None, *(each.name.lower() for each in Reason if each)], dtype=pl.String).gather(reason)
    keys = table.filter(made).select(*_KEY, flag=pl.coalesce(flags, "flag"))

    count = sizes(values)
    size_of_ensemble = np.where((count > 1) & ~np.isnan(lower), count, np.nan)
    forecasts = keys.with_columns(
        members=sorted_lists(values),
        p_below=(values < lower[:, None]).sum(axis=-1) / size_of_ensemble,
        p_above=(values > upper[:, None]).sum(axis=-1) / size_of_ensemble,
        method=pl.Series(["+".join(block.settings["method"]), "climatology"]).gather(
            1 * (reason > Reason.TOO_FEW_YEARS)
        ),
        is_quantiles=method.gives == "quantiles",
    )
    if method.gives == "value":
        series = keys.with_columns(member=0, value=values[:, 0])
    else:
        members = arranged.cases.members[at]
        there = ~np.isnan(members)
        seed = (block.name, block.settings["seed"], variable, lead)
        traces = couple(values, members, _tie_breaks(seed, keys["issued"], there)) if keys.height else members
        case, member = np.nonzero(there)
        series = keys[case].with_columns(member=arranged.member_numbers[member], value=traces[there])
    fits = {} if update else {"fits": _fit_rows(result.parameters, arranged, by_site=settings.by_site)}
    return {"forecasts": forecasts, "series": series.with_columns(completeness=1.0), **fits}


def _as_tuned(batch: Batch, arranged: Arranged, settings: Settings, variable: str, lead: int) -> Fit:
    """`auto` with its stored weights, which spares the inner cross-validation."""
    sites = pl.DataFrame({"site": arranged.sites if settings.by_site else pl.Series([None], dtype=pl.String)})
    stored = batch.scan("weights").filter(variable=variable, lead=lead)
    rows = stored.join(sites.lazy(), on="site", how="semi", nulls_equal=True).collect()

    def weight_of(name: str) -> Floats:
        found = sites.join(rows.filter(parameter=name), on="site", how="left", nulls_equal=True, maintain_order="left")
        return found["value"].to_numpy()

    return with_weights(settings, weight_of)


def _arrange(table: pl.DataFrame, year_start_month: int) -> Arranged:
    """From one row a forecast, in order of issue, with its members as lists."""
    step = table["year"].cast(pl.Int64).to_numpy() * 12 + table["month"].to_numpy() - year_start_month
    repeat = table.select(pl.int_range(pl.len()).over("site", "year", "month")).to_series().to_numpy()
    # Every year has a row, so that the inner folds do not depend on which years the other sites have.
    position, years = step // 12 * (repeat.max() + 1) + repeat, np.arange(step.min() // 12, step.max() // 12 + 1)
    rows = np.union1d(position, years * (repeat.max() + 1))
    row = np.searchsorted(rows, position)
    months, month = np.unique(step % 12, return_inverse=True)
    site = table["site"].rle_id().to_numpy().astype(np.int64)
    flat = table.select("member", "value").with_row_index("case").explode("member", "value")
    numbers, member = np.unique(flat["member"].to_numpy(), return_inverse=True)

    observed = np.full((len(rows), len(months), site[-1] + 1), np.nan)
    observed[row, month, site] = table["observed"].to_numpy()
    members, case = np.full((*observed.shape, len(numbers)), np.nan), flat["case"].to_numpy()
    members[row[case], month[case], site[case], member] = flat["value"].to_numpy()
    year = rows // (repeat.max() + 1)
    month_numbers = year[:, None] * 12 + months + year_start_month - 1
    sites = table["site"].unique(maintain_order=True)
    return Arranged(Cases(year, members, observed), (row, month, site), month_numbers, sites, numbers)


def _settings(block: Block, variable: str) -> Settings:
    keys = {each.name: block.settings[each.name] for each in fields(Settings) if each.name in block.settings}
    about = block.variables[variable]
    lowest, highest = (-np.inf if about.low is None else about.low), (np.inf if about.high is None else about.high)
    if variable in ("pr", "pet"):  # their stated range is that of a day
        lowest, highest = 0, np.inf
    return Settings(**keys, rain=variable == "pr", lowest=lowest, highest=highest)


def _validation(block: Block, month_numbers: Ints) -> LeaveOut | Split:
    def within(period: tuple[int, int] | None) -> Bools:
        first, last = period or (-np.inf, np.inf)
        return (month_numbers >= first) & (month_numbers <= last)

    scheme = block.settings["validation"]
    if scheme["leave_out"]:
        return LeaveOut(scheme["leave_out"], within(block.settings["calibration"]))
    last = max(period[1] for period in (scheme["train"], scheme["test"]) if period)
    return Split(within(scheme["train"]), within(scheme["test"]), month_numbers > last)


def _tie_breaks(seed: tuple[object, ...], issued: pl.Series, there: Bools) -> Floats:
    """The same at every site, so that members which tie, as dry ones do, stay coherent over a basin."""
    dates, date = np.unique(issued.to_numpy(), return_inverse=True)
    draws = np.array([generator(*seed, each).random(there.shape[1]) for each in dates])
    return np.take_along_axis(draws[date], np.maximum(np.cumsum(there, axis=1) - 1, 0), axis=1)


def _fit_rows(parameters: list[Parameter], arranged: Arranged, *, by_site: bool) -> pl.DataFrame:
    calendar_months, frames = arranged.month_numbers[0] % 12 + 1, []
    for component, name, values in parameters:
        *month, site = found = np.nonzero(np.isfinite(values))
        shared = not by_site and values.shape[-1] == 1
        frames.append(
            pl.DataFrame({"value": values[found].astype(float)}).with_columns(
                site=pl.lit(None, pl.String) if shared else arranged.sites.gather(site),
                month=pl.Series(calendar_months[month[0]]) if month else pl.lit(None, pl.Int64),
                component=pl.lit(component),
                parameter=pl.lit(name),
            )
        )
    return pl.concat(frames)


STAGE = Stage(
    "postprocess",
    ("postprocess",),
    compute,
    {
        "series": SERIES,
        "forecasts": {
            **{name: SERIES[name] for name in (*_KEY, "variable", "flag")},
            "lead": pl.Int16,
            "members": pl.List(pl.Float64),
            "p_below": pl.Float64,
            "p_above": pl.Float64,
            "method": pl.String,
            "is_quantiles": pl.Boolean,
        },
        "fits": FITS,
    },
    shared=("weights",),  # a region's belong to no site
    most_sites=lambda block: 200,
    needs_all_sites=lambda block: block.settings["pool"] == "region",
)
