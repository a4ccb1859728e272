"""How well the datasets of a verify block match their reference."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from abanbar.analytics.figures.maps import Scale, colour_bar, map_panels, paint, stepped
from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, distinct, narrow, rows
from abanbar.analytics.figures.style import FAINT, INK, MARKERS, MUTED, SERIES, key, page, panels, styled
from abanbar.analytics.figures.wording import VARIABLE_ORDER, calendar_of, label, month_names, number, variable_name

_MOST_DATASETS = 6
_LACKING = "The warehouse holds no scores for this figure.\nAdd a [verify] block{}, and update."
_ORDER = f"analysis, {VARIABLE_ORDER}, frequency desc, lead = 0, lead, dataset, scenario"


@styled
def skill(
    database: Database, *, analysis: str | None = None, variable: str | None = None, dataset: str | None = None
) -> Figure:
    """Skill against climatology by month and lead. Above 0 is better; bold where the 90% interval excludes 0."""
    pooled = "site is null and lead is not null and crpss is not null"
    scores = _scores(database, pooled, " on a forecast", analysis=analysis, variable=variable, dataset=dataset)
    scores, subtitle = _one_study(scores)
    datasets, leads = distinct(scores, "dataset")[:_MOST_DATASETS], sorted(distinct(scores, "lead"))
    height = 0.6 + 0.24 * len(leads)
    figure, stack = panels("Skill by month and lead", subtitle, len(datasets), height, columns=1, sharex=True)
    scale = stepped("RdBu", [-0.5, -0.3, -0.15, -0.05, 0.05, 0.15, 0.3, 0.5], "CRPSS (1 is perfect, 0 is climatology)")
    for axes, name in zip(stack, datasets, strict=True):
        table = np.full((len(leads), 13), np.nan)
        for lead, month, crpss, verdict in scores.filter(dataset=name)["lead", "month", "crpss", "verdict"].rows():
            row, column = leads.index(lead), (month or 13) - 1
            table[row, column] = crpss
            text = number(crpss, 2) if crpss > -10 else "< −10"
            weight = "bold" if verdict in ("better", "worse") else "normal"
            colour = "white" if abs(crpss) >= 0.3 else INK
            axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", size=8, weight=weight, color=colour)
        axes.pcolormesh(np.ma.masked_invalid(table), cmap=scale.colours, norm=scale.norm, ec="white", linewidth=0.8)
        axes.axvline(12, color="white", linewidth=5)
        axes.set_yticks(np.arange(len(leads)) + 0.5, leads)
        axes.set(title=label(name, 60), ylim=(len(leads), 0), ylabel="Lead\n(months)")
        axes.spines[:].set_visible(False)
        axes.tick_params(length=0)
    months = month_names(calendar_of(database, datasets[0]))
    stack[-1].set_xticks(np.arange(13) + 0.5, [name[:3] for name in months] + ["All"])
    stack[-1].set_xlabel("Month forecast")
    figure.set_figheight(figure.get_figheight() + 0.3)
    colour_bar(figure, stack, scale)
    return figure


@styled
def nse_map(
    database: Database,
    *,
    analysis: str | None = None,
    variable: str | None = None,
    dataset: str | None = None,
    lead: int | None = None,
) -> Figure:
    """Nash-Sutcliffe efficiency at each site. Over all months, getting the seasons right earns much of it."""
    pooled = "site is null and month is null"
    scores = _scores(database, pooled, analysis=analysis, variable=variable, dataset=dataset, lead=lead)
    studied, subtitle = _one_study(scores, "lead")
    runs = studied.head(_MOST_DATASETS).rows(named=True)
    places = read_places(database, runs[0]["reference"])
    figure, grid = map_panels("Nash-Sutcliffe efficiency", subtitle, places, len(runs))
    colours = ListedColormap(["#e08214", "#f0f9e8", "#bae4bc", "#7bccc4", "#2b8cbe", "#084081"])
    bounds = BoundaryNorm([0, 0.2, 0.4, 0.6, 0.8, 1], colours.N, extend="min")
    scale = Scale(colours, bounds, "NSE (1 is perfect, 0 is the observed mean)")
    for axes, run in zip(grid, runs, strict=True):
        found = rows(
            database,
            """
            select site, nse from scores
            where analysis = $analysis and dataset = $dataset and scenario = $scenario and variable = $variable
                and frequency = $frequency and statistic = 'median' and lead is not distinct from $lead
                and site is not null and month is null
            """,
            **run,
        )
        paint(axes, places, places.spread(found, "nse"), scale, names=len(runs) == 1)
        axes.set_title(_run_name(run))
    if places.mappable:
        colour_bar(figure, grid, scale)
    return figure


@styled
def taylor(
    database: Database, *, analysis: str | None = None, variable: str | None = None, site: str | None = None
) -> Figure:
    """Correlation as the angle and variability as the radius. The nearer to the star, the smaller the error."""
    level = "site is null" if site is None else "site is not null"
    usable = f"{level} and month is null and r is not null and sd_reference > 0"
    scores, subtitle = _one_study(_scores(database, usable, analysis=analysis, variable=variable, site=site))
    scores = scores.with_columns(ratio=pl.col("sd") / pl.col("sd_reference"))
    half = bool((scores["r"] < 0).any())
    reach = max(1.3, 1.15 * float(scores["ratio"].to_numpy().max()))
    where = "all sites and months pooled" if site is None else f"site {label(str(site))}"
    figure = page("Taylor diagram", f"{subtitle} · {where}", 4.6)
    figure.set_layout_engine("none")
    axes = figure.add_axes((0.05, -0.1, 0.68, 1.05) if half else (0.1, 0.13, 0.55, 0.68), projection="polar")
    assert isinstance(axes, PolarAxes)
    _taylor_frame(axes, reach, half)
    entries: list[tuple[Any, str]] = [(axes.plot(0, 1, "*", color=INK, markersize=13, clip_on=False)[0], "Observed")]
    for at, part in enumerate(scores.partition_by("dataset", "scenario")[:_MOST_DATASETS]):
        angle, radius = np.arccos(part["r"].to_numpy().clip(-1, 1)), part["ratio"].to_numpy()
        (line,) = axes.plot(angle, radius, marker=MARKERS[at], color=SERIES[at], linewidth=0.7, mec="white", ms=7)
        entries.append((line, _run_name(part.row(0, named=True))))
        if part.height > 1:
            first = str(part["lead"][0])
            axes.annotate(first, (angle[0], radius[0]), (5, -8), textcoords="offset points", size=8, color=SERIES[at])
    entries.append((Line2D([], [], color=MUTED, linewidth=0.8, linestyle=":"), "Centred RMS error (ratio)"))
    title = "A line joins the leads, from\nthe one that is numbered" if scores["lead"].n_unique() > 1 else None
    figure.legend(*zip(*entries, strict=True), loc="center left", bbox_to_anchor=(0.72, 0.5), title=title)
    return figure


@styled
def rank_histogram(
    database: Database,
    *,
    analysis: str | None = None,
    variable: str | None = None,
    dataset: str | None = None,
    lead: int | None = None,
) -> Figure:
    """Where the observation falls among the members. Flat is calibrated, a U is too confident, a slope is a bias."""
    counts = rows(
        database,
        f"""
        select rank_histograms.*, settings ->> 'reference' as reference
        from rank_histograms inner join (select dataset as analysis, settings from datasets) using (analysis)
        where site is null and month is null and members > 1 order by {_ORDER}, members, rank
        """,
    )
    counts = narrow(
        counts, _LACKING.format(" on an ensemble"), analysis=analysis, variable=variable, dataset=dataset, lead=lead
    )
    counts, subtitle = _one_study(counts, "lead")
    runs = counts.partition_by("dataset", "scenario")[:_MOST_DATASETS]
    figure, grid = panels("Rank histograms", subtitle, len(runs), 2.0)
    for axes, run in zip(grid, runs, strict=True):
        # Ranks among 25 members and among 51 cannot be added, so the size with most cases is shown.
        members = run.group_by("members").agg(pl.col("n").sum()).sort("n", "members")["members"][-1]
        run = run.filter(members=members)
        axes.bar(run["rank"], 100 * run["share"], 0.85 if members < 30 else 1, color=SERIES[0])
        even = axes.axhline(100 / (members + 1), color=INK, linewidth=0.9, linestyle="--")
        axes.set(title=_run_name(run.row(0, named=True)), ylabel="Share of cases (%)", xlim=(0.3, members + 1.7))
        axes.set_xlabel(f"Rank among {members} members")
        axes.update_datalim([(1, 250 / (members + 1))])
        axes.autoscale_view()
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    key(figure, [(even, "A calibrated ensemble")])
    return figure


def _scores(database: Database, condition: str, of_what: str = "", **wanted: object) -> pl.DataFrame:
    found = rows(database, f"select * from scores where statistic = 'median' and {condition} order by {_ORDER}")
    return narrow(found, _LACKING.format(of_what), **wanted)


def _one_study(scores: pl.DataFrame, *also: str) -> tuple[pl.DataFrame, str]:
    """The rows that share the first one's analysis, variable and frequency, and a subtitle for them."""
    first = scores.row(0, named=True)
    lead = f", lead {first['lead']}" if also and first["lead"] is not None else ""
    subtitle = f"{label(variable_name(first['variable']))}, {first['frequency']}{lead}"
    same = [pl.col(name).eq_missing(first[name]) for name in ("analysis", "variable", "frequency", *also)]
    return scores.filter(same), f"{subtitle} · against {label(first['reference'])}"


