"""Draw one value a site: on a map, or as bars where the sites are too few or have no position."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import BoundaryNorm, Colormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from abanbar.analytics.figures.places import Extent, Places
from abanbar.analytics.figures.style import CLASS_COLOURS, INK, MISSING, MUTED, WIDTH, Floats, panels
from abanbar.analytics.figures.wording import label, number

_MOST_BARS = 25
_MOST_NAMES = 12
Extend = Literal["neither", "min", "max", "both"]


class Scale(NamedTuple):
    """Classes of value, and their colours."""

    colours: Colormap
    norm: BoundaryNorm
    label: str


def stepped(colours: str, bounds: Sequence[float], text: str, extend: Extend = "both") -> Scale:
    return Scale(mpl.colormaps[colours], BoundaryNorm(bounds, 256, extend=extend), text)


def diverging(colours: str, values: Floats, text: str) -> Scale:
    """Round classes either side of zero, which a few outliers do not stretch."""
    size = np.abs(values[np.isfinite(values)])
    reach = float(np.quantile(size, 0.97)) if size.any() else 0.0
    return stepped(colours, list(MaxNLocator(8, symmetric=True).tick_values(-(reach or 1), reach or 1)), text)


def index_scale(text: str) -> Scale:
    # A bound belongs to the more extreme class.
    bounds = [-2 + 1e-9, -1.5 + 1e-9, -1 + 1e-9, 1, 1.5, 2]
    return Scale(ListedColormap(CLASS_COLOURS), BoundaryNorm(bounds, 7, extend="both"), text)


def change_colours(variable: str) -> str:
    """Brown is drier, and red is warmer or more."""
    return "BrBG" if variable.startswith(("pr", "spi", "spei", "rdi", "hurs")) else "RdBu_r"


def map_panels(title: str, subtitle: str, places: Places, count: int = 1) -> tuple[Figure, list[Axes]]:
    if not places.mappable:
        return panels(title, subtitle, count, 0.8 + 0.26 * min(len(places), _MOST_BARS), sharex=True, sharey=True)
    columns = 2 if count == 4 else min(count, 3)
    height = min((WIDTH / columns - 0.4) * places.extent.shape + 0.6, 4.6 if count == 1 else 3.6)
    return panels(title, subtitle, count, height, columns=columns, sharex=True, sharey=True)


def paint(axes: Axes, places: Places, values: Floats, scale: Scale, *, names: bool = False) -> None:
    """Show a value for each of the places; NaN is missing."""
    if not places.mappable:
        _bars(axes, places, values, scale)
        return
    colours = scale.colours(scale.norm(np.nan_to_num(values)))
    missing = np.isnan(values)
    if places.gridded:
        lon, lat, sites = places.mesh
        field = np.ma.masked_invalid(np.append(values, np.nan)[sites])
        axes.pcolormesh(lon, lat, field, cmap=scale.colours, norm=scale.norm, rasterized=True)
    elif places.basins:
        colours[missing] = mpl.colors.to_rgba(MISSING)
        paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in places.shapes]
        axes.add_collection(PathCollection(paths, facecolors=colours, linewidths=0, rasterized=len(paths) > 100))
    else:
        size, many = float(np.clip(4000 / len(places), 6, 130)), len(places) > 500
        lon, lat = places.lon, places.lat
        axes.scatter(lon[missing], lat[missing], size / 3, MISSING, marker="x", linewidths=0.8, rasterized=many)
        dots = axes.scatter(lon[~missing], lat[~missing], size, colours[~missing], zorder=3, rasterized=many)
        dots.set(edgecolor=INK, linewidth=0.2 if many else 0.5)
    heavy = sum(map(len, places.outlines)) > 3000
    ink = INK if places.gridded else MUTED
    # A white edge keeps the outlines visible on the darkest cells.
    for colour, width in [("white", 1.7)] * places.gridded + [(ink, 0.6)]:
        axes.add_collection(LineCollection(places.outlines, colors=colour, linewidths=width, rasterized=heavy))
    if names and not places.gridded and len(places) <= _MOST_NAMES:
        for name, x, y in zip(places.table["name"], places.lon, places.lat, strict=True):
            text = axes.annotate(label(name, 26), (x, y), (0, 9), textcoords="offset points", ha="center", size=8)
            text.set_bbox({"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1})
    _frame(axes, places.extent)


def colour_bar(figure: Figure, axes: Sequence[Axes], scale: Scale) -> None:
    """Beside a lone map, and under a row of them."""
    alone = len(figure.axes) == 1 and axes[0].get_aspect() != "auto"
    wide = len(axes) > 1 or axes[0].get_aspect() == "auto"
    bar = figure.colorbar(
        ScalarMappable(scale.norm, scale.colours),
        ax=list(axes),
        label=scale.label,
        location="right" if alone else "bottom",
        shrink=0.6 if wide and not alone else 0.85,
        aspect=25 if alone else 45 if wide else 18,
        pad=0.03 if alone else 0.15 / figure.get_figheight(),
        ticks=scale.norm.boundaries,
        format=FuncFormatter(lambda value, _: f"{round(value, 7):zg}".replace("-", "−")),
    )
    bar.outline.set_visible(False)


def degree_ticks(extent: Extent, count: int) -> tuple[dict[float, str], dict[float, str]]:
    """Round longitudes and latitudes within the extent, and their labels."""

    def ticks(low: float, high: float, sides: str) -> dict[float, str]:
        found = [float(at) for at in MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high)]
        signed = {at: round((at + 180) % 360 - 180, 6) for at in found if low <= at <= high}
        return {at: f"{abs(to):g}°{'' if to % 180 == 0 else sides[to > 0]}" for at, to in signed.items()}

    return ticks(extent.west, extent.east, "WE"), ticks(extent.south, extent.north, "SN")


def _frame(axes: Axes, extent: Extent) -> None:
    lon, lat = degree_ticks(extent, 5)
    axes.set_xticks(list(lon), list(lon.values()))
    axes.set_yticks(list(lat), list(lat.values()))
    axes.set(xlim=(extent.west, extent.east), ylim=(extent.south, extent.north), aspect=extent.stretch)
    axes.tick_params(labelsize=8)
    axes.spines[:].set_visible(True)


def _bars(axes: Axes, places: Places, values: Floats, scale: Scale) -> None:
    shown = values[:_MOST_BARS]
    known = np.nan_to_num(shown)
    bars = axes.barh(range(len(shown)), known, 0.65, color=scale.colours(scale.norm(known)), ec=MUTED, lw=0.5)
    axes.bar_label(bars, ["no value" if np.isnan(value) else number(value, 2) for value in shown], padding=3, size=8)
    axes.set_yticks(range(len(shown)), [label(name, 24) for name in places.table["name"][:_MOST_BARS]])
    axes.set_ylim(len(shown) - 0.3, -0.7)
    axes.set_xlabel(scale.label.replace(" (", "\n(") if len(axes.figure.axes) > 1 else scale.label)
    if len(places) > _MOST_BARS:
        axes.set_ylabel(f"The first {_MOST_BARS} of {len(places):,} sites")
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.25)
