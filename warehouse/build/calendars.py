"""The months of each calendar, as a table for SQL."""

import calendar as gregorian
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import jdatetime

from abanbar.warehouse.datasets import Dataset

_HIJRI_OFFSET = 621


class Month(NamedTuple):
    calendar: str
    year: int
    month: int
    month_number: int
    days: int
    date: date
    dated_days: int
    """How many of its days have a Gregorian date."""
    day_of_year: float
    """Of its first day, for the sun's position."""
    day_length: float


def months_of(datasets: Collection[Dataset]) -> list[Month]:
    """Every month that the datasets touch, in their calendars, with room for a long sum or a lead on either side."""
    years = [
        number // 12 + _HIJRI_OFFSET * (dataset.calendar == "solar_hijri")
        for dataset in datasets
        for number in dataset.months
    ] or [2000]
    return [
        month_of(calendar, year, month)
        for calendar in sorted({"standard", *(dataset.calendar for dataset in datasets)})
        for offset in [_HIJRI_OFFSET * (calendar == "solar_hijri")]
        for year in range(max(min(years) - offset - 6, 1), min(max(years) - offset + 3, 10_000 - 2 * offset))
        for month in range(1, 13)
    ]


def month_of(calendar: str, year: int, month: int) -> Month:
    number = year * 12 + month - 1
    if calendar == "solar_hijri":
        first = jdatetime.date(year, month, 1)
        days = 31 if month <= 6 else 30 if month < 12 or first.isleap() else 29
        start = first.togregorian()
        return Month(calendar, year, month, number, days, start, days, start.timetuple().tm_yday, 1)
    start, real_days = date(year, month, 1), gregorian.monthrange(year, month)[1]
    if calendar == "360_day":
        return Month(
            calendar, year, month, number, 30, start, min(30, real_days), 1 + (month - 1) * 365 / 12, 365 / 360
        )
    leap = {"standard": gregorian.isleap(year), "julian": year % 4 == 0, "noleap": False, "all_leap": True}[calendar]
    alike = date(2000 if leap else 2001, month, 1)
    days = gregorian.monthrange(alike.year, month)[1]
    return Month(calendar, year, month, number, days, start, min(days, real_days), alike.timetuple().tm_yday, 1)
