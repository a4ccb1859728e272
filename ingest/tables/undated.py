"""Files without dates, above all SDSM's .dat: one value a line, from the date that `start` gives."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np
import polars as pl

from abanbar.ingest.options import Calendar, VariableOptions
from abanbar.ingest.reading import Request
from abanbar.ingest.tables import calendars
from abanbar.ingest.tables.decoding import Text, all_lines
from abanbar.ingest.tables.options import Columns
from abanbar.ingest.tables.table import LINE, Place, Table, held, table_of
from abanbar.ingest.tables.text import fold, quoted

_NUMBERS = re.compile(r"(?:\s*[-+]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d+)?(?!\S))+\s*")
_STARTS_WITH_A_DATE = re.compile(r"\s*(?:1[2-9]|2[01])\d\d(?:\d{4})?\s")


def is_sdsm(lines: list[str], suffix: str) -> bool:
    """Whether the top lines are numbers and nothing else: one each, or in SDSM's own files, one a member."""
    written = [line for line in lines if line.strip()]
    single = all(len(line.split()) == 1 for line in written)
    if not written or not (single or suffix in (".dat", ".out")) or not _NUMBERS.fullmatch(written[0]):
        return False
    return single or not all(_STARTS_WITH_A_DATE.match(line) for line in written)


def predictor_name(stem: str) -> str:
    """SDSM names a file by its model, its predictor and perhaps its region: "ncep_temp", "ncepp5_uaf"."""
    found = re.fullmatch(r"[a-z][a-z0-9]{3}_(\w{4,})|(?:ncep|cesh|ces\d|h3[ab]2|cgcm)(\w{4})\w\w", stem.lower())
    return found[1] or found[2] if found else stem


def open_sdsm(text: Text, request: Request) -> tuple[Table, Request]:
    """The file as a table with dates, and the request for its one variable."""
    place, options, stem = text.place, request.options, request.path.stem
    if options.start is None or options.site is None:
        needed = {"start = 1961-01-01 (its first day)": options.start, 'site = { id = "my_site" }': options.site}
        raise place.error(
            "the file holds values without dates or a site, as SDSM's do",
            "Set " + place.key(" and ".join(key for key, value in needed.items() if value is None)),
        )
    cells = [line.split() for _, line in all_lines(text)]
    while not cells[-1]:
        cells.pop()
    if odd := next((number for number, each in enumerate(cells, 1) if len(each) != (len(cells[0]) or 1)), None):
        raise place.error(
            f"there are {len(cells[odd - 1])} values here, which would put every later day out of step",
            "Delete the line, or write -999 for each missing value",
            odd,
        )
    place.check_width(len(cells[0]))
    name, variable = _variable(request, place)
    members = [f"member {number}" for number in range(1, len(cells[0]) + 1)] if len(cells[0]) > 1 else None
    rows = pl.DataFrame(cells, members or [stem], orient="row")
    table = table_of(place, rows.with_columns(pl.int_range(1, rows.height + 1, dtype=pl.Int64).alias(LINE)))
    columns = Columns(members=members)
    variable = variable.model_copy(update={"from_": None if members else stem})
    request = replace(request, options=options.model_copy(update={"columns": columns}), variables={name: variable})
    return with_dates(replace(table, point="likely"), request)


def _variable(request: Request, place: Place) -> tuple[str, VariableOptions]:
    stem = request.path.stem
    own = predictor_name(stem)
    if not request.variables:
        if request.options.role == "observation":
            example = place.key('variables.pr = { units = "mm" }')
            raise place.error("the file does not say which variable it holds", f"Say so as in {example}")
        return own, VariableOptions()
    named = [name for name, each in request.variables.items() if fold(each.from_ or name) in (fold(own), fold(stem))]
    unnamed = [
        name
        for name, each in request.variables.items()
        if each.path or not (each.from_ or request.options.role == "predictor")
    ]
    if len(found := named or unnamed) != 1:
        raise place.error(
            f"the file's name makes it {quoted(own)}, which is not one of {', '.join(request.variables)}",
            f"Give each variable its own file with {place.key('variables.NAME.path')}",
        )
    return found[0], request.variables[found[0]]


def with_dates(table: Table, request: Request) -> tuple[Table, Request]:
    """The table with a date for each row, counted from `start` by days, or by the stated frequency."""
    options, place = request.options, table.place
    assert options.start is not None
    calendar, frequency = options.calendar or "standard", options.frequency or "daily"
    if frequency == "subdaily":
        raise place.error("sub-daily values need their times", "Add a column of dates and times")
    rows = pl.concat(block() for block in table.blocks)
    written = rows.select(pl.any_horizontal(pl.exclude(LINE).is_not_null())).to_series().arg_true()
    rows = rows.head(written[-1] + 1 if len(written) else 0)
    year, month, day = options.start.timetuple()[:3]
    count, warnings = np.arange(rows.height), []
    if frequency == "daily":
        warnings = _check_length((year, month, day), rows.height, calendar, place)
        parts = calendars.date_of(calendar, calendars.day_number(calendar, year, month, day) + count)
    else:
        months = year * 12 + month - 1 + count * (12 if frequency == "annual" else 1)
        parts = months // 12, months % 12 + 1, np.ones_like(months)
    dates = pl.format("{}-{}-{}", *(pl.lit(pl.Series(part)) for part in parts))
    table = replace(
        table,
        headings=table.headings | {"c-1": "date"},
        blocks=held(rows.with_columns(dates.alias("c-1"))),
        warnings=table.warnings + warnings,
    )
    settled = {"calendar": calendar, "frequency": frequency, "date_format": "%Y-%m-%d"}
    return table, replace(request, options=options.model_copy(update=settled))


def _check_length(start: tuple[int, int, int], count: int, calendar: Calendar, place: Place) -> list[str]:
    """A wrong calendar shifts the days slowly, and only the number of rows can show it."""

    def day_after(each: Calendar) -> tuple[int, ...]:
        return tuple(map(int, calendars.date_of(each, calendars.day_number(each, *start) + count)))

    def is_whole(each: Calendar) -> bool:
        return day_after(each)[1:] in ((1, 1), start[1:])

    if is_whole(calendar):
        return []
    counted = "{:,} days from {}-{:02d}-{:02d}".format(count, *start)
    if count > 1000 and (others := [each for each in get_args(Calendar)[:4] if is_whole(each)]):
        raise place.error(
            f"{counted} are whole years in the {others[0]} calendar, and not in the {calendar} one",
            f"Set {place.key(f'calendar = {quoted(others[0])}')}; or if {calendar} is right, "
            "fill the last year with -999",
        )
    return [f"{counted} end within the year {day_after(calendar)[0]}; check start and calendar."]
