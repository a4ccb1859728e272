"""The `[trend]` block."""

from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from abanbar.warehouse.blocks.base import Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.periods import YearlyAnalysis
from abanbar.warehouse.datasets import Dataset


class Trend(YearlyAnalysis):
    """The Mann-Kendall test and Sen's slope of annual or seasonal values."""

    steps: ClassVar = ("trend",)
    reads_indices: ClassVar = True
    results: ClassVar = ("trends",)

    dataset: Names
    """The dataset to test: any series, a table of annual maxima, or a drought block."""
    variables: list[str] | None = Field(None, min_length=1)
    """The variables to test; drought indices are named like `spi_12`. Default: all."""
    autocorrelation: Literal["none", "hamed_rao"] = "none"
    """`hamed_rao` corrects the test for persistence from year to year."""
    false_discovery_rate: float = Field(0.05, gt=0, lt=1)
    """The share of the sites marked `significant` that may be so by chance."""

    def describe(self, given: Given) -> Dataset:
        self.check_years(given)
        return replace(given["dataset"], frequency="annual", variables=given.variables("dataset", self.variables))

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(made.variables)
