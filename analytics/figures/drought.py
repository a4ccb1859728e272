"""Drought as it is and has been."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from abanbar.analytics.figures.indices import Index, choose_index
from abanbar.analytics.figures.maps import index_scale, map_panels, paint
from abanbar.analytics.figures.reading import Database, NothingToDrawError, narrow
from abanbar.analytics.figures.style import (
    CLASS_BOUNDS,
    CLASS_COLOURS,
    CLASSES,
    FAINT,
    MISSING,
    MUTED,
    classify,
    key,
    panels,
    styled,
)
from abanbar.analytics.figures.wording import counted, label, year_label

_MOST_SERIES = 3
_MOST_ROWS = 24


@styled
def drought_map(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    month: str | None = None,
    scenario: str | None = None,
    member: int | None = None,
) -> Figure:
    """The drought class of each site in one month, with basin outlines."""
    chosen = choose_index(database, dataset, index, scale, scenario, member)
    when, places = chosen.month(month), chosen.places
    title = f"Drought in {chosen.month_name(when)}"
    figure, (axes,) = map_panels(title, f"{chosen.name} · {chosen.run} · {counted(when['sites'], places.noun)}", places)
    paint(axes, places, chosen.values(when), index_scale(f"{chosen.name} (standard deviations)"), names=True)
    entries = [(_swatch(at), f"{name.capitalize()} ({CLASS_BOUNDS[at]})") for at, name in enumerate(CLASSES)]
    if places.mappable:
        handles, labels = zip(*reversed(entries), strict=True)
        axes.legend(handles, labels, loc="center left", bbox_to_anchor=(1.02, 0.5), title=chosen.name, alignment="left")
    else:
        axes.set_xlim(-3.6, 3.6)
        key(figure, entries)
    return figure


@styled
def drought_series(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    site: str | None = None,
    scenario: str | None = None,
    member: int | None = None,
) -> Figure:
    """The index month by month, at the sites that are driest now or over a whole grid. Below the dashes is drought."""
    chosen = choose_index(database, dataset, index, scale, scenario, member)
    places = chosen.places
    if site is None and places.gridded:
        query = "select year, month, median(value) as value from drought_index where {series} group by all"
        series, which = [("Median of the cells", chosen.read(query))], ""
    else:
        now = chosen.month()
        ranked = places.table.with_columns(now=pl.Series(chosen.values(now), nan_to_null=True))
        ranked = narrow(ranked.sort("now", "site", nulls_last=True), "", site=site).head(_MOST_SERIES)
        query = "select year, month, value from drought_index where {series} and site = $site"
        series = [(name, chosen.read(query, site=each)) for each, name in ranked.select("site", "name").iter_rows()]
        some = site is None and len(places) > _MOST_SERIES
        which = f" · the {len(series)} driest of {counted(len(places), places.noun)} in {chosen.month_name(now)}" * some
    height = 1.25 if len(series) > 1 else 2
    figure, stack = panels(f"{chosen.name} over time", chosen.run + which, len(series), height, columns=1, sharex=True)
    for axes, (name, values) in zip(stack, series, strict=True):
        values = _every_month(values, chosen)
        time, value = values["time"].to_numpy(), values["value"].to_numpy()
        axes.fill_between(time, np.minimum(value, 0), step="post", color=CLASS_COLOURS[1], linewidth=0)
        axes.fill_between(time, np.maximum(value, 0), step="post", color=CLASS_COLOURS[5], linewidth=0)
        axes.plot(time, value * 0, color=MUTED, linewidth=0.4)
        axes.axhline(-1, color=MUTED, linewidth=0.7, linestyle="--")
        axes.set(title=label(name, 60), ylim=(-3.2, 3.2), yticks=[-2, 0, 2], xlim=(time[0], time[-1]))
    figure.supylabel(f"{chosen.name} (standard deviations)", size=9)
    _years(stack[-1], chosen)
    return figure


@styled
def drought_area(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    scenario: str | None = None,
) -> Figure:
    """The share of the area, or of the sites, in drought each month. In an unchanging climate it averages 16%."""
    chosen = choose_index(database, dataset, index, scale, scenario)
    whole = "area" if chosen.places.by_area else "sites"
    pooled = f" · {chosen.members} members pooled" * (chosen.members > 1)
    subtitle = f"{chosen.name} · {chosen.origin}{pooled} · of the {chosen.places.noun}s that have a value"
    figure, (axes,) = panels(f"{whole.capitalize()} in drought", subtitle, 1, 2.3)
    shares = _every_month(chosen.shares(), chosen)
    for at, column in ((2, "moderate"), (1, "severe"), (0, "extreme")):
        axes.fill_between(shares["time"], 100 * shares[column].to_numpy(), step="post", color=CLASS_COLOURS[at], lw=0)
    entries = [(_swatch(at), list(CLASSES)[at].capitalize()) for at in (2, 1, 0)]
    gaps = shares["moderate"].is_null().to_numpy()
    if gaps.any():
        axes.fill_between(shares["time"], 100 * gaps, step="post", color=FAINT, linewidth=0)
        entries.append((Patch(color=FAINT), "No values"))
    axes.set(ylim=(0, 100), xlim=(shares["time"][0], shares["time"][-1]), ylabel=f"Share of the {whole} (%)")
    axes.grid(axis="y")
    _years(axes, chosen)
    key(figure, entries)
    return figure


@styled
def drought_events(
    database: Database,
    *,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    site: str | None = None,
    scenario: str | None = None,
    member: int | None = None,
) -> Figure:
    """Each drought as a bar from its first month to its last, coloured by the class of its worst month."""
    chosen = choose_index(database, dataset, index, scale, scenario, member)
    valued = chosen.read("select distinct site from drought_index where {series} and value is not null")
    sites = chosen.places.table.join(valued, "site", "semi").sort("lat", "site", descending=[True, False])
    sites = narrow(sites, "", site=site)
    shown = sites[np.unique(np.linspace(0, sites.height - 1, _MOST_ROWS).round().astype(int))]
    events = chosen.read(
        "select site, start_date as date, months, peak from drought_events where {series} and site in $sites",
        sites=shown["site"].to_list(),
    ).join(chosen.months, "date")
    if events.is_empty():
        raise NothingToDrawError(f"{chosen.name} of {chosen.dataset} never reaches -1 there.")
    query = "select site, year, month, value from drought_index where {series} and site in $sites"
    records = chosen.read(query, sites=shown["site"].to_list())
    some = f" · {shown.height} of {counted(sites.height, chosen.places.noun)}" * (shown.height < sites.height)
    order = ", north to south" * (shown.height > 1 and not shown["lat"].has_nulls())
    subtitle = f"{chosen.name} · {chosen.run}{some}{order}"
    figure, (axes,) = panels("Drought events", subtitle, 1, 0.8 + 0.17 * shown.height)
    for row, each in enumerate(shown["site"]):
        record = _every_month(records.filter(site=each).drop("site"), chosen)
        (line,) = axes.plot(record["time"], np.where(record["value"].is_null(), np.nan, row), MISSING, lw=0.8, zorder=1)
        own = events.filter(site=each)
        spans = own.select(pl.col("year") + (pl.col("month") - 1) / 12, pl.col("months") / 12).rows()
        colours = [CLASS_COLOURS[at] for at in classify(own["peak"].to_numpy())]
        axes.broken_barh(spans, (row - 0.36, 0.72), facecolors=colours, zorder=2, rasterized=events.height > 1000)
    axes.set_yticks(range(shown.height), [label(name, 28) for name in shown["name"]], size=8)
    axes.set(ylim=(shown.height - 0.4, -0.6), xlim=(chosen.months["year"][0], chosen.months["year"][-1] + 1))
    axes.grid(axis="x")
    _years(axes, chosen)
    key(figure, [*((_swatch(at), f"At worst {list(CLASSES)[at]}") for at in (2, 1, 0)), (line, "On record")])
    return figure


def _swatch(at: int) -> Patch:
    return Patch(facecolor=CLASS_COLOURS[at], edgecolor=MUTED, linewidth=0.4)


def _every_month(values: pl.DataFrame, chosen: Index) -> pl.DataFrame:
    """A row for every month, so that a gap shows as one, and the last month again to give it its width."""
    number = (pl.col("year").cast(pl.Int64) * 12 + pl.col("month") - 1).alias("number")
    first, last = chosen.months.select(number)["number"].gather([0, -1])
    months = pl.DataFrame({"number": [*range(first, last + 1), last], "time": np.arange(first, last + 2) / 12})
    whole = months.join(values.with_columns(number), "number", "left", maintain_order="left")
    # A month before a gap needs its end as well, or its step would have no width.
    ends = whole.head(-1).with_columns(pl.col("time") + 1 / 12 - 1e-6)
    before_gap = whole[values.columns[-1]].is_null().shift(-1).head(-1)
    return pl.concat([whole, ends.filter(before_gap)]).sort("time")


def _years(axes: Axes, chosen: Index) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True))
    axes.set_xlabel(year_label(chosen.calendar))
