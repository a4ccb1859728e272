"""Change over time: projected between periods, and as trends within them."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from abanbar.analytics.figures.maps import change_colours, colour_bar, diverging, map_panels, paint
from abanbar.analytics.figures.places import Places, read_places
from abanbar.analytics.figures.reading import Database, distinct, narrow, rows
from abanbar.analytics.figures.style import INK, MARKERS, MUTED, SERIES, key, panels, styled
from abanbar.analytics.figures.wording import VARIABLE_ORDER, counted, label, season_of, units, variable_name

_MOST_ROWS = 12
_MOST_VARIABLES = 9


def projected(database: Database, **wanted: object) -> pl.DataFrame:
    """One dataset's change over all months, by site: in percent for water, else in the variable's units."""
    found = rows(
        database,
        f"""
        select
            dataset, scenario, period, site, variable, months, members, aggregation = 'sum' as in_percent,
            min(first_year) over run as first_year, max(last_year) over run as last_year,
            if(in_percent, change_percent, change) as value,
            if(in_percent, change_percent_low, change_low) as low,
            if(in_percent, change_percent_high, change_high) as high
        from projected_change inner join variables using (dataset, variable)
        where month is null and period != 'baseline' and value is not null
        window run as (partition by dataset, scenario, period)
        order by dataset, {VARIABLE_ORDER}, first_year, scenario, site
        """,
    )
    lacking = (
        "The warehouse holds no projected change.\nGive a [correct] or [downscale] block periods, with a baseline."
    )
    found = narrow(found, lacking, **wanted)
    return found.filter(dataset=found["dataset"][0]).with_columns(run=_run_label())


def slopes(database: Database, **wanted: object) -> pl.DataFrame:
    """One block's trends a decade, by site. Of an ensemble: the members' median and 5-95%, and no test."""
    found = rows(
        database,
        f"""
        select
            *, min(first) over run as first_year, max(last) over run as last_year
        from (
            select
                dataset, scenario, period, site, variable, count(*) as members,
                min(first_year) as first, max(last_year) as last, 10 * median(slope) as value,
                10 * if(members = 1, min(slope_low), quantile_cont(slope, 0.05)) as low,
                10 * if(members = 1, min(slope_high), quantile_cont(slope, 0.95)) as high,
                members = 1 and bool_or(significant) as significant
            from trends where slope is not null group by dataset, scenario, period, site, variable
        )
        window run as (partition by dataset, scenario, period, variable)
        order by dataset, {VARIABLE_ORDER}, first_year, scenario, period, site
        """,
    )
    found = narrow(found, "The warehouse holds no trend.\nAdd a [trend] block, and update.", **wanted)
    return found.filter(dataset=found["dataset"][0]).with_columns(run=_run_label())


def as_maps(places: Places, found: pl.DataFrame) -> bool:
    return found["site"].n_unique() > _MOST_ROWS and places.mappable


@styled
def change(
    database: Database,
    *,
    dataset: str | None = None,
    variable: str | None = None,
    scenario: str | None = None,
    period: str | None = None,
    site: str | None = None,
) -> Figure:
    """The change of the mean from the baseline period, by scenario and period."""
    found = projected(database, dataset=dataset, variable=variable, scenario=scenario, period=period, site=site)
    name = found["dataset"][0]
    span = rows(
        database,
        "select min(first_year), max(last_year) from projected_change where dataset = $name and period = 'baseline'",
        name=name,
    ).row(0)
    season = "" if found["months"].max() == 12 else f" · {found['months'].max()!s} months of the year"
    subtitle = f"{label(name)} · from {span[0]}–{span[1]}{season}"
    axis = {
        each: f"Change ({'%' if in_percent else units(database, name, each)})"
        for each, in_percent in found.select("variable", "in_percent").unique().rows()
    }
    return _compare("Projected change", subtitle, read_places(database, name), found, axis, "5–95% of the members")


@styled
def trends(
    database: Database,
    *,
    dataset: str | None = None,
    variable: str | None = None,
    scenario: str | None = None,
    period: str | None = None,
    site: str | None = None,
) -> Figure:
    """Sen's slope of the annual or seasonal values, and where the Mann-Kendall test finds it significant."""
    found = slopes(database, dataset=dataset, variable=variable, scenario=scenario, period=period, site=site)
    name, is_ensemble = found["dataset"][0], (found["members"] > 1).any()
    subtitle = label(name) + season_of(database, name) + " · median of the members" * is_ensemble
    axis = {each: f"Trend ({units(database, name, each)} per decade)" for each in distinct(found, "variable")}
    spread = "5–95% of the members" if is_ensemble else "90% interval"
    return _compare("Trends", subtitle, read_places(database, name), found, axis, spread)