def _run_name(run: dict[str, Any]) -> str:
    return label(run["dataset"], 26) + ("" if run["scenario"] == "historical" else f", {label(run['scenario'], 12)}")


def _taylor_frame(axes: PolarAxes, reach: float, half: bool) -> None:
    marks = [0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99]
    marks = [-mark for mark in marks[:0:-1]] * half + marks
    end = np.pi if half else np.pi / 2
    axes.set_thetagrids(np.degrees(np.arccos(marks)), [f"{mark:g}".replace("-", "−") for mark in marks])
    axes.set(xlim=(0, end), ylim=(0, reach))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2.5, 5, 10], prune="upper"))
    axes.grid(color=FAINT)
    turn = np.linspace(0, np.pi, 120)
    axes.plot(turn, np.ones_like(turn), color=MUTED, linewidth=0.8, linestyle="--")
    for error in (0.25, 0.5, 0.75, 1.0):
        arc = 1 + error * np.exp(1j * turn)
        axes.plot(np.angle(arc), np.abs(arc), color=MUTED, linewidth=0.7, linestyle=":")
        axes.text(np.angle(arc[85]), np.abs(arc[85]), f"{error:g}", size=7, color=MUTED, ha="right")
    axes.text(end / 2, reach * 1.17, "Correlation", ha="center", va="center", rotation=0 if half else -45)
    middle = (0, 0 if half else reach / 2)
    axes.annotate("Standard deviation (ratio to observed)", middle, (0, -32), textcoords="offset points", ha="center")
