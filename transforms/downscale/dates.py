"""Days in the calendars that stations, reanalyses and climate models keep, each written as the integer YYYYMMDD."""

from collections.abc import Sequence

import jdatetime
import numpy as np

from abanbar.transforms.arrays import Bools, Ints

_NOLEAP_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


def year_of(dates: Ints) -> Ints:
    return dates // 10_000


def month_of(dates: Ints) -> Ints:
    return dates // 100 % 100


def month_numbers(dates: Ints) -> Ints:
    return year_of(dates) * 12 + month_of(dates) - 1


def within(dates: Ints, period: Sequence[int] | None) -> Bools:
    """Whether each day lies in a period of month numbers; all do in none."""
    months = month_numbers(dates)
    return (months >= period[0]) & (months <= period[1]) if period else np.ones(len(dates), dtype=np.bool_)


def day_numbers(dates: Ints, calendar: str) -> Ints:
    """Numbers that rise by one from each day to the next."""
    return _first_day(month_numbers(dates), calendar) + dates % 100 - 1


def from_solar_hijri(dates: Ints) -> Ints:
    """The Gregorian dates of the same days."""
    months, place = np.unique(dates // 100, return_inverse=True)
    firsts = [jdatetime.date(*divmod(month, 100), 1).togregorian() for month in months.tolist()]
    days = np.array(firsts, dtype="datetime64[D]")[place] + (dates % 100 - 1)
    month = days.astype("datetime64[M]")
    return _dates(month.astype(np.int64) + 1970 * 12, (days - month).astype(np.int64) + 1)


def recalendar(dates: Ints, source: str, target: str) -> tuple[Ints, Ints]:
    """A free-running model's sorted days in another calendar, and the position of the day that stands for each.

    A month that is too short repeats its last day, and one that is too long loses its end.
    """
    months = np.repeat(np.unique(month_numbers(dates)), 31)
    day = np.arange(len(months)) % 31 + 1
    wanted = _dates(months, np.minimum(day, _length(months, source)))
    kept = (day <= _length(months, target)) & np.isin(wanted, dates)
    return _dates(months, day)[kept], np.searchsorted(dates, wanted[kept])


def _dates(months: Ints, day: Ints) -> Ints:
    return months // 12 * 10_000 + (months % 12 + 1) * 100 + day


def _first_day(months: Ints, calendar: str) -> Ints:
    if calendar == "360_day":
        return months * 30
    if calendar == "standard":
        return (months - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    februaries_past = (months - 2) // 12
    leap_days = {"noleap": 0, "all_leap": februaries_past, "julian": februaries_past // 4}[calendar]
    first: Ints = months // 12 * 365 + _NOLEAP_STARTS[months % 12] + leap_days
    return first


def _length(months: Ints, calendar: str) -> Ints:
    return _first_day(months + 1, calendar) - _first_day(months, calendar)
