"""An Excel workbook in which numbers are numbers, dates are dates, and text is never a formula or a link."""

import math
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any

import xlsxwriter
from duckdb import DuckDBPyRelation

from abanbar.analytics.errors import RequestError
from abanbar.analytics.rows.batches import NUMBERS, batches, distinct_names

MAX_ROWS = 1_048_575  # under the heading
_MAX_LETTERS = 32_767
_OTHER_FORMAT = "Write .csv or .parquet instead, or ask for less."


def write_xlsx(rows: DuckDBPyRelation, path: Path, about: Sequence[tuple[str, str]]) -> None:
    """The sheet `data`, and `about` if there is anything to say."""
    if rows.limit(MAX_ROWS + 1).count("*").fetchall()[0][0] > MAX_ROWS:
        raise RequestError(f"An Excel sheet holds {MAX_ROWS:,} rows, and there are more.\n{_OTHER_FORMAT}")
    names = distinct_names(rows.columns)
    with xlsxwriter.Workbook(path, {"constant_memory": True, "use_zip64": True}) as book:
        sheet, bold = book.add_worksheet("data"), book.add_format({"bold": True})
        styles = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for column, (name, kind) in enumerate(zip(names, rows.types, strict=True)):
            sheet.set_column(column, column, max(len(name) + 4, 10 if kind.id in NUMBERS else 19))
            _write_text(sheet, 0, column, name, bold)
        last = 0
        for last, row in enumerate((row for batch in batches(rows) for row in batch), 1):
            for column, value in enumerate(row):
                if value is not None:
                    _write(sheet, last, column, value, styles)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, last, len(names) - 1)
        if about:
            _write_about(book.add_worksheet("about"), about, bold)


def _write(sheet: Any, row: int, column: int, value: Any, styles: dict[type[date], Any]) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, date) and value.year > 1900:  # Excel has no earlier dates, and takes 1900 for a leap year
        sheet.write_datetime(row, column, value, styles[type(value)])
    elif isinstance(value, str | date) or not math.isfinite(value) or (isinstance(value, int) and abs(value) > 2**53):
        _write_text(sheet, row, column, str(value))
    else:
        sheet.write_number(row, column, value)


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if len(text) > _MAX_LETTERS:
        raise RequestError(f"An Excel cell holds {_MAX_LETTERS:,} letters, and row {row} has more.\n{_OTHER_FORMAT}")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such text into the file as its own markup. As the pieces of rich text it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)


def _write_about(sheet: Any, about: Sequence[tuple[str, str]], bold: Any) -> None:
    sheet.set_column(0, 0, 20)
    sheet.set_column(1, 1, 120)
    lines = [("" if at else key, line) for key, text in about for at, line in enumerate(text.splitlines())]
    for row, (key, line) in enumerate(lines):
        _write_text(sheet, row, 0, key, bold)
        _write_text(sheet, row, 1, line[:_MAX_LETTERS])
