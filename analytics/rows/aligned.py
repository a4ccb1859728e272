"""Tables for a person to read."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from duckdb import DuckDBPyRelation
from rich.cells import cell_len

from abanbar.analytics.rows.batches import NUMBERS, batches

_SPELT_OUT = {code: repr(chr(code))[1:-1] for code in (*range(0x20), *range(0x7F, 0xA0))}


def table_lines(rows: DuckDBPyRelation) -> Iterator[str]:
    """Every row and column, whole."""
    return aligned(rows.columns, [kind.id in NUMBERS for kind in rows.types], batches(rows, lists=True))


def aligned(names: list[str], numeric: list[bool], pieces: Iterable[Sequence[Sequence[object]]]) -> Iterator[str]:
    """Lines in columns, which widen if a later piece needs it. Text stays text: control characters are spelt out."""
    heading = [_cell(name) for name in names]
    widths = [cell_len(name) for name in heading]
    pieces = iter(pieces)
    for at, piece in enumerate(chain([next(pieces, [])], pieces)):
        cells = [[_cell(value) for value in row] for row in piece]
        widths = [max([width, *(cell_len(row[column]) for row in cells)]) for column, width in enumerate(widths)]
        top = [] if at else [heading, ["-" * width for width in widths]]
        yield "".join("  ".join(map(_padded, row, widths, numeric)).rstrip() + "\n" for row in top + cells)


def _padded(cell: str, width: int, right: bool) -> str:
    padding = " " * (width - cell_len(cell))
    return padding + cell if right else cell + padding


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    if isinstance(value, list):
        return f"[{', '.join(map(_cell, value))}]"
    return str(value).translate(_SPELT_OUT)
