"""Each figure is a function of a connection to the published file and keyword options, giving a Matplotlib figure."""

import inspect
import io
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from abanbar.analytics.errors import UnknownNameError
from abanbar.analytics.figures import changes, climates, drought, outlooks, records, storms, verification
from abanbar.analytics.figures.reading import Database

_FUNCTIONS: tuple[Callable[..., Figure], ...] = (
    drought.drought_map,
    drought.drought_series,
    drought.drought_events,
    drought.drought_area,
    outlooks.drought_outlook,
    outlooks.terciles,
    outlooks.index_error,
    verification.skill,
    verification.nse_map,
    verification.taylor,
    verification.rank_histogram,
    climates.annual_cycle,
    climates.qq,
    climates.station_correlation,
    changes.change,
    changes.trends,
    storms.idf,
    records.coverage,
)
FIGURES = {function.__name__: function for function in _FUNCTIONS}
_FORMATS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "webp": {"pil_kwargs": {"lossless": True, "method": 1, "quality": 25}},
}


def options_of(name: str) -> list[str]:
    return list(inspect.signature(FIGURES[name]).parameters)[1:]


def caption(name: str) -> str:
    return inspect.getdoc(FIGURES[name]) or ""


def draw(database: Database, name: str, /, **options: object) -> Figure:
    """The figure of this name. An option that is left out takes the most telling value that the warehouse holds."""
    if name not in FIGURES:
        raise UnknownNameError("figure", name, FIGURES)
    for option in options:
        if option not in options_of(name):
            raise UnknownNameError(f"{name} option", option, options_of(name))
    return FIGURES[name](database, **options)


def render(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """The figure as `png`, `webp`, `svg` or `pdf`. In SVG the letters are outlines, so that Persian needs no font."""
    file = io.BytesIO()
    with mpl.rc_context({"svg.fonttype": "path", "svg.hashsalt": "abanbar", "text.parse_math": False}):
        figure.savefig(file, format=kind, dpi=dpi, **_FORMATS.get(kind, {}))
    return file.getvalue()
