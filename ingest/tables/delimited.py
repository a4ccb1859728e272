"""CSV and its relatives: cells between commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import polars as pl

from abanbar.ingest.tables.decoding import Stretch, Text, first_lines, stretches
from abanbar.ingest.tables.header import TOP_ROWS, Header, find_header
from abanbar.ingest.tables.table import LINE, Place, Point, Table, column_ids
from abanbar.ingest.tables.text import quoted

# Commas come late because they may be decimal marks.
_SEPARATORS = "\t;|,؛، "
_BEYOND = "beyond"


def open_delimited(text: Text, keys: set[str], header_line: int | None) -> Table:
    """The table in a text file."""
    lines = first_lines(text, TOP_ROWS)
    if lines and (declared := re.match(r'"?sep=(.)', lines[0], re.I)):  # Excel's own hint
        lines[0], separators = "", [declared[1]]
    else:
        separators = _likely_separators(lines)
    found: list[tuple[str, Header]] = []
    for separator in separators:
        top = list(_split(lines, separator, 1, None))
        header = find_header(top, keys, text.place, header_line)
        # The words of a title may pass for headings between spaces, but its length does not fit the rows below.
        fits = separator != " " or any(len(cells) == len(header.headings) for line, cells in top if line > header.line)
        if header.recognised and fits:
            break
        found.append((separator, header))
    else:
        separator, header = found[0]
    width = len(header.headings)
    blocks = [partial(_rows, each, separator, width, header.line) for each in stretches(text, width)]
    point: Point = "doubtful" if separator in ";؛" else "likely"
    return Table(text.place, header.headings, blocks, point, header.units, list(text.guesses))


def _likely_separators(lines: list[str]) -> list[str]:
    bare = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in lines if not line.startswith("#")]
    counts = {each: sum(each in line for line in bare) for each in _SEPARATORS}
    most = max(count for each, count in counts.items() if each != " ")
    marks = [each for each in _SEPARATORS[:-1] if counts[each] >= max(0.6 * most, 1)]
    if not counts[" "]:
        return marks or [","]
    return [*marks, " "] if most >= 0.3 * counts[" "] else [" ", *marks]


def _split(lines: Iterable[str], separator: str, first: int, place: Place | None) -> Iterator[tuple[int, list[str]]]:
    """Python's reader: slow, but it knows on which line a row ends, and takes a quote inside a cell as text."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = first
    try:
        for cells in reader:
            end = first + reader.line_num - 1
            # A quote left open swallows the rows below it, and their values would be lost without a word.
            if place and any(re.search(rf"\n[^\n]*{re.escape(separator)}\s*-?\d", cell) for cell in cells):
                raise csv.Error
            yield end, cells
            start = end + 1
    except csv.Error:
        if place:
            raise place.error('a quotation mark (") is not closed', "Close or remove it", start) from None


def _rows(stretch: Stretch, separator: str, width: int, header_line: int) -> pl.DataFrame:
    content, first, place = stretch.read(), stretch.first_line, stretch.text.place
    if (skip := header_line - first + 1) > 0:
        content, first = b"".join(content.split(b"\n", skip)[skip:]), header_line + 1
    ids = column_ids(width)
    rows = _split_quickly(content, separator, [*ids, _BEYOND], first)
    if rows is None:
        rows = _split_carefully(content, separator, ids, first, place)
    beyond = rows.filter(pl.col(_BEYOND).str.strip_chars() != "", ~pl.col(ids[0]).fill_null("").str.starts_with("#"))
    if beyond.height:
        raise place.error(
            f"{quoted(beyond[_BEYOND][0])} lies beyond the last of the {width} columns",
            "Give its column a heading, or put quotes around any cell that holds the separator",
            beyond[LINE][0],
        )
    return rows.drop(_BEYOND)


def _split_quickly(content: bytes, separator: str, names: list[str], first: int) -> pl.DataFrame | None:
    """Polars' reader, where a line is sure to be a row."""
    if separator == " " or not separator.isascii() or (b'"' in content and b' "' in content):
        return None
    try:
        rows = pl.read_csv(
            io.BytesIO(separator.join(names).encode() + b"\n" + content),
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=True,
        )
    except pl.exceptions.PolarsError:
        return None
    if rows.height != np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n")):
        return None
    return rows.with_columns(pl.int_range(first, first + rows.height, dtype=pl.Int64).alias(LINE))


def _split_carefully(content: bytes, separator: str, ids: list[str], first: int, place: Place) -> pl.DataFrame:
    width, rows = len(ids), []
    for line, cells in _split(content.decode().split("\n")[:-1], separator, first, place):
        if separator == " " and 0 < len(cells) < width and cells[0][:1].isdigit():
            raise place.error(
                f"the row has {len(cells)} cells for {width} columns, and spaces cannot show which are empty",
                "Write NA in each empty cell, or save the file with commas",
                line,
            )
        rows.append([*(cell or None for cell in cells[: width + 1]), *[None] * (width + 1 - len(cells)), line])
    return pl.DataFrame(rows, dict.fromkeys([*ids, _BEYOND], pl.String) | {LINE: pl.Int64}, orient="row")
