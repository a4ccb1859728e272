"""The `[idf]` block."""

from dataclasses import replace
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from abanbar.warehouse.blocks.base import Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.periods import YearlyAnalysis
from abanbar.warehouse.datasets import Dataset

_DAY = 1440


class Idf(YearlyAnalysis):
    """Design storms: the depth and intensity of rain by duration and return period."""

    steps: ClassVar = ("idf",)
    roles: ClassVar = ("dataset", "scaling_from")
    results: ClassVar = ("idf",)

    dataset: Names
    """The dataset with `pr`: sub-daily, daily, or a table of annual maxima."""
    durations: list[Annotated[int, Field(ge=1, le=30 * _DAY, strict=True)]] | None = Field(None, min_length=1)
    """In minutes. Default: a table's, or 5, 10, 15, 30, 60, 120, 180, 360, 720 and 1440, where the data allow."""
    return_periods: list[Annotated[float, Field(gt=1, le=100_000)]] = Field([2, 5, 10, 20, 25, 50, 100], min_length=1)
    """In years."""
    distribution: Literal["gev", "gumbel"] = "gev"
    """The distribution of the annual maxima."""
    fit: Literal["lmoments", "ncm", "ml"] = "lmoments"
    """By L-moments, non-central moments or maximum likelihood."""
    min_completeness: float = Field(0.9, gt=0, le=1)
    """A year or season with a smaller share of its steps has no maximum."""
    daily_factor: float = Field(1, ge=1, le=1.5)
    """Multiplies 1440-minute maxima that were read at a fixed hour, which splits storms. 1.13 is customary."""
    scaling_from: Names | None = None
    """A sub-daily dataset or a table of maxima, whose ratios give all durations from the dataset's daily maxima."""
    scaling: Literal["ratios", "power_law"] = "ratios"
    """Each duration's own ratio, or one power law through them all."""

    def describe(self, given: Given) -> Dataset:
        self.check_years(given)
        for role in self.inputs():
            given.variables(role, ["pr"], role)
            if given[role].frequency == "monthly":
                raise given.refusal(
                    role, f'"{given[role].name}" is monthly. Name daily or sub-daily rain, or a table of annual maxima.'
                )
        rain, steps = given["dataset"], {each.frequency for each in given.each["dataset"]}
        if self.daily_factor != 1 and "subdaily" in steps:
            raise given.refusal("daily_factor", "running sums of sub-daily rain need no such factor. Remove this key.")
        if self.scaling_from:
            self._check_scaling(given)
        elif "scaling" in self.model_fields_set:
            raise given.refusal("scaling", "this goes with `scaling_from`. Add that, or remove this.")
        elif steps == {"daily"} and (finer := [each for each in self.durations or () if each % _DAY]):
            raise given.refusal(
                "durations",
                f'"{rain.name}" is daily, so it says nothing of {finer[0]} minutes.\n'
                "Use whole days (1440, 2880), or name a sub-daily record in `scaling_from`.",
            )
        return replace(rain, frequency="annual", variables={"pr": rain.variables["pr"]})

    def _check_scaling(self, given: Given) -> None:
        record = given["scaling_from"]
        if daily := [each.name for each in given.each["scaling_from"] if each.frequency == "daily"]:
            raise given.refusal("scaling_from", f'"{daily[0]}" is daily. Name sub-daily rain, or a table of maxima.')
        if record.role == "forecast" or len(record.scenarios) > 1:
            raise given.refusal("scaling_from", f'"{record.name}" is not one observed record. Name one that is.')
        if record.sites.height > 1 and not given["dataset"].sites["site"].is_in(record.sites["site"].implode()).any():
            raise given.refusal(
                "scaling_from",
                f'"{record.name}" has none of the sites of "{given["dataset"].name}".\n'
                "Give the same stations the same ids, or name a record of one site, whose ratios then serve all.",
            )

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(["pr"])
