"""The report: one HTML file that needs no network, with the answers first and a section for each thing held."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from importlib.resources import files

import jinja2
from markupsafe import Markup

from abanbar.analytics.errors import UnknownNameError
from abanbar.analytics.figures.reading import Database, NothingToDrawError, rows, synthetic_note
from abanbar.analytics.figures.style import CLASS_BOUNDS, CLASSES
from abanbar.analytics.report import climate, droughts, forecasts, records
from abanbar.analytics.report.parts import Answer, Drawing, Picture, Scope, Section, Study, Table

PICTURE_BUDGET = 4_800_000
"""Bytes for all figures. With the maps' budget and the text, the file stays under 10 MB."""
_DPI, _COARSER = 160, (110, 80)

Task = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
_TOPICS = (droughts.drought, forecasts.forecasts, climate.projections, climate.trends, climate.storms, records.records)


@contextmanager
def _silently(label: str, total: int) -> Iterator[Callable[[], None]]:
    yield lambda: None


def compose(database: Database, title: str, datasets: Sequence[str] = (), task: Task = _silently) -> str:
    """The report's HTML, of the named blocks or of all. `task` shows progress."""
    known = rows(database, "select dataset from datasets")["dataset"].to_list()
    for name in datasets:
        if name not in known:
            raise UnknownNameError("dataset", name, known)
    answers: list[Answer] = []
    sections: list[Section] = []
    for topic in _TOPICS:
        said, shown = topic(Scope(database, frozenset(datasets)))
        answers += said
        sections += shown
    items = (item for section in sections for study in section.studies for item in study.items)
    pictures = _draw(database, [item for item in items if isinstance(item, Drawing)], task)
    sections = [_illustrated(section, pictures) for section in sections]
    script, style, page = (
        files(__name__).joinpath(f"report.{end}").read_text("utf-8") for end in ("js", "css", "html")
    )
    templates = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return templates.from_string(page).render(
        title=title,
        built=rows(database, "select max(built_at) from meta.build").item(),
        synthetic=synthetic_note(database),
        answers=answers,
        sections=[section for section in sections if section.studies],
        classes=list(zip(CLASSES, CLASSES.values(), CLASS_BOUNDS, strict=True)),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=Markup(style),
    )


def _draw(database: Database, drawings: list[Drawing], task: Task) -> dict[Drawing, Picture]:
    """Those that have something to show. The largest are made coarser until all fit their budget."""
    pictures = {}
    with task("Drawing the report", len(drawings)) as advance:
        for drawing in drawings:
            with suppress(NothingToDrawError):
                pictures[drawing] = drawing.draw(database, _DPI)
            advance()
    for dpi in _COARSER:
        for drawing in sorted(pictures, key=lambda each: -len(pictures[each].image)):
            if sum(len(picture.image) for picture in pictures.values()) <= PICTURE_BUDGET:
                return pictures
            pictures[drawing] = drawing.draw(database, dpi)
    return pictures


def _illustrated(section: Section, pictures: dict[Drawing, Picture]) -> Section:
    """The section with its figures drawn, less all that is empty."""
    studies = []
    for study in section.studies:
        drawn = (pictures.get(item) if isinstance(item, Drawing) else item for item in study.items)
        if items := [item for item in drawn if item and (not isinstance(item, Table) or item.rows)]:
            studies.append(Study(study.title, [*items]))
    return replace(section, studies=studies)
