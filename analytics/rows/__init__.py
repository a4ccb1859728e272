"""The rows of a query as a table to read, CSV, JSON, Parquet or xlsx, a batch at a time."""

import codecs
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from duckdb import DuckDBPyRelation

from abanbar.analytics.errors import RequestError
from abanbar.analytics.files import replacing
from abanbar.analytics.rows.aligned import table_lines
from abanbar.analytics.rows.text import csv_lines, json_lines

TEXT_FORMATS: dict[str, Callable[[DuckDBPyRelation], Iterator[str]]] = {
    "table": table_lines,
    "csv": csv_lines,
    "json": json_lines,
}
SUFFIXES = {".csv": "csv", ".json": "json", ".parquet": "parquet", ".xlsx": "xlsx"}


def format_of(path: Path | None, asked: str | None) -> str:
    """The format asked for, else that of the file's ending, else `table`."""
    implied = SUFFIXES.get(path.suffix.lower()) if path else None
    if asked and implied and implied not in (asked, *TEXT_FORMATS):
        raise RequestError(f"{path} would hold {asked}, and not {implied}.\nLeave out --format, or rename the file.")
    return asked or implied or "table"


def save(rows: DuckDBPyRelation, path: Path, form: str, about: Sequence[tuple[str, str]] = ()) -> None:
    """Write the rows to a file, with the facts `about` them where the format has a place for those."""
    with replacing(path) as partial:
        if form == "xlsx":
            from abanbar.analytics.rows.xlsx import write_xlsx

            write_xlsx(rows, partial, about)
        elif form == "parquet":
            from abanbar.analytics.rows.parquet import write_parquet

            write_parquet(rows, partial, about)
        elif not _write_text(TEXT_FORMATS[form](rows), partial) and form == "csv":
            _mark_as_utf8(partial)


def _write_text(pieces: Iterable[str], path: Path) -> bool:
    """Gives whether it was all ASCII."""
    plain = True
    with path.open("w", encoding="utf-8", newline="") as file:
        for piece in pieces:
            plain &= piece.isascii()
            file.write(piece)
    return plain


def _mark_as_utf8(path: Path) -> None:
    """Without a byte order mark Excel garbles Persian names. Some programs trip on one, so ASCII files get none."""
    with replacing(path) as marked, path.open("rb") as source, marked.open("wb") as sink:
        sink.write(codecs.BOM_UTF8)
        shutil.copyfileobj(source, sink)
