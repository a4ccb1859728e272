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
from abanbar.analytics.report.parts import Answer, Drawing, Item, Scope, Section, Study, Table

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
    count = sum(isinstance(item, Drawing) for each in sections for study in each.studies for item in study.items)
    with task("Drawing the report", count) as advance:
        sections = [_drawn(database, section, advance) for section in sections]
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


def _drawn(database: Database, section: Section, advance: Callable[[], None]) -> Section:
    """The section with its figures drawn, less all that has nothing to show."""
    studies = []
    for study in section.studies:
        items: list[Item] = []
        for item in study.items:
            if isinstance(item, Drawing):
                with suppress(NothingToDrawError):
                    items.append(item.draw(database))
                advance()
            elif not isinstance(item, Table) or item.rows:
                items.append(item)
        if items:
            studies.append(Study(study.title, items))
    return replace(section, studies=studies)
