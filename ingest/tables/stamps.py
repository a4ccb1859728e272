"""The time stamps of a table, whether in one column or split into year, month, day and hour."""

from itertools import pairwise
from typing import NamedTuple

import polars as pl

from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.ingest.tables.dates import CLOCK, DateParser, minute_of_day
from abanbar.ingest.tables.layout import SPREAD, WATER_YEAR, Layout
from abanbar.ingest.tables.table import LINE
from abanbar.ingest.tables.text import cleaned, quoted
from abanbar.ingest.tables.vocabulary import MONTH_NUMBERS, SOLAR_MONTH_NUMBERS, word


class Stamps(NamedTuple):
    """Dates as they are written, a row for each distinct stamp."""

    parts: pl.DataFrame
    """LINE, year, month, day and minute, NULL where not given; `solar` where a Solar Hijri month is named.
    A day without a month is one of the year."""
    issued: pl.DataFrame | None
    guesses: list[str]
    warnings: list[str]


def read_stamps(distinct: pl.DataFrame, layout: Layout, request: Request) -> Stamps:
    """Parse the distinct rows of a table's time columns."""
    keys, lines, options = layout.keys, distinct[LINE], request.options
    frequency = options.frequency or request.usual_frequency
    parser = DateParser(layout.place, options.date_format, frequency, options.calendar == "solar_hijri")
    issued = _issued(distinct, layout, options, parser)
    absent = pl.lit(None, pl.Int64)
    parts = distinct.select(LINE, year=absent, month=absent, day=absent, minute=absent, solar=False)
    if "date" in keys:
        parts = parser.parse(distinct[keys["date"]], lines).with_columns(lines)
    if "month" in keys:
        parts = parts.with_columns(_months(distinct, layout))
    if "year" in keys:
        parts = parts.with_columns(year=_years(distinct, layout, parts["month"], options))
    if "day" in keys:
        parts = parts.with_columns(day=_whole(distinct, layout, "day", 1, 366 if parts["month"].has_nulls() else 31))
    if "time" in keys:
        parts = parts.with_columns(minute=_times(distinct, layout))
    if "minute" in keys:
        parts = parts.with_columns(minute=pl.col("minute") + _whole(distinct, layout, "minute", 0, 59))
    if "lead" in keys and issued is not None:
        lead = _whole(distinct, layout, "lead", 1, 1200)
        months = issued["year"] * 12 + issued["month"] - 2 + lead + (issued["day"].fill_null(1) > 1)
        parts = parts.with_columns(year=months // 12, month=months % 12 + 1)
        parser.guesses.append("Leads are in months, and lead 1 is the first whole month from the issue date on.")
    return Stamps(parts, issued, list(dict.fromkeys(parser.guesses)), parser.warnings)


def _issued(distinct: pl.DataFrame, layout: Layout, options: ReaderOptions, parser: DateParser) -> pl.DataFrame | None:
    place, stated = layout.place, options.issued
    if "issued" in layout.keys:
        if options.role != "forecast":
            raise place.error("the table has issue dates", "Set " + place.key('role = "forecast"'))
        cells = distinct[layout.keys["issued"]]
        return parser.parse(cells, distinct[LINE], format_may_differ="date" in layout.keys)
    if options.role != "forecast":
        return None
    if stated is None:
        raise place.error(
            "a forecast needs its issue dates",
            f"Name their column with {place.key('columns.issued')}, or set issued to the date of a single forecast",
        )
    return pl.DataFrame(
        [(stated.year, stated.month, stated.day)] * distinct.height, ["year", "month", "day"], orient="row"
    )


def _text(distinct: pl.DataFrame, layout: Layout, role: str) -> pl.Series:
    return distinct.select(cleaned(pl.col(layout.keys[role])).str.replace(r"^(\d+)[.,]0*$", "${1}")).to_series()


def _checked(numbers: pl.Series, distinct: pl.DataFrame, layout: Layout, role: str, expected: str) -> pl.Series:
    if numbers.has_nulls():
        cell, line = distinct.filter(numbers.is_null()).select(pl.col(layout.keys[role]), LINE).row(0)
        cause = f"{quoted(cell)} is not {expected}" if (cell or "").strip() else f"the row has no {role}"
        raise layout.place.error(
            cause, f"Correct the row, or name another column with {layout.place.key(f'columns.{role}')}", line
        )
    return numbers


def _within(numbers: pl.Series, low: int, high: int) -> pl.Series:
    return numbers.set(~numbers.is_between(low, high).fill_null(True), None)


def _whole(distinct: pl.DataFrame, layout: Layout, role: str, low: int, high: int) -> pl.Series:
    text = _text(distinct, layout, role)
    if layout.keys[role] == SPREAD:
        text = text.str.extract(r"(\d+)")
    numbers = _within(text.cast(pl.Int64, strict=False), low, high)
    return _checked(numbers, distinct, layout, role, f"a {role} from {low} to {high}")


def _month_number(cell: str, *, heading: bool = False) -> int | None:
    digits = "".join(filter(str.isdecimal, word(cell))) if heading else cell
    return int(digits) if digits.isdecimal() and len(digits) < 3 else MONTH_NUMBERS.get(word(cell))


def _months(distinct: pl.DataFrame, layout: Layout) -> list[pl.Series]:
    text = _text(distinct, layout, "month")
    cells = text.drop_nulls().unique().to_list()
    known = {cell: _month_number(cell, heading=layout.keys["month"] == SPREAD) for cell in cells}
    numbers = _within(text.replace_strict(known, default=None, return_dtype=pl.Int64), 1, 12)
    solar = text.is_in([cell for cell in cells if word(cell) in SOLAR_MONTH_NUMBERS])
    return [_checked(numbers, distinct, layout, "month", "a month").alias("month"), solar.alias("solar")]


def _years(distinct: pl.DataFrame, layout: Layout, months: pl.Series, options: ReaderOptions) -> pl.Series:
    """Calendar years. Month columns that start in autumn make each row a water year, which lies in two."""
    text, place = _text(distinct, layout, "year"), layout.place
    first, second = (text.str.extract(WATER_YEAR, group).cast(pl.Int64) for group in (1, 2))
    years = _within(text.cast(pl.Int64, strict=False), 100, 9998)
    order = [_month_number(layout.headings[id_], heading=True) or 0 for id_ in layout.spread]
    falls = sum(later < earlier for earlier, later in pairwise(order))
    wraps = layout.keys.get("month") == SPREAD and falls == 1 and order[-1] < order[0]
    if wraps or "month" not in layout.keys:
        paired = first.set(((first + 1) % 100 != second % 100).fill_null(False), None)
        if wraps and years.count() and not options.stamp:
            raise place.error(
                f"the months of a row lie in two years, and {quoted(text[0])} may be the first or the second",
                "Set " + place.key('stamp = "start" if it is the first, or stamp = "end"'),
            )
        years = paired.fill_null(years - int(wraps and options.stamp == "end"))
        if wraps:
            years += (months < order[0]).cast(pl.Int64)
    return _checked(years, distinct, layout, "year", "a year of four digits")


def _times(distinct: pl.DataFrame, layout: Layout) -> pl.Series:
    text = _text(distinct, layout, "time").str.to_lowercase()
    # A workbook gives a time as one on its day zero.
    clock = text.str.extract_groups(f"(?:^|[ t]){CLOCK}$").struct.unnest().select(minute_of_day()).to_series()
    number = text.cast(pl.Int64, strict=False)
    packed = (number > 24).any() or (text.str.len_chars() == 4).all()
    plain = _within(number % 100, 0, 59) + number // 100 * 60 if packed else number * 60
    return _checked(_within(clock.fill_null(plain), 0, 1440), distinct, layout, "time", "an hour or a time of day")
