"""The idf stage: annual maxima in; design depths and fits out."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.extremes.design import Design, Method, design_depths
from abanbar.transforms.extremes.durations import DAY, never_falling
from abanbar.transforms.extremes.samples import lay_out
from abanbar.transforms.extremes.scaling import Scaling, scaling_of
from abanbar.transforms.runner.stage import FITS, Batch, Frames, Stage

REASONS = {
    "too_few_years": "fewer than {min_years} years (min_years) have enough of their steps (min_completeness); "
    "if the record holds one season, name it in `months`",
    "no_variation": "the annual maxima have fewer than three different values",
    "no_fit": 'the {fit} fit has no solution; fit = "lmoments" fails least often',
    "duration_not_in_data": "a duration is not a whole number of the data's steps, or not in the table of maxima",
    "no_scaling_ratio": "`scaling_from` lacks the site, or {min_years} years of maxima both at 1440 minutes and at "
    "that duration or to either side of it",
}


def compute(batch: Batch) -> Iterator[Frames]:
    settings = batch.block.settings
    periods = np.array(sorted(set(settings["return_periods"])))
    method = Method(periods, settings["fit"], settings["distribution"] == "gumbel", settings["min_years"])
    scaling = scaling_of(batch) if "scaling_from" in batch.block.inputs else None
    for (scenario, period), rows in batch["maxima"].partition_by("scenario", "period", as_dict=True).items():
        curves = list(_scaled(batch, rows, method, scaling) if scaling else _direct(batch, rows, method))
        depths = np.array([each for _, each, _ in curves])
        ordered = never_falling(depths)
        levels = pl.concat(
            _level_rows(sites, periods, final, raised=final[1] > own[1])
            for (sites, own, _), final in zip(curves, ordered, strict=True)
        ).filter("listed")
        for reason in sorted(REASONS.keys() & set(levels["flag"].unique())):
            batch.warn(f"some depths are NULL with the flag {reason}: {REASONS[reason].format(**settings)}.")
        labels = {"scenario": pl.lit(scenario), "period": pl.lit(period)}
        yield {
            "levels": levels.drop("listed").with_columns(**labels),
            "fits": pl.concat(fits for _, _, fits in curves).with_columns(**labels, variable=pl.lit("pr")),
        }


# For one duration: what is known of each site, its (3, return period, site) depths, and the rows for `fits`.
Curve = tuple[pl.DataFrame, Floats, pl.DataFrame]


def _direct(batch: Batch, rows: pl.DataFrame, method: Method) -> Iterator[Curve]:
    """Each duration by its own maxima. Of the default durations, a site lists only those that it has."""
    chosen = batch.block.settings["durations"]
    for duration in sorted(set(chosen or rows["duration_min"].unique())):
        own = rows.filter(duration_min=duration)
        design, sites = _fit(batch, own, duration, method)
        absent = ~_has_rows(batch, own)
        sites = sites.with_columns(
            flag=pl.when(pl.Series(absent)).then(pl.lit("duration_not_in_data")).otherwise("flag"),
            listed=_has_rows(batch, rows if chosen else own),
        )
        yield sites, design.depths, _fit_rows(batch, duration, design.gev._asdict() | design.goodness._asdict())


def _scaled(batch: Batch, rows: pl.DataFrame, method: Method, scaling: Scaling) -> Iterator[Curve]:
    """Each duration from the 24-hour fit: the shape stays, and location and scale take the ratio."""
    design, daily = _fit(batch, rows, DAY, method)
    for duration, ratio in zip(scaling.durations, scaling.ratios, strict=True):
        sites = daily.with_columns(
            duration_min=pl.lit(duration, pl.Int32),
            flag=pl.coalesce("flag", pl.when(pl.Series(np.isnan(ratio))).then(pl.lit("no_scaling_ratio"))),
            listed=_has_rows(batch, rows) & (bool(batch.block.settings["durations"]) | ~np.isnan(ratio)),
        )
        parameters = {"location": design.gev.location * ratio, "scale": design.gev.scale * ratio}
        parameters |= {"shape": design.gev.shape, "ratio": ratio}
        if duration == DAY:
            parameters |= design.goodness._asdict()
        if batch.block.settings["scaling"] == "power_law" or duration == DAY:
            parameters["exponent"] = scaling.exponent
        yield sites, design.depths * ratio, _fit_rows(batch, duration, parameters)


def _fit(batch: Batch, rows: pl.DataFrame, duration: int, method: Method) -> tuple[Design, pl.DataFrame]:
    maxima = lay_out(rows, [duration], batch.sites.height)[0]
    design = design_depths(maxima * (batch.block.settings["daily_factor"] if duration == DAY else 1), method)
    failed = np.isnan(design.gev.scale)
    flags = np.select([design.short, design.flat, failed], ["too_few_years", "no_variation", "no_fit"], "")
    spans = rows.drop_nulls("depth_mm").group_by("site").agg(first_year=pl.min("year"), last_year=pl.max("year"))
    sites = pl.DataFrame(
        {
            "site": batch.sites["site"],
            "years": design.years,
            "members": design.members,
            "interval_method": np.where(design.across_members, "members", "bootstrap"),
            "fit_p": design.goodness.ks_p,
            "flag": pl.Series(flags).replace("", None),
        }
    ).with_columns(duration_min=pl.lit(duration, pl.Int32))
    return design, sites.join(spans, on="site", how="left", maintain_order="left")


def _has_rows(batch: Batch, rows: pl.DataFrame) -> Bools:
    return np.bincount(rows["site_index"].to_numpy(), minlength=batch.sites.height) > 0


def _level_rows(sites: pl.DataFrame, periods: Floats, depths: Floats, raised: Bools) -> pl.DataFrame:
    low, depth, high = (pl.Series(each.ravel()) for each in depths)
    return sites[np.tile(np.arange(sites.height), len(periods))].with_columns(
        return_period=np.repeat(periods, sites.height),
        depth_low=low,
        depth_mm=depth,
        depth_high=high,
        interval_method=pl.when(depth.is_not_nan()).then("interval_method"),
        flag=pl.when(pl.Series(raised.ravel())).then(pl.lit("raised")).otherwise("flag"),
    )


def _fit_rows(batch: Batch, duration: int, parameters: dict[str, Floats]) -> pl.DataFrame:
    return (
        pl.DataFrame({"site": batch.sites["site"], **parameters})
        .filter(pl.col("scale").is_not_nan())
        .unpivot(index="site", variable_name="parameter")
        .filter(pl.col("value").is_not_nan())
        .with_columns(duration_min=pl.lit(duration, pl.Int32))
    )


STAGE = Stage(
    "idf",
    ("idf",),
    compute,
    {
        "levels": {
            **dict.fromkeys(("scenario", "site", "period", "interval_method", "flag"), pl.String),
            **dict.fromkeys(("duration_min", "first_year", "last_year", "years", "members"), pl.Int32),
            **dict.fromkeys(("return_period", "depth_low", "depth_mm", "depth_high", "fit_p"), pl.Float64),
        },
        "fits": FITS,
    },
    shared=("scaling",),
)
