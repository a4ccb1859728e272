"""The look that all figures share. Every scale can be read with any common colour blindness."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, Concatenate, ParamSpec

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from numpy.typing import NDArray

from abanbar.analytics.figures.reading import Database, synthetic_note

Floats = NDArray[np.float64]
Options = ParamSpec("Options")

WIDTH = 9.0
INK, MUTED, FAINT, MISSING = "#1f2933", "#5f6b76", "#e4e7eb", "#b4b9bf"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # Okabe and Ito
MARKERS = "os^Dv<"

# After ColorBrewer's BrBG, with the light green darker: to red-blind eyes it was near the grey.
CLASSES = {
    "extremely dry": "#6b3a08",
    "severely dry": "#bf812d",
    "moderately dry": "#e8cf94",
    "near normal": "#e9e9e4",
    "moderately wet": "#7cc6c0",
    "very wet": "#2a8c88",
    "extremely wet": "#01574f",
}
CLASS_COLOURS = tuple(CLASSES.values())
CLASS_BOUNDS = ("≤ −2", "−2 to −1.5", "−1.5 to −1", "−1 to 1", "1 to 1.5", "1.5 to 2", "≥ 2")

_HEADER = 0.62  # inches
_SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # ships with Matplotlib, and has the Persian letters
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.edgecolor": MISSING,
    "axes.labelcolor": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
}


def styled(
    draw: Callable[Concatenate[Database, Options], Figure],
) -> Callable[Concatenate[Database, Options], Figure]:
    """Draw in the house style, keep names as plain text, and mark synthetic data."""

    @functools.wraps(draw)
    def drawn(database: Database, /, *arguments: Options.args, **options: Options.kwargs) -> Figure:
        with mpl.rc_context(_SETTINGS):
            figure = draw(database, *arguments, **options)
            if note := synthetic_note(database):
                top = 1 - 0.1 / figure.get_figheight()
                figure.text(0.99, top, note, ha="right", va="top", color=SERIES[1], weight="bold")
            # Ticks are made on demand; made later, they would take "$" in a name for mathematics.
            figure.findobj(Text)
        return figure

    return drawn


def page(title: str, subtitle: str, height: float) -> Figure:
    """An empty figure under a heading, with `height` inches to draw in."""
    total = height + _HEADER
    layout = ConstrainedLayoutEngine(rect=(0, 0, 1, height / total), w_pad=0.08, h_pad=0.06, compress=True)
    figure = Figure((WIDTH, total), layout=layout, facecolor="white")
    figure.text(0.01, 1 - 0.08 / total, title, va="top", size=min(12, 840 / len(title)), weight="bold")
    figure.text(0.01, 1 - 0.34 / total, subtitle, va="top", size=min(9, 1150 / len(subtitle)), color=MUTED)
    figure.set_label(f"{title}. {subtitle}")
    return figure


def panels(
    title: str, subtitle: str, count: int, height: float, *, columns: int = 3, **shared: Any
) -> tuple[Figure, list[Axes]]:
    """A page of `count` panels, each `height` inches high."""
    lines = math.ceil(count / columns)
    figure = page(title, subtitle, lines * height + 0.7)
    grid = list(figure.subplots(lines, math.ceil(count / lines), squeeze=False, **shared).ravel())
    for unused in grid[count:]:
        unused.remove()
    return figure, grid[:count]


def key(figure: Figure, entries: Sequence[tuple[Artist, str]], columns: int = 4) -> None:
    """A legend under the figure, with each label once."""
    once = {text: artist for artist, text in entries}
    figure.legend(list(once.values()), list(once), loc="outside lower center", ncols=min(len(once), columns))


def classify(values: Floats) -> NDArray[np.uint8]:
    """The place of each index value in CLASSES, a bound going to the more extreme class; 7 where it is missing."""
    steps = np.digitize(np.abs(values), [1, 1.5, 2])
    return np.where(np.isnan(values), 7, np.where(values < 0, 3 - steps, 3 + steps)).astype(np.uint8)
