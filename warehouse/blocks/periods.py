"""Named periods and seasons, which several kinds of block take."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import AfterValidator, Field

from abanbar.ingest.periods import Months, Period
from abanbar.warehouse.blocks.base import Block
from abanbar.warehouse.blocks.given import Given

Periods = dict[Annotated[str, Field(min_length=1)], Period]


def check_periods(given: Given, role: str, periods: Mapping[str, Months]) -> None:
    """Refuse a named period in which a role has no record."""
    for name, period in periods.items():
        given.covers(role, period, f"periods.{name}")


def _each_once(months: list[int]) -> list[int]:
    if len(set(months)) < len(months):
        raise ValueError("a month is listed twice. List each once, such as [12, 1, 2]")
    return months


class YearlyAnalysis(Block):
    """A block that takes one value from each year, or from a season of it."""

    periods: Periods = Field({})
    """Periods to analyse apart, such as `{ baseline = [1991, 2020], late = [2071, 2100] }`. Default: one, `all`."""
    months: Annotated[list[Annotated[int, Field(ge=1, le=12, strict=True)]], AfterValidator(_each_once)] = Field(
        list(range(1, 13)), min_length=1
    )
    """The season. One that runs over the new year, such as `[12, 1, 2]`, starts its year with its first month."""
    min_years: int = Field(10, ge=5)
    """With fewer years in a period, the results are NULL."""

    def resolve(self, blocks: Mapping[str, Block]) -> Self:
        if self.year_start_month or "months" not in self.model_fields_set:
            return self
        start = 1
        if {12, 1} <= set(self.months):
            # Whatever the order of the list, a winter starts after the last month that is left out.
            start = max(set(range(1, 13)) - set(self.months), default=self.months[0] - 1) + 1
        return self.model_copy(update={"year_start_month": start})

    def check_years(self, given: Given) -> None:
        """Refuse a dataset from which these years and periods cannot be taken."""
        dataset = given["dataset"]
        if dataset.role == "forecast":
            raise given.refusal("dataset", f'"{dataset.name}" is a forecast. Name observations or a simulation.')
        if dataset.frequency == "annual" and len(self.months) < 12:
            raise given.refusal("months", f'"{dataset.name}" is annual, so it has no seasons. Remove this key.')
        check_periods(given, "dataset", self.periods)
