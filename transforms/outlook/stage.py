"""The outlook stage: forecast members and observed totals in; each member's drought index out."""

import functools
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats
from abanbar.transforms.drought.events import THRESHOLD
from abanbar.transforms.drought.indices import CLIP, FLAGS, Fit, Method
from abanbar.transforms.drought.records import calibration_scenario, fit_records, records
from abanbar.transforms.drought.stage import warn_of_short_records
from abanbar.transforms.outlook.index import fit_of, index_over
from abanbar.transforms.outlook.months import Issues, Month, Observed, month_of
from abanbar.transforms.postprocess.lists import sorted_lists
from abanbar.transforms.postprocess.quantiles import equal_levels, means, sizes
from abanbar.transforms.runner.stage import FITS, Batch, Frames, Stage
from abanbar.transforms.seeds import generator

_DECIMALS = 6  # as the observed indices have
_PERSISTENCE_DRAWS = 60
_GOLDEN = (5**0.5 - 1) / 2

# The month at each lead, of rain alone or of rain and PET.
_Timeline = Callable[[int, int], Month]


def compute(batch: Batch) -> Iterator[Frames]:
    """With `since`, only the outlooks for the years from then on, and no fits."""
    settings, sites, since = batch.block.settings, batch.sites.height, batch.block.since
    method = Method(*(settings[key] for key in Method._fields))
    scenario = calibration_scenario("historical", batch.block.inputs["reference"].scenarios, of_reference=True)
    sample = [record for record in records(batch["reference"], sites) if record.scenario == scenario]
    wanted = [(name, scale) for name in settings["indices"] for scale in settings["scales"]]
    fits = {
        key: fit_records(sample, *key, method, settings["calibration"], sites)
        for key in {fit_of(*each) for each in wanted}
    }
    if since is None:
        for (name, scale), fit in fits.items():
            warn_of_short_records(batch, fit, method)
            labels = {"scenario": pl.lit(scenario), "variable": pl.lit(name), "scale": pl.lit(scale)}
            yield {"fits": _fit_rows(fit, batch.sites["site"]).with_columns(**labels)}
    observed = Observed(np.full((2, 12, sites), np.nan), 0)
    if sample:
        observed = Observed(np.stack([sample[0].pr, sample[0].pet]), sample[0].first_year)
    climate = _within(observed, settings["calibration"])

    rows = batch["members"]
    for group in rows.with_columns(season=pl.col("lead_one") % 12).partition_by("season"):
        target_year = (pl.col("lead_one") + pl.col("lead") - 1) // 12
        cases = _cases(group if since is None else group.filter(target_year >= since))
        if cases.is_empty():
            continue
        issues = _issues(batch, group.join(cases, on="issued", how="semi"))
        timelines = _timelines(issues, observed, climate)
        frames = [
            _outlook(of_lead, name, scale, fits[fit_of(name, scale)], method, issues, timelines)
            for of_lead in cases.partition_by("lead")
            for name, scale in wanted
        ]
        yield {"members": pl.concat(frames)}


def _fit_rows(fit: Fit, sites: pl.Series) -> pl.DataFrame:
    """A row for each parameter of the sites that had values to fit on, as a drought block of observations has."""
    month, site = np.indices((12, len(sites))).reshape(2, -1)
    rows = pl.DataFrame({"site": sites.gather(site), "month": month + 1, **fit})
    fitted = rows.filter(pl.col("years").max().over("site") > 0)
    return fitted.unpivot(index=["site", "month"], variable_name="parameter").drop_nans("value")


def _within(observed: Observed, calibration: Sequence[int] | None) -> Observed:
    first, last = calibration or (-np.inf, np.inf)
    numbers = observed.first_year * 12 + np.arange(observed.values.shape[1])
    return observed._replace(
        values=np.where(((numbers >= first) & (numbers <= last))[:, None], observed.values, np.nan)
    )


def _cases(rows: pl.DataFrame) -> pl.DataFrame:
    """One row for each forecast of rain."""
    return (
        rows.filter(variable="pr")
        .group_by("site", "site_index", "issued", "lead")
        .agg(pl.col("flag").max(), forecast=pl.col("value").is_not_null().any())
        .with_columns(issue=pl.col("issued").rank("dense").cast(pl.Int64) - 1)
    )


