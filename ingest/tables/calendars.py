"""Day arithmetic over arrays, in any calendar that a table may use."""

from functools import cache

import jdatetime
import numpy as np
from numpy.typing import NDArray

from abanbar.ingest.options import Calendar

Ints = NDArray[np.int64]
NAMES = {"standard": "Gregorian", "solar_hijri": "Solar Hijri"}
_YEARS = 10_001


@cache
def _month_starts(calendar: Calendar) -> Ints:
    """The day number on which each month starts, from the first month of year 0."""
    year = np.arange(_YEARS)
    lengths = np.tile([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], (_YEARS, 1))
    if calendar == "360_day":
        lengths[:] = 30
    elif calendar == "solar_hijri":
        lengths[:] = [31] * 6 + [30] * 5 + [29]
        lengths[1000:1700, 11] += [jdatetime.date(each, 1, 1).isleap() for each in range(1000, 1700)]
    elif calendar == "standard":
        lengths[:, 1] += (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    elif calendar != "noleap":
        lengths[:, 1] += (year % 4 == 0) | (calendar == "all_leap")
    return np.concatenate([[0], np.cumsum(lengths)]).astype(np.int64)


def day_number(calendar: Calendar, year: Ints | int, month: Ints | int, day: Ints | int) -> Ints:
    """Days counted from a fixed origin. A month or day past its end runs on into the next."""
    return np.asarray(_month_starts(calendar)[year * 12 + month - 1] + day - 1)


def month_length(calendar: Calendar, year: Ints, month: Ints) -> Ints:
    """The days in each month."""
    return day_number(calendar, year, month + 1, 1) - day_number(calendar, year, month, 1)


def date_of(calendar: Calendar, number: Ints) -> tuple[Ints, Ints, Ints]:
    """The year, month and day of each day number."""
    starts = _month_starts(calendar)
    months = np.searchsorted(starts, number, side="right").astype(np.int64) - 1
    return months // 12, months % 12 + 1, number - starts[months] + 1


def days_since_1970(calendar: Calendar, year: Ints, month: Ints, day: Ints) -> Ints:
    """Dates as Arrow counts them. A model calendar's date is taken for the Gregorian one of the same name."""
    if calendar == "solar_hijri":
        return day_number(calendar, year, month, day) - day_number(calendar, 1348, 10, 11)
    day = np.minimum(day, month_length("standard", year, month))
    return day_number("standard", year, month, day) - day_number("standard", 1970, 1, 1)
