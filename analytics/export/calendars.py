"""Days from 1970-01-01 in a dataset's calendar. Solar Hijri dates are counted as the real days that they are."""

from datetime import date
from functools import cache

import cftime
import jdatetime

_EPOCH = date(1970, 1, 1)


def cf_calendar(calendar: str) -> str:
    return "proleptic_gregorian" if calendar in ("standard", "solar_hijri") else calendar


def first_day(calendar: str, year: int, month: int) -> date:
    """The Gregorian date that the tables give a month."""
    return jdatetime.date(year, month, 1).togregorian() if calendar == "solar_hijri" else date(year, month, 1)


def month_number(calendar: str, day: date) -> int:
    """`year * 12 + month - 1` of the month in which a Gregorian date lies."""
    own = jdatetime.date.fromgregorian(date=day) if calendar == "solar_hijri" else day
    return int(own.year * 12 + own.month - 1)


@cache
def month_start(calendar: str, number: int) -> int:
    first = first_day(calendar, number // 12, number % 12 + 1)
    if calendar in ("standard", "solar_hijri"):
        return (first - _EPOCH).days
    moment = cftime.datetime(first.year, first.month, 1, calendar=calendar)
    return int(cftime.date2num(moment, f"days since {_EPOCH}", calendar))


def day_number(calendar: str, day: date) -> int:
    number = month_number(calendar, day)
    return month_start(calendar, number) + (day - first_day(calendar, number // 12, number % 12 + 1)).days
