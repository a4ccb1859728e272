"""The `[fill]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar

from pydantic import Field

from abanbar.ingest.periods import Period
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset


class Fill(Block):
    """Station records with their gaps filled by regression. Each estimate has the flag `filled`."""

    steps: ClassVar = ("fill",)

    dataset: Names
    """The daily or monthly station dataset to fill."""
    variables: list[str] | None = Field(None, min_length=1)
    """Default: all of them."""
    calibration: Period | None = None
    """The period to fit the regressions on. Default: the whole record, so that every new value moves the estimates."""
    neighbours: int = Field(4, ge=1, le=16)
    """The most stations in one regression: the best-correlated ones that have a value at that step."""
    min_correlation: float = Field(0.5, ge=0, le=1)
    """A neighbour's anomalies must correlate with the station's at least this well."""
    min_overlap: int | None = Field(None, ge=10)
    """The steps that a regression needs. Default: 36 months, or 90 days."""
    predictors: dict[str, Annotated[list[str], Field(min_length=1, max_length=16)]] = Field(default_factory=dict)
    """Variables to fill from others of the same station and not from neighbours: `{ sund = ["tasmax", "tasmin"] }`."""
    extend_years: int = Field(1, ge=0, le=1000)
    """How far before a station's first value, and after its last, a missing value counts as a gap."""

    def describe(self, given: Given) -> Dataset:
        records = given["dataset"]
        if records.role == "forecast" or records.gridded or records.frequency == "annual":
            what = "a forecast" if records.role == "forecast" else "a grid" if records.gridded else "annual"
            raise given.refusal("dataset", f'"{records.name}" is {what}. Name daily or monthly records of stations.')
        chosen = given.variables("dataset", self.variables)
        for variable, others in self.predictors.items():
            given.variables("dataset", [variable, *others], "predictors")
            if variable in others:
                raise given.refusal("predictors", f"{variable} cannot be filled from itself. List other variables.")
            if variable not in chosen:
                raise given.refusal("predictors", f"{variable} is not among `variables`. Add it there.")
        given.covers("dataset", self.calibration, "calibration")
        return replace(records, variables=chosen)

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """All that follows the calibration period, since a station that reports again makes gaps of its silence."""
        if not self.calibration or changed["dataset"] <= self.calibration.last // 12:
            return EVER
        return (self.calibration.last + 1) // 12

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads({*made.variables, *(other for others in self.predictors.values() for other in others)})
