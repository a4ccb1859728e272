"""The `[calendar]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from abanbar.ingest.periods import Months
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset

# Farvardin of the year Y starts in March of the year Y + 621.
_YEARS_APART = 621
_MONTHS_APART = _YEARS_APART * 12 + 2


class CalendarChange(Block):
    """A dataset in Solar Hijri months, or one that is dated in Solar Hijri in Gregorian months."""

    steps: ClassVar = ("calendar_1", "calendar_2")

    dataset: Names
    """The dataset to read. Daily values give exact months; monthly ones are shared out by days, as `approximate`."""
    to: Literal["solar_hijri", "standard"] = "solar_hijri"
    """The calendar of the result."""
    variables: list[str] | None = Field(None, min_length=1)
    """Default: all of them."""
    blend: bool = False
    """Forecasts: complete the month in which one is issued from an earlier issue, as lead 0 with the flag `blended`."""

    def describe(self, given: Given) -> Dataset:
        old = given["dataset"]
        if (old.calendar == "solar_hijri") == (self.to == "solar_hijri"):
            raise given.refusal(
                "to",
                f'"{old.name}" is in the {old.calendar} calendar, and this block only goes to or from solar_hijri. '
                "Use the dataset as it is.",
            )
        if old.frequency == "annual":
            raise given.refusal("dataset", f'"{old.name}" is annual. Name a daily or monthly dataset.')
        if self.blend and old.role != "forecast":
            raise given.refusal("blend", f'"{old.name}" is not a forecast, so it has no issues to blend. Remove this.')
        to_hijri = self.to == "solar_hijri"
        shift = -_MONTHS_APART - 1 if to_hijri else _MONTHS_APART
        if old.months.first + shift < 12 * 12:
            raise given.refusal("dataset", f'"{old.name}" starts before the Solar Hijri era. Give its source a period.')
        # A water year keeps its season: October becomes Mehr.
        season = (old.year_start_month - 1 + (-3 if to_hijri else 3)) % 12 + 1
        return replace(
            old,
            calendar=self.to,
            # The days of a model's calendar are not all real days, so only its months can be placed.
            frequency=old.frequency if old.calendar in ("standard", "solar_hijri") else "monthly",
            variables=given.variables("dataset", self.variables),
            months=Months(old.months.first + shift, old.months.last + shift + 1),
            year_start_month=1 if old.year_start_month == 1 else season,
        )

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        if self.blend:
            return EVER
        return changed["dataset"] + (-_YEARS_APART - 1 if self.to == "solar_hijri" else _YEARS_APART)

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        shift = _YEARS_APART if self.to == "solar_hijri" else -_YEARS_APART - 1
        return Reads(made.variables, made.frequency, since if since == EVER else since + shift)
