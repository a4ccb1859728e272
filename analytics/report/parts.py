"""What a report is made of. Text is plain, and escaped by the template; `say` makes the only markup."""

import base64
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from markupsafe import Markup

from abanbar.analytics import figures
from abanbar.analytics.figures.reading import Database


def say(sentence: str, /, **values: object) -> Markup:
    """Our sentence with users' names in it, each escaped, and isolated lest Persian reorder the rest."""
    isolated = {
        name: each if isinstance(each, Markup) else Markup("<bdi>{}</bdi>").format(each)
        for name, each in values.items()
    }
    return Markup(sentence).format(**isolated)


def series_of(items: Sequence[object]) -> Markup:
    """The items as "a, b and c"."""
    said = [say("{item}", item=item) for item in items]
    return Markup(" and ").join(filter(None, [Markup(", ").join(said[:-1]), said[-1]]))


@dataclass(frozen=True)
class Answer:
    """A question that readers come with, and its answer."""

    question: str
    headline: str
    details: Sequence[str]
    section: str


@dataclass(frozen=True, eq=False)
class Drawing:
    """A figure yet to be drawn."""

    name: str
    options: dict[str, Any]

    def draw(self, database: Database, dpi: int) -> "Picture":
        """As pixels, which unlike shapes take no more bytes for more sites and months."""
        figure = figures.draw(database, self.name, **self.options)
        image = base64.b64encode(figures.render(figure, "webp", dpi)).decode()
        options = [f"{key}={value}" for key, value in self.options.items()]
        command = shlex.join(["abanbar", "report", "--figure", self.name, *options, "-o", f"{self.name}.png"])
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        return Picture(self.name, image, width, height, str(figure.get_label()), figures.caption(self.name), command)


@dataclass(frozen=True)
class Picture:
    kind: ClassVar = "picture"
    name: str
    image: str
    width: int
    height: int
    description: str
    caption: str
    command: str


@dataclass(frozen=True)
class Table:
    kind: ClassVar = "table"
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    text_columns: int = 1
    """The columns after these hold numbers."""


@dataclass(frozen=True)
class Note:
    kind: ClassVar = "note"
    text: str


@dataclass(frozen=True)
class Explorer:
    """A drought map with selectors, which report.js draws from this data."""

    kind: ClassVar = "explorer"
    data: dict[str, Any]
    note: str


Item = Drawing | Picture | Table | Note | Explorer


@dataclass(frozen=True)
class Study:
    """What is shown of one block."""

    title: str
    items: list[Item]


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    studies: list[Study]
    left_out: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Scope:
    """The warehouse, and the datasets to report on; none named means all."""

    database: Database
    datasets: frozenset[str]
    most: ClassVar = 3
    """Blocks in one section. Each brings several figures, and the file must stay small enough to send."""

    def among(self, names: Sequence[str]) -> list[str]:
        return [name for name in dict.fromkeys(names) if not self.datasets or name in self.datasets]

    def split(self, names: Sequence[str]) -> tuple[list[str], list[str]]:
        """Those to show, and those to mention."""
        names = self.among(names)
        return (names, []) if self.datasets else (names[: self.most], names[self.most :])


def drawing(name: str, /, **options: Any) -> Drawing:
    return Drawing(name, options)