def _issues(batch: Batch, rows: pl.DataFrame) -> Issues:
    dates, first, issue = np.unique(rows["issued"].to_numpy(), return_index=True, return_inverse=True)
    numbers, member = np.unique(rows["member"].to_numpy(), return_inverse=True)
    lead, is_pet = rows["lead"].to_numpy(), (rows["variable"] == "pet").cast(pl.Int8).to_numpy()
    forecast = np.full((lead.max() + 1, 2, len(dates), len(numbers), batch.sites.height), np.nan)
    forecast[lead, is_pet, issue, member, rows["site_index"].to_numpy()] = rows["value"].to_numpy()
    rain, pet = forecast[:, 0], forecast[:, 1]
    # A member with no PET of its own takes the mean, as does a lone member, whose number says nothing.
    lone = np.isfinite(rain).sum(axis=2, keepdims=True) == 1
    pet[:] = np.where(np.isnan(pet) | lone, means(np.moveaxis(pet, 2, -1))[:, :, None], pet)
    # Steps of the golden ratio spread any number of members evenly over the years.
    starts = np.array([generator(batch.block.name, date).random() for date in dates])
    picks = (starts[:, None] + _GOLDEN * numbers) % 1
    return Issues(rows["lead_one"].to_numpy()[first], rows["last_observed"].to_numpy()[first], forecast, picks)


def _timelines(issues: Issues, observed: Observed, climate: Observed) -> tuple[_Timeline, _Timeline, _Timeline]:
    """With the forecast; with climatology in its place; and as the months turned out."""

    def as_known(known: Issues, lead: int, variables: int) -> Month:
        record, usual = (each._replace(values=each.values[:variables]) for each in (observed, climate))
        return month_of(known._replace(forecast=known.forecast[:, :variables]), lead, record, usual)

    def in_hindsight(lead: int, variables: int) -> Month:
        numbers = issues.lead_one + lead - 1
        values = observed.at(numbers)[:variables, :, None]
        return Month(int(numbers[0] % 12), values, np.zeros(values[0, :, 0].shape, dtype=bool))

    blind = issues._replace(
        forecast=np.full_like(issues.forecast[:, :, :, :1], np.nan), picks=equal_levels(_PERSISTENCE_DRAWS)[None]
    )
    return (
        functools.cache(functools.partial(as_known, issues)),
        functools.cache(functools.partial(as_known, blind)),
        functools.cache(in_hindsight),
    )


def _outlook(
    cases: pl.DataFrame,
    name: str,
    scale: int,
    fit: Fit,
    method: Method,
    issues: Issues,
    timelines: tuple[_Timeline, _Timeline, _Timeline],
) -> pl.DataFrame:
    lead, issue, site = cases["lead"][0], cases["issue"].to_numpy(), cases["site_index"].to_numpy()
    window, blind, hindsight = (
        [timeline(each, 1 if name == "spi" else 2) for each in range(lead - scale + 1, lead + 1)]
        for timeline in timelines
    )
    lone = np.isfinite(issues.forecast[lead, 0]).sum(axis=1) == 1
    window = [month.for_lone(lone) for month in window]

    def index(months: Sequence[Month]) -> Floats:
        return index_over(name, months, fit, method)[0][issue, :, site].round(_DECIMALS)

    values, flags = index_over(name, window, fit, method)
    members = values[issue, :, site].round(_DECIMALS)
    members[~cases["forecast"].to_numpy()] = np.nan
    count, reason = sizes(members), flags[issue, :, site].max(axis=1)
    persistence = np.full(len(members), np.nan)
    if (count > 1).any():
        draws = index(blind)
        persistence = np.where(count > 1, means(np.where(np.isnan(draws), np.nan, draws <= THRESHOLD)), np.nan)
    flag = (
        pl.when(~pl.col("forecast"))
        .then(pl.coalesce("flag", pl.lit("no_forecast")))
        .when(pl.Series((count == 0) & (reason > FLAGS.index("clipped"))))
        .then(pl.Series(FLAGS).gather(reason))
        .when(pl.Series(count == 0))
        .then(pl.lit("missing_months"))
        .when(pl.Series(np.any([month.drawn[issue, site] for month in window], axis=0)))
        .then(pl.lit("climatology_drawn"))
        .when(pl.Series(2 * np.maximum((members >= CLIP).sum(axis=1), (members <= -CLIP).sum(axis=1)) > count))
        .then(pl.lit("clipped"))
        .otherwise("flag")
    )
    return cases.select(
        "site",
        "issued",
        "lead",
        index_name=pl.lit(name),
        scale=scale,
        members=sorted_lists(members),
        p_moderate_persistence=persistence,
        observed=index(hindsight)[:, 0],
        flag=flag,
    )


STAGE = Stage(
    "outlook",
    ("outlook",),
    compute,
    {
        "members": {
            **dict.fromkeys(("site", "index_name", "flag"), pl.String),
            **dict.fromkeys(("scale", "lead"), pl.Int16),
            **dict.fromkeys(("p_moderate_persistence", "observed"), pl.Float64),
            "issued": pl.Date,
            "members": pl.List(pl.Float64),
        },
        "fits": FITS,
    },
    most_sites=lambda block: 200,
)
