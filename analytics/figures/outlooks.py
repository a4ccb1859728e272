"""What the latest forecast says, and how a past one turned out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from abanbar.analytics.figures.maps import Scale, colour_bar, index_scale, map_panels, paint, stepped
from abanbar.analytics.figures.places import Places, read_places
from abanbar.analytics.figures.reading import Database, distinct, narrow, rows
from abanbar.analytics.figures.style import CLASS_COLOURS, CLASSES, INK, MUTED, SERIES, key, panels, styled
from abanbar.analytics.figures.wording import (
    VARIABLE_ORDER,
    calendar_of,
    label,
    month_name,
    percent,
    variable_name,
    year_label,
)

USUAL_CHANCE = 0.1587  # of a standard normal value of -1 or less
_MOST_BARS = 12
_MOST_LEADS = 6
_CHOSEN = "dataset = $dataset and index_name = $index and scale = $scale"


def latest_outlook(database: Database, **wanted: object) -> pl.DataFrame:
    """The rows of one issue of a drought outlook, by default the latest that has probabilities."""
    offered = rows(
        database,
        """
        select dataset, index_name as "index", scale, issued from drought_outlook
        where median is not null and lead > 0 group by dataset, index_name, scale, issued
        order by issued desc, count(p_moderate) = 0, dataset, abs(scale - 3), index_name != 'spi', 2, 3
        """,
    )
    lacking = "The warehouse holds no drought outlook.\nAdd a [drought] block on a forecast, and update."
    return rows(
        database,
        f"""
        select * exclude (members), index_name || '_' || scale as variable from drought_outlook
        where {_CHOSEN} and issued = $issued and median is not null and lead > 0
        order by lead, site
        """,
        **narrow(offered, lacking, **wanted).row(0, named=True),
    )


def latest_terciles(
    database: Database, dataset: str | None = None, variable: str | None = None, issued: str | None = None
) -> pl.DataFrame:
    """The rows of one issue of an ensemble forecast, by default the latest, and post-processed if any is."""
    offered = rows(
        database,
        f"""
        select dataset, variable, issued from forecasts where p_below is not null and lead > 0 group by 1, 2, 3
        order by issued desc, bool_and(method = 'raw'), {VARIABLE_ORDER}, dataset
        """,
    )
    lacking = "The warehouse holds no forecast with tercile probabilities, which take members and years of hindcasts."
    return rows(
        database,
        """
        select * exclude (members) from forecasts
        where dataset = $dataset and variable = $variable and issued = $issued and p_below is not null and lead > 0
        order by lead, site
        """,
        **narrow(offered, lacking, dataset=dataset, variable=variable, issued=issued).row(0, named=True),
    )


@styled
def drought_outlook(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    issued: str | None = None,
    site: str | None = None,
) -> Figure:
    """The chance of drought in each coming month; 16% is usual. A forecast without members shows its index instead."""
    outlook = narrow(latest_outlook(database, dataset=dataset, index=index, scale=scale, issued=issued), "", site=site)
    first = outlook.row(0, named=True)
    places, name = read_places(database, first["dataset"]), variable_name(first["variable"])
    subtitle = f"{name} · {label(first['dataset'])} · issued {first['issued']}"
    leads = _leads(database, outlook)
    if outlook["p_moderate"].is_null().all():
        colours = index_scale(f"Forecast {name} (standard deviations)")
        return _maps("Drought outlook", subtitle, places, leads, pl.col("median"), colours)
    if outlook["site"].n_unique() > _MOST_BARS:
        colours = stepped("YlOrBr", range(0, 101, 10), f"Chance of {name} at or below −1 (%)", "neither")
        return _maps("Chance of drought", subtitle, places, leads, 100 * pl.col("p_moderate"), colours)
    extreme, severe, moderate = pl.col("p_extreme"), pl.col("p_severe"), pl.col("p_moderate")
    parts = list(zip([extreme, severe - extreme, moderate - severe], CLASS_COLOURS, CLASSES, strict=False))
    return _stacks("Chance of drought", subtitle, places, leads, parts, totals=True)


@styled
def terciles(
    database: Database,
    *,
    dataset: str | None = None,
    variable: str | None = None,
    issued: str | None = None,
    site: str | None = None,
) -> Figure:
    """The chance that each coming month is below, near or above normal. With no signal, each is a third."""
    forecast = narrow(latest_terciles(database, dataset, variable, issued), "", site=site)
    first = forecast.row(0, named=True)
    places, leads = read_places(database, first["dataset"]), _leads(database, forecast)
    title = f"{label(variable_name(first['variable']))} outlook"
    subtitle = f"{label(first['dataset'])} · issued {first['issued']}" + " · uncalibrated" * (first["method"] == "raw")
    below, above, is_rain = pl.col("p_below"), pl.col("p_above"), first["variable"] == "pr"
    if forecast["site"].n_unique() > _MOST_BARS:
        text = "Chance of above normal less that of below normal (percentage points)"
        scale = stepped("BrBG" if is_rain else "RdBu_r", [-60, -40, -20, -10, 10, 20, 40, 60], text)
        return _maps(title, subtitle, places, leads, 100 * (above - below), scale)
    low, high = (CLASS_COLOURS[2], CLASS_COLOURS[4]) if is_rain else ("#92c5de", "#f4a582")
    parts = [
        (below, low, "below normal"),
        (1 - below - above, CLASS_COLOURS[3], "near normal"),
        (above, high, "above normal"),
    ]
    return _stacks(title, subtitle, places, leads, parts, totals=False)


@styled
def index_error(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    month: str | None = None,
    lead: int | None = None,
    site: str | None = None,
) -> Figure:
    """Forecast minus observed index, purple where too wet: maps of one month, or the last ten years at one site."""
    offered = rows(
        database,
        """
        select dataset, index_name as "index", scale, lead, year, month as month_of_year, max(issued) as issued
        from drought_outlook where difference is not null group by dataset, index_name, scale, lead, year, month
        order by count(p_moderate) = 0, dataset, abs(scale - 3), index_name != 'spi', 2, 3, lead = 0, lead,
            year desc, month desc
        """,
    ).with_columns(month=pl.format("{}-{}", "year", pl.col("month_of_year").cast(pl.String).str.zfill(2)))
    lacking = "The warehouse holds no drought outlook for a month that has since been observed."
    chosen = narrow(offered, lacking, dataset=dataset, index=index, scale=scale, lead=lead, month=month).row(
        0, named=True
    )
    places, name = read_places(database, chosen["dataset"]), variable_name("{index}_{scale}".format(**chosen))
    if site is not None or (month is None and not places.mappable):
        return _error_series(database, chosen, places, site)
    found = rows(
        database,
        f"""
        select site, median, observed, difference from drought_outlook
        where {_CHOSEN} and issued = $issued and lead = $lead
        """,
        **chosen,
    )
    when = month_name(calendar_of(database, chosen["dataset"]), chosen["year"], chosen["month_of_year"])
    subtitle = f"{label(chosen['dataset'])} · issued {chosen['issued']}, lead {chosen['lead']}"
    figure, row = map_panels(f"Forecast and observed {name}, {when}", subtitle, places, 3)
    classes = index_scale(f"{name} (standard deviations)")
    errors = stepped("PuOr", [-2, -1, -0.5, 0.5, 1, 2], "Difference (standard deviations)")
    shown = [("median", "Forecast", classes), ("observed", "Observed", classes)]
    for axes, (column, title, colours) in zip(
        row, [*shown, ("difference", "Forecast minus observed", errors)], strict=True
    ):
        paint(axes, places, places.spread(found, column), colours)
        axes.set_title(title)
    if places.mappable:
        colour_bar(figure, row[:2], classes)
        colour_bar(figure, row[2:], errors)
    return figure


def _leads(database: Database, forecast: pl.DataFrame) -> dict[str, pl.DataFrame]:
    calendar = calendar_of(database, forecast["dataset"][0])
    return {
        f"{month_name(calendar, part['year'][0], part['month'][0])} (lead {part['lead'][0]})": part
        for part in forecast.partition_by("lead")[:_MOST_LEADS]
    }


def _maps(
    title: str, subtitle: str, places: Places, leads: dict[str, pl.DataFrame], value: pl.Expr, scale: Scale
) -> Figure:
    figure, grid = map_panels(title, subtitle, places, len(leads))
    for axes, (name, part) in zip(grid, leads.items(), strict=True):
        paint(axes, places, places.spread(part.with_columns(shown=value), "shown"), scale)
        axes.set_title(name)
    if places.mappable:
        colour_bar(figure, grid, scale)
    return figure


def _stacks(
    title: str,
    subtitle: str,
    places: Places,
    leads: dict[str, pl.DataFrame],
    parts: Sequence[tuple[pl.Expr, str, str]],
    *,
    totals: bool,
) -> Figure:
    """Probabilities as stacked bars: a panel a lead and a row a site, or for one site a row a lead."""
    whole = pl.concat(part.with_columns(when=pl.lit(name)) for name, part in leads.items())
    if whole["site"].n_unique() == 1:
        by_panel = {label(places.names[whole["site"][0]], 60): whole.with_columns(row="when")}
        lines = {name: name for name in leads}
    else:
        by_panel = {name: part.with_columns(row="site") for name, part in leads.items()}
        lines = {site: label(places.names[site], 26) for site in sorted(distinct(whole, "site"))}
    figure, grid = panels(title, subtitle, len(by_panel), 0.75 + 0.27 * len(lines), sharey=True)
    entries: list[tuple[Any, str]] = [(Patch(color=colour), name.capitalize()) for _, colour, name in parts]
    for axes, (name, part) in zip(grid, by_panel.items(), strict=True):
        at, left = [list(lines).index(row) for row in part["row"]], np.zeros(part.height)
        for share, colour, _ in parts:
            width = 100 * part.select(share).to_series().fill_null(0).to_numpy()
            bars = axes.barh(at, width, 0.7, left, color=colour)
            left = left + width
            if not totals:
                axes.bar_label(bars, [f"{each:.0f}" * int(each >= 10) for each in width], label_type="center", size=8)
        if totals:
            texts = ["no value" if each is None else percent(each) for each in part["p_moderate"]]
            axes.bar_label(bars, texts, padding=3, size=8, bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5})
            entries.append((axes.axvline(100 * USUAL_CHANCE, color=MUTED, lw=0.8, linestyle="--"), "Usual chance"))
        room = 18 * (totals and len(grid) > 1) + 6 * totals
        axes.set(title=name, xlim=(0, 100 + room), xticks=range(0, 101, 25), xlabel="Probability (%)")
    grid[0].set_yticks(range(len(lines)), list(lines.values()))
    grid[0].set_ylim(len(lines) - 0.4, -0.6)
    key(figure, entries)
    return figure


def _error_series(database: Database, chosen: dict[str, Any], places: Places, site: str | None) -> Figure:
    found = rows(
        database,
        f"""
        select site, year + (month - 0.5) / 12 as time, median, q10, q90, observed, difference from drought_outlook
        where {_CHOSEN} and lead = $lead and difference is not null
        order by site, time, issued
        """,
        **chosen,
    )
    site = narrow(found, "", site=site)["site"][0]
    found, name = found.filter(site=site).tail(120), variable_name("{index}_{scale}".format(**chosen))
    time, median, low, high, observed, difference = found.drop("site").cast(pl.Float64).to_numpy().T
    subtitle = f"{label(chosen['dataset'])} · at {label(places.names[site], 48)} · lead {chosen['lead']}"
    figure, (above, below) = panels(f"Forecast and observed {name}", subtitle, 2, 1.7, columns=1, sharex=True)
    spread = above.vlines(time, low, high, color=SERIES[5], linewidth=2.5, alpha=0.5)
    entries: list[tuple[Any, str]] = [
        (above.plot(time, median, "o", color=SERIES[0], markersize=2.5)[0], "Forecast median"),
        *[(spread, "Forecast 10–90%")] * bool(np.isfinite(low).any()),
        (above.plot(time, observed, "x", color=INK, markersize=3.5)[0], "Observed"),
    ]
    below.bar(time, difference, 0.07, color=np.where(difference > 0, "#8073ac", "#e08214").tolist())
    below.axhline(0, color=MUTED, linewidth=0.6)
    above.set_title(name)
    below.set(title="Forecast minus observed", xlabel=year_label(calendar_of(database, chosen["dataset"])))
    figure.supylabel("Standard deviations", size=9)
    key(figure, entries)
    return figure
