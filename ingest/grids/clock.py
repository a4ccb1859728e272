"""Calendar arithmetic on whole arrays. A time is minutes since 1970-01-01, and a month is `year * 12 + month - 1`."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abanbar.ingest.options import Calendar

Ints = NDArray[np.int64]

HOUR = 60
DAY = 1440
LAST_YEAR = 9999


@cache
def _month_starts(calendar: Calendar) -> Ints:
    years = np.arange(LAST_YEAR + 2)
    if calendar == "solar_hijri":
        lengths = np.tile([31] * 6 + [30] * 5 + [29], (len(years), 1))
        lengths[:, 11] += np.isin(years % 33, (1, 5, 9, 13, 17, 22, 26, 30))
    elif calendar == "360_day":
        lengths = np.full((len(years), 12), 30)
    else:
        lengths = np.tile([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], (len(years), 1))
        julian = years % 4 == 0
        leap = {"standard": julian & ((years % 100 != 0) | (years % 400 == 0)), "julian": julian, "all_leap": 1}
        lengths[:, 1] += leap.get(calendar, 0)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    # 11 Dey 1348 is 1970-01-01, so that a Solar Hijri time and a Gregorian one can be compared.
    epoch = starts[1348 * 12 + 9] + 10 if calendar == "solar_hijri" else starts[1970 * 12]
    return np.asarray((starts - epoch) * DAY, dtype=np.int64)


def month_start(months: ArrayLike, calendar: Calendar) -> Ints:
    """The time at which each month begins."""
    return np.asarray(_month_starts(calendar).take(np.asarray(months, dtype=np.int64), mode="clip"))


def month_of(times: ArrayLike, calendar: Calendar) -> Ints:
    """The month in which each time falls."""
    return np.asarray(np.searchsorted(_month_starts(calendar), times, side="right") - 1, dtype=np.int64)


def from_digits(dates: ArrayLike, calendar: Calendar) -> Ints:
    """The time at which each YYYYMMDD begins."""
    digits = np.asarray(dates, dtype=np.int64)
    return month_start(digits // 10_000 * 12 + digits // 100 % 100 - 1, calendar) + (digits % 100 - 1) * DAY


def to_digits(times: ArrayLike, calendar: Calendar) -> Ints:
    """Each time's date as YYYYMMDD."""
    months = month_of(times, calendar)
    days = (np.asarray(times, dtype=np.int64) - month_start(months, calendar)) // DAY + 1
    return months // 12 * 10_000 + (months % 12 + 1) * 100 + days


def same_date(times: ArrayLike, calendar: Calendar, target: Calendar) -> Ints:
    """The same dates in the `target` calendar. A day that it lacks becomes the last of its month."""
    moments = np.asarray(times, dtype=np.int64)
    if calendar == target or {calendar, target} == {"standard", "solar_hijri"}:
        return moments
    months = month_of(moments, calendar)
    moved = month_start(months, target) + moments - month_start(months, calendar)
    return np.asarray(np.minimum(moved, month_start(months + 1, target) - DAY + moments % DAY))


def describe(time: int, calendar: Calendar) -> str:
    """A time for a message."""
    date, minute = int(to_digits(time, calendar)), time % DAY
    day = f"{date // 10_000:04d}-{date // 100 % 100:02d}-{date % 100:02d}"
    return f"{day} {minute // HOUR:02d}:{minute % HOUR:02d}" if minute else day
