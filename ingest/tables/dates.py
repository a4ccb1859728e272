"""A column of dates as year, month, day and minute, before any calendar is applied."""

import re
from datetime import date

import numpy as np
import polars as pl

from abanbar.ingest.options import Frequency
from abanbar.ingest.tables import calendars
from abanbar.ingest.tables.table import Place
from abanbar.ingest.tables.text import cleaned, quoted
from abanbar.ingest.tables.vocabulary import MONTH_NUMBERS, SOLAR_MONTH_NUMBERS

DAY_FIRST, MONTH_FIRST, EXCEL = "%d/%m/%Y", "%m/%d/%Y", "excel"
_FORMATS = (
    *("%Y-%m-%d", DAY_FIRST, MONTH_FIRST, "%d %b %Y", "%b %d %Y", "%Y %b %d", "%Y-%m", "%m/%Y", "%b %Y", "%Y %b"),
    *("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%m%dT%H%M", "%Y%m%dT%H%M%S", "%Y%m", "%Y", EXCEL),
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_HALF = r"(?P<half>[ap])\.?m\.?|(?P<persian_half>[قب])\.? ?ظ"
CLOCK = (
    rf"(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? ?(?:{_HALF})?"
    r" ?(?:z|utc|gmt)?(?:[-+]\d\d(?::?\d\d)?)?"
)
_FIELDS = {
    "Y": r"(?P<year>\d{4})",
    "y": r"(?P<short_year>\d\d)",
    "m": r"(?P<month>\d%s)",
    "d": r"(?P<day>\d%s)(?:st|nd|rd|th)?",
    "j": r"(?P<day>\d{1,3})",
    "b": r"(?P<name>\p{L}+)",
    "H": r"(?P<hour>\d%s)",
    "M": r"(?P<minute>[0-5]\d)",
    "S": r"(?P<second>[0-5]\d)",
    "p": f"(?:{_HALF})",
}
_FIELDS |= {"B": _FIELDS["b"], "I": _FIELDS["H"]}
_GROUPS = ("year", "short_year", "month", "name", "day", "hour", "minute", "second", "half", "persian_half")


class DateParser:
    """Reads the distinct cells of one table's date columns, and notes what it had to infer."""

    def __init__(self, place: Place, date_format: str | None, frequency: Frequency | None, solar: bool) -> None:
        self.place, self.date_format, self.frequency, self.solar = place, date_format, frequency, solar
        self.guesses: list[str] = []
        self.warnings: list[str] = []

    def parse(self, cells: pl.Series, lines: pl.Series, *, format_may_differ: bool = False) -> pl.DataFrame:
        """year, month, day and minute (NULL where the format has none), and `solar` for a Solar Hijri month's name."""
        text = pl.select(cleaned(pl.lit(cells)).str.to_lowercase().str.replace(r"^(\d+)\.0+$", "${1}")).to_series()
        distinct = text.unique(maintain_order=True)
        form = self.date_format
        if not form or (format_may_differ and not self._extract(distinct, form)["year"].count()):
            form = self._detect(distinct)
        parts = self._extract(distinct, form) if form else None
        if parts is None or parts["year"].has_nulls():
            bad = distinct[0] if parts is None else distinct.filter(parts["year"].is_null())[0]
            raise self._unreadable(bad, form, cells, lines, text.eq_missing(bad).arg_true()[0])
        if form == EXCEL and not self.date_format:
            self.guesses.append("The dates are Excel's day numbers, counted from 1900.")
        if form and "%y" in form:
            self.warnings.append(f"Two-digit years are read as {parts['year'].min()!s} to {parts['year'].max()!s}.")
        rows = text.to_frame("text").join(
            parts.with_columns(text=distinct), on="text", how="left", maintain_order="left"
        )
        return rows.drop("text")

    def _detect(self, text: pl.Series) -> str | None:
        """The format that the first date has, and where that is not enough, that most of them have."""
        first = text.drop_nulls().head(1)
        fitting = [
            form
            for form in _FORMATS
            if (form == EXCEL or first.str.contains(self._pattern(form)).any())
            and self._extract(first, form)["year"].count()
        ]
        if first.str.contains(r"^(?:1?\d{1,3}|2[01]\d\d)$").any() and EXCEL in fitting:
            fitting.remove(EXCEL)  # more likely a year, or a count
        readings = {form: self._extract(text, form) for form in fitting}
        counts = {form: parts["year"].count() for form, parts in readings.items()}
        best = [form for form in fitting if counts[form] == max(counts.values())]
        if best == [DAY_FIRST, MONTH_FIRST] and counts[DAY_FIRST] == len(text):
            return self._order_by_sequence(readings[DAY_FIRST], readings[MONTH_FIRST], text)
        return best[0] if best else None

    def _order_by_sequence(self, day_first: pl.DataFrame, month_first: pl.DataFrame, text: pl.Series) -> str:
        differ = day_first["day"] != day_first["month"]
        if not differ.any():
            return DAY_FIRST
        evenly = [self._is_a_sequence(parts) for parts in (day_first, month_first)]
        if evenly[0] == evenly[1]:
            raise self.place.error(
                f"{quoted(text.filter(differ)[0])} may have the day or the month first, and no other date settles it",
                "Set " + self.place.key(f'date_format = "{DAY_FIRST}" or date_format = "{MONTH_FIRST}"'),
            )
        self.guesses.append(
            f"No day exceeds 12; the {'day' if evenly[0] else 'month'} comes first, as only then are the dates in step."
        )
        return DAY_FIRST if evenly[0] else MONTH_FIRST

    def _is_a_sequence(self, parts: pl.DataFrame) -> bool:
        """Whether the dates fill most of the days, or of the months, that they span."""
        year, month, day = parts.select("year", "month", "day").unique().to_numpy().T
        monthly = len(set(day)) == 1 and len(year) > 1
        if self.frequency and monthly != (self.frequency == "monthly"):
            return self.frequency == "monthly" and len(year) == 1 and day[0] == 1
        steps = year * 12 + month if monthly else calendars.day_number("standard", year, month, day)
        # The same few months of each year, as in a seasonal record, are a sequence too.
        return bool(len(steps) > np.ptp(steps) / 2 or (monthly and day[0] == 1 and len(set(year)) > 1))

    def _extract(self, text: pl.Series, form: str) -> pl.DataFrame:
        if form == EXCEL:
            return _from_excel(text)
        try:
            found = text.str.extract_groups(self._pattern(form)).struct.unnest()
        except pl.exceptions.PolarsError:
            raise self._bad_format(form) from None
        found = found.with_columns(pl.lit(None, pl.String).alias(name) for name in _GROUPS if name not in found)
        month = pl.coalesce(
            _whole("month"), pl.col("name").replace_strict(MONTH_NUMBERS, default=None, return_dtype=pl.Int64)
        )
        # Of the years that end in two given digits, the latest that has begun.
        latest = date.today().year - (621 if self.solar else 0)
        year = pl.coalesce(_whole("year"), latest - (latest - _whole("short_year")) % 100)
        sound = (year > 0) & (minute_of_day() <= 1440).fill_null(True)
        if re.search("%-?[mbB]", form):
            sound &= month.is_between(1, 12) & _whole("day").is_between(1, 31).fill_null(True)
        return found.select(
            year=pl.when(sound).then(year),
            month=month,
            day=_whole("day"),
            minute=minute_of_day(),
            solar=pl.col("name").is_in(list(SOLAR_MONTH_NUMBERS)).fill_null(False),
        )

    def _pattern(self, form: str) -> str:
        """A strptime format as a regular expression, which unlike strptime admits 30 February and 31 Shahrivar."""
        tokens = re.findall(r"%-?(.?)|([^%]+)", form.strip())
        if not {"Y", "y"} & {field for field, _ in tokens}:
            raise self._bad_format(form)
        packed = re.search(r"%[a-zA-Z]%", form)
        pattern = ""
        for field, between in tokens:
            if between.isalpha():
                pattern += between.lower()
            elif between:
                pattern += r"[-/.,:_\\ t]*" if re.search("%[bBp]", form) else r"(?:[-/.,:_\\t] ?| [-/]? ?)"
            elif field in _FIELDS:
                pattern += _FIELDS[field].replace("%s", "{2}" if packed else "{1,2}")
            else:
                raise self._bad_format(form)
        clock = "z?" if re.search("%-?[HI]", form) else rf"\.?(?:(?:,? |t| - ){CLOCK})?"
        return f"^{_WEEKDAY}{pattern}{clock}$"

    def _bad_format(self, form: str) -> Exception:
        return self.place.error(
            f"{quoted(form)} is not a date format",
            f"Write {self.place.key('date_format')} from a year (%Y or %y) and any of %m %b %d %j %H %M %S %p",
        )

    def _unreadable(self, text: str | None, form: str | None, cells: pl.Series, lines: pl.Series, at: int) -> Exception:
        cell, setting = quoted(cells[at]), self.place.key("date_format")
        if text is None:
            return self.place.error("the row has values and no date", "Give it a date, or delete it", lines[at])
        if form is None and re.match(r"\d\d?\W(?:\d\d?|[a-z]+)\W\d\d\b|[a-z]+\W\d\d$", text):
            example = "%d/%m/%y" if text[0].isdigit() else "%b-%y"
            remedy = f'Save the dates with four-digit years, or set {setting}, such as "{example}"'
            return self.place.error(f"{cell} has a two-digit year, so its order is unsure", remedy, lines[at])
        like = "" if form is None else f' of the form "{form}"' + ("" if self.date_format else ", as the others are")
        return self.place.error(f"{cell} is not a date{like}", f"Correct the row, or set {setting}", lines[at])


def minute_of_day() -> pl.Expr:
    """The minute that the groups of CLOCK give, to the nearest."""
    half = pl.coalesce("half", "persian_half")
    hour = _whole("hour")
    hour = pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * half.is_in(["p", "ب"]))
    return hour * 60 + _whole("minute").fill_null(0) + (_whole("second").fill_null(0) >= 30)


def _whole(name: str) -> pl.Expr:
    return pl.col(name).cast(pl.Int64, strict=False)


def _from_excel(text: pl.Series) -> pl.DataFrame:
    serial = pl.col("text").str.extract(r"^(\d{2,5}(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64, strict=False)
    # Excel counts a 29 February 1900, so its days before that are one off. 1980.5 is a decimal year, not a day.
    serial = pl.when(serial > 60, (serial >= 2200) | (serial % 1 == 0)).then(serial)
    stamp = pl.datetime(1899, 12, 30) + pl.duration(minutes=(serial * 1440).round().cast(pl.Int64))
    return text.to_frame("text").select(
        year=stamp.dt.year().cast(pl.Int64),
        month=stamp.dt.month().cast(pl.Int64),
        day=stamp.dt.day().cast(pl.Int64),
        minute=stamp.dt.hour().cast(pl.Int64) * 60 + stamp.dt.minute(),
        solar=False,
    )
