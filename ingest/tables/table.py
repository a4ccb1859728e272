"""A table as its cells, whatever file it came from, and the limits on its size."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Literal, NamedTuple

import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.tables.text import quoted

MAX_COLUMNS = 20_000
MAX_LINE_BYTES = 1_000_000
MAX_WORKBOOK_BYTES = 1_000_000_000  # unpacked
MAX_SHEET_CELLS = 30_000_000
BLOCK_CELLS = 2_000_000
SAMPLE_ROWS = 500

LINE = "line"
Block = Callable[[], pl.DataFrame]
Point = Literal["certain", "likely", "doubtful"]


class Place(NamedTuple):
    """Where a table is, for messages."""

    label: str
    source: str
    row: str = "line"

    def error(self, cause: str, remedy: str, line: int | None = None) -> InputError:
        """The error for this table, or for one of its lines."""
        where = self.label if line is None else f"{self.label}, {self.row} {line}"
        return InputError(f"{where}: {cause}.\n{remedy}.")

    def key(self, setting: str) -> str:
        """A setting with its block, as a remedy names it."""
        return f"{setting} under [sources.{self.source}]"

    def check_width(self, columns: int) -> None:
        """Refuse a table of too many columns."""
        if columns > MAX_COLUMNS:
            raise self.error(
                f"the table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}",
                "Split it into several files, or save it with a row for each site and date",
            )


@dataclass(frozen=True)
class Table:
    """Rows of cells under headings. Columns go by ids of our own, since headings may repeat or be empty."""

    place: Place
    headings: dict[str, str]
    """The heading of each column, by its id."""
    blocks: Sequence[Block]
    """Picklable calls that each give some rows: LINE, and text (or Float64) under each id."""
    point: Point = "likely"
    """Whether the point in 1.234 is a decimal mark."""
    units: dict[str, str] = field(default_factory=dict)
    """The units of columns, by id, where the file or its provider states them."""
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rejections: dict[str, str] = field(default_factory=dict)
    """For a column of values, the column in which its provider gives a reason to leave one out."""
    season: int | None = None
    """The months that each value covers, where one season stands for its year."""

    def listed(self) -> str:
        """The first headings, for a message."""
        headings = list(self.headings.values())
        return ", ".join(map(quoted, headings[:12])) + (", ..." if len(headings) > 12 else "")


def column_ids(count: int) -> list[str]:
    """The ids of a table's first columns."""
    return [f"c{number}" for number in range(count)]


def held(rows: pl.DataFrame) -> list[Block]:
    """Rows that are already in memory, as blocks."""
    return [partial(pl.DataFrame, part) for part in rows.iter_slices(max(1, BLOCK_CELLS // rows.width))]


def table_of(place: Place, rows: pl.DataFrame) -> Table:
    """The table that a fixed format amounts to, from LINE and columns named by their headings."""
    names = [name for name in rows.columns if name != LINE]
    ids = column_ids(len(names))
    blocks = held(rows.rename(dict(zip(names, ids, strict=True))))
    return Table(place, dict(zip(ids, names, strict=True)), blocks, point="certain")