def _run_label() -> pl.Expr:
    scenario = pl.when(pl.col("scenario") != "historical").then(pl.col("scenario") + ", ").otherwise(pl.lit(""))
    return pl.format("{}{}–{}", scenario, "first_year", "last_year")


def _compare(
    title: str, subtitle: str, places: Places, found: pl.DataFrame, axis: dict[str, str], spread: str
) -> Figure:
    """Few sites as rows of points, a panel a variable; many as maps of one variable, a panel a run."""
    if as_maps(places, found):
        return _maps(title, subtitle, places, found.filter(variable=found["variable"][0]), axis)
    sites = sorted(distinct(found, "site"))
    if len(sites) > 2 * _MOST_ROWS:
        subtitle, sites = f"{subtitle} · the first {2 * _MOST_ROWS} of {len(sites):,} sites", sites[: 2 * _MOST_ROWS]
    parts = found.filter(pl.col("site").is_in(sites)).partition_by("variable")[:_MOST_VARIABLES]
    runs = distinct(pl.concat(parts), "run")[-len(SERIES) :]
    figure, grid = panels(title, subtitle, len(parts), 1 + len(sites) * (0.17 + 0.08 * len(runs)), sharey=True)
    for axes, part in zip(grid, parts, strict=True):
        for at, run in enumerate(runs):
            _points(axes, part.filter(run=run), sites, at, len(runs))
        axes.axvline(0, color=MUTED, linewidth=0.8)
        axes.set(title=label(variable_name(part["variable"][0]), 40), ylim=(len(sites) - 0.5, -0.5))
        axes.set_xlabel(axis[part["variable"][0]])
        axes.locator_params("x", nbins=5)
        axes.grid(axis="x")
    grid[0].set_yticks(range(len(sites)), [label(places.names[site], 26) for site in sites])
    entries: list[tuple[Any, str]] = [
        (Line2D([], [], marker=MARKERS[at], color=SERIES[at], linewidth=0), label(run)) for at, run in enumerate(runs)
    ]
    if found["low"].is_not_null().any():
        entries.append((Line2D([], [], color=MUTED, linewidth=1.2), spread))
    if "significant" in found.columns and (found["members"] == 1).any():
        entries.append((Line2D([], [], marker="o", color=MUTED, mfc="white", linewidth=0), "Hollow: not significant"))
    key(figure, entries)
    return figure


def _points(axes: Axes, run: pl.DataFrame, sites: list[str], at: int, count: int) -> None:
    height = np.array([sites.index(site) for site in run["site"]]) + 0.7 * (at - (count - 1) / 2) / count
    axes.hlines(height, run["low"].to_numpy(), run["high"].to_numpy(), color=SERIES[at], linewidth=1.2)
    hollow = (~run["significant"] & (run["members"] == 1)) if "significant" in run.columns else [False] * run.height
    faces = ["white" if each else SERIES[at] for each in hollow]
    axes.scatter(run["value"], height, 26, faces, marker=MARKERS[at], edgecolors=SERIES[at], zorder=3)


def _maps(title: str, subtitle: str, places: Places, found: pl.DataFrame, axis: dict[str, str]) -> Figure:
    variable, runs = found["variable"][0], found.partition_by("scenario", "period")[-6:]
    subtitle = f"{label(variable_name(variable), 40)} · {subtitle}"
    tested = "significant" in found.columns and (found["members"] == 1).any()
    subtitle += f" · {'dots' if places.by_area else 'rings'} mark significant trends" * tested
    figure, grid = map_panels(title, subtitle, places, len(runs))
    scale = diverging(change_colours(variable), found["value"].to_numpy(), axis[variable])
    for axes, run in zip(grid, runs, strict=True):
        paint(axes, places, places.spread(run, "value"), scale)
        axes.set_title(label(run["run"][0]))
        if tested:
            marked = places.spread(run, "significant") == 1
            _mark(axes, places, marked)
            axes.set_title(
                f"{axes.get_title('left')}: {marked.sum():,} of {counted(run.height, places.noun)} significant"
            )
    colour_bar(figure, grid, scale)
    return figure


def _mark(axes: Axes, places: Places, marked: NDArray[np.bool_]) -> None:
    size = float(np.clip(2500 / len(places), 0.4, 12) if places.by_area else np.clip(12_000 / len(places), 20, 300))
    marks = axes.scatter(places.lon[marked], places.lat[marked], size, zorder=4, rasterized=len(places) > 500)
    if places.by_area:
        marks.set(facecolor=INK, edgecolor="white", linewidth=0.5 * (size > 5))
    else:
        marks.set(facecolor="none", edgecolor=INK, linewidth=1.2)
