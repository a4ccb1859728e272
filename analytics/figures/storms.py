"""Design storms."""

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, distinct, narrow, rows
from abanbar.analytics.figures.style import MARKERS, SERIES, panels, styled
from abanbar.analytics.figures.wording import duration_name, label, season_of


def design_storms(database: Database, dataset: str | None, site: str | None = None, **wanted: object) -> pl.DataFrame:
    """The design depths of one block at one site, the baseline first."""
    offered = rows(database, "select distinct dataset, site from idf where depth_mm is not null order by all")
    lacking = "The warehouse holds no design storm.\nAdd an [idf] block, and update."
    found = rows(
        database,
        """
        select * from idf where dataset = $dataset and site = $site and depth_mm is not null
        order by period != 'baseline', scenario != 'historical', first_year, scenario, period,
            duration_min, return_period
        """,
        **narrow(offered, lacking, dataset=dataset, site=site).row(0, named=True),
    )
    return narrow(found, lacking, **wanted)


def run_name(run: pl.DataFrame) -> str:
    scenario = "" if run["scenario"][0] == "historical" else f"{label(run['scenario'][0], 20)}, "
    return f"{scenario}{run['first_year'].min()!s}–{run['last_year'].max()!s}"


@styled
def idf(
    database: Database,
    *,
    dataset: str | None = None,
    site: str | None = None,
    scenario: str | None = None,
    period: str | None = None,
    duration_min: int | None = None,
) -> Figure:
    """Rain intensity by duration and return period, and the depth of one duration with its 90% interval."""
    found = design_storms(database, dataset=dataset, site=site, scenario=scenario, period=period)
    first, runs = found.row(0, named=True), found.partition_by("scenario", "period")
    durations = sorted(distinct(found, "duration_min"))
    usual = min(durations, key=lambda minutes: abs(minutes - 1440))
    one = narrow(found, "", duration_min=duration_min or usual)
    site_name = read_places(database, first["dataset"]).names[first["site"]]
    law = "GEV" if first["distribution"] == "gev" else "Gumbel"
    season = season_of(database, first["dataset"])
    subtitle = f"{label(first['dataset'])}{season} · at {label(site_name, 48)} · {law} distribution"
    has_curves = len(durations) > 1
    figure, grid = panels("Intensity, duration and frequency", subtitle, 1 + has_curves, 3.2)
    if has_curves:
        _curves(grid[0], runs[0])
    _depths(grid[-1], one)
    return figure


def _curves(axes: Axes, run: pl.DataFrame) -> None:
    curves = run.sort("return_period", "duration_min", descending=[True, False]).partition_by("return_period")
    for curve, colour in zip(curves, mpl.colormaps["viridis"](np.linspace(0, 0.85, len(curves))), strict=True):
        years = f"{curve['return_period'][0]:g} years"
        axes.loglog(curve["duration_min"], curve["intensity_mm_h"], "o-", color=colour, ms=3, lw=1.3, label=years)
    marks: list[int] = []
    durations = sorted(distinct(run, "duration_min"))
    for minutes in durations:
        if not marks or minutes / marks[-1] > (durations[-1] / durations[0]) ** 0.12:
            marks.append(minutes)
    axes.set_xticks(marks, [duration_name(minutes) for minutes in marks])
    axes.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if np.ptp(np.log10(axes.get_ylim())) > 1 else (1, 1.5, 2, 3, 5, 7))
    )
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.set(title=run_name(run), xlabel="Duration", ylabel="Intensity (mm/h)")
    axes.legend(title="Return period", fontsize=8, loc="upper right", labelspacing=0.25)
    _plain(axes)


def _depths(axes: Axes, found: pl.DataFrame) -> None:
    runs = found.partition_by("scenario", "period")[: len(SERIES)]
    lines = []
    for at, run in enumerate(runs):
        years, low, high = (run[name].to_numpy() for name in ("return_period", "depth_low", "depth_high"))
        axes.fill_between(years, low, high, color=SERIES[at], alpha=0.15, linewidth=0)
        lines += axes.semilogx(years, run["depth_mm"], marker=MARKERS[at], color=SERIES[at], markersize=4)
    periods = sorted(distinct(found, "return_period"))
    marks = [each for each, before in zip(periods, [0, *periods], strict=False) if each > 1.3 * before]
    axes.set_xticks(marks, [f"{each:g}" for each in marks])
    axes.set_title(f"Rain in {duration_name(found['duration_min'][0])}, with its 90% interval")
    axes.set(xlabel="Return period (years)", ylabel="Depth (mm)")
    # The upper end of a short record's interval would flatten the curves.
    axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * found["depth_mm"].to_numpy().max()))
    axes.legend(lines, [run_name(run) for run in runs], fontsize=8, loc="upper left")
    _plain(axes)


def _plain(axes: Axes) -> None:
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
    axes.grid()
