"""Find the headings of a table among its top rows, below any title."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from abanbar.ingest.tables.options import TableOptions
from abanbar.ingest.tables.table import Place, column_ids
from abanbar.ingest.tables.text import clean
from abanbar.ingest.tables.vocabulary import MONTH_NUMBERS, ROLES, TIME_ROLES, units_named, word

TOP_ROWS = 220
Rows = Sequence[tuple[int, Sequence[str]]]  # each with the number of its last line

_MONTH = "(?:" + "|".join(sorted(set(MONTH_NUMBERS) - {"day"}, key=len, reverse=True)) + ")"
# Written for both Python and Polars.
STARTS_LIKE_A_DATE = rf"(?i)^\W*(?:\d|{_MONTH}(?:[\W\d]|$))"
_WHOLE_DATE = re.compile(
    rf"(?:\d{{1,4}}[-/.]\d\d?[-/.]\d{{1,4}}|(?:1[2-9]|2\d)\d\d[-/](?:0?\d|1[0-2])|\d\d?/\d{{4}}"
    rf"|(?:1[2-9]|2\d)\d\d(?:0\d|1[0-2])[0-3]\d|(?:\d\d?\W?)?{_MONTH}\W*\d[\d ,]+)(?:[ t].*)?",
    re.I,
)
_NUMBER = re.compile(r"[-+]?[\d.,]+")


class Header(NamedTuple):
    """The headings of a table."""

    line: int
    """The last line above the values."""
    headings: dict[str, str]
    units: dict[str, str]
    recognised: bool
    """Whether the row was known by its words, rather than by its position."""


def is_date(cell: str) -> bool:
    """Whether a cell is plainly a date, and so neither a heading nor a number."""
    return bool(_WHOLE_DATE.fullmatch(cell[:60]))


def key_words(options: TableOptions, *, station_list: bool) -> set[str]:
    """The headings of which a table must have one: those of its dates, or of a station list's coordinates."""
    roles = ("lat", "lon") if station_list else TIME_ROLES
    named = [heading for role in roles if (heading := getattr(options.columns, role))]
    return {word(heading) for heading in named}.union(*(ROLES[role] for role in roles))


def find_header(top: Rows, keys: set[str], place: Place, stated: int | None) -> Header:
    """The first row that has one of `keys` with values under it; failing that, the row above the first values."""
    rows = [(line, [clean(cell) for cell in cells]) for line, cells in top if any(cell.strip() for cell in cells)]
    if not rows:
        raise place.error("there is no table here, only empty lines", "Save the file again with its values")
    place.check_width(max(_width(cells) for _, cells in rows))
    if stated == 0:
        return _headless(rows, 0)
    if stated:
        if stated not in (lines := [line for line, _ in rows]):
            raise place.error("there are no headings here", f"Correct {place.key('header_line')}", stated)
        return _header(rows, lines.index(stated), recognised=True)
    for at in range(len(rows)):
        if _heads_values(rows, at, keys):
            return _header(rows, at, recognised=True)
    return _by_position(rows)


def _heads_values(rows: Rows, at: int, keys: set[str]) -> bool:
    cells = rows[at][1]
    if sum(map(bool, cells)) < 2 or any(map(is_date, cells)):
        return False
    found = [index for index, cell in enumerate(cells) if word(cell) in keys and not cell.endswith(":")]
    if not found:
        return False
    # A row of a preamble, such as "Year, 2020", has the true headings between it and the values.
    for _, row in rows[at + 1 : at + 6]:
        if any(word(cell) in keys for cell in row) and not _is_units(row):
            return list(row) == list(cells)
        if any(re.match(f"{STARTS_LIKE_A_DATE}|^[NSEW]\\W*\\d", cell) for cell in row[found[0] : found[0] + 1]):
            return True
    return at + 6 > len(rows)


def _by_position(rows: Rows) -> Header:
    usual = Counter(_width(cells) for _, cells in rows[len(rows) // 2 :]).most_common(1)[0][0]
    dated = [at for at, (_, cells) in enumerate(rows) if any(map(is_date, cells[:5])) and _width(cells) >= usual / 2]
    # A title may hold a date too, but the first row of values has another under it.
    first = next((at for at in dated if at + 1 in dated), dated[0] if dated else None)
    if first is None:
        wide = next(at for at, (_, cells) in enumerate(rows) if _width(cells) >= usual)
        first = wide if all(_NUMBER.fullmatch(cell) for cell in rows[wide][1] if cell) else wide + 1
    above = [at for at in range(max(0, first - 2), first) if sum(map(bool, rows[at][1])) >= max(usual - 1, 1)]
    if len(above) == 2 and not _is_units(rows[above[1]][1]):
        del above[0]
    return _header(rows, above[0], recognised=False) if above else _headless(rows[first:], rows[first][0] - 1)


def _header(rows: Rows, at: int, *, recognised: bool) -> Header:
    line, cells = rows[at]
    ids = column_ids(_width(cells))
    headings = {id_: cell.lstrip("# ") or f"column {int(id_[1:]) + 1}" for id_, cell in zip(ids, cells, strict=False)}
    units = {}
    if at + 1 < len(rows) and _is_units(under := rows[at + 1][1]):
        line = rows[at + 1][0]
        units = {id_: units_named(cell) for id_, cell in zip(ids, under, strict=False) if cell}
    return Header(line, headings, units, recognised)


def _headless(rows: Rows, line: int) -> Header:
    ids = column_ids(max(_width(cells) for _, cells in rows))
    return Header(line, {id_: f"column {number}" for number, id_ in enumerate(ids, 1)}, {}, recognised=False)


def _is_units(cells: Sequence[str]) -> bool:
    """A row without numbers, in which some cell looks like units."""
    looks = r"[(\[].*[)\]]|mm|cm|in(ch(es)?)?|[°o]? ?[cfk]|deg.*|%|[hk]?pa|m|\S+/\S+|.+-[12]"
    return not any(_NUMBER.fullmatch(cell) or is_date(cell) for cell in cells) and any(
        re.fullmatch(looks, units_named(cell), re.I) for cell in cells if not cell.startswith("#")
    )


def _width(cells: Sequence[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)
