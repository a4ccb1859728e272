"""The `[pet]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field, field_validator

from abanbar.ingest.periods import Period
from abanbar.ingest.variables import KNOWN
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset

_RANGE = ("tasmin", "tasmax")
_INPUTS = {
    "hargreaves": _RANGE,
    "hargreaves_samani": _RANGE,
    "penman_monteith": (*_RANGE, "tdps", "hursmin", "hursmax", "hurs", "sfcWind", "rsds", "sund", "ps"),
    "thornthwaite": (*_RANGE, "tas"),
}


class Pet(Block):
    """Potential evapotranspiration, as the variable `pet`, at the step of its input."""

    steps: ClassVar = ("pet",)

    dataset: Names
    """The dataset with the temperatures and, for Penman-Monteith, humidity, wind, radiation or sunshine."""
    method: Literal["hargreaves", "hargreaves_samani", "penman_monteith", "thornthwaite"] = "hargreaves"
    """Thornthwaite needs only a mean temperature, and gives monthly values."""
    wind_height: float = Field(10, ge=0.5, le=200)
    """The height at which the wind was measured, in metres."""
    radiation_coefficient: float = Field(0.16, gt=0, lt=1)
    """Penman-Monteith without radiation or sunshine: FAO's kRs, 0.16 inland and 0.19 on a coast."""
    range_limits: tuple[float, float] = (5, 17)
    """Hargreaves-Samani: the temperature range is held within these, in degC, inside the coefficient KT."""
    calibration: Period | None = None
    """Thornthwaite: the period of the heat index. Default: the whole record."""

    @field_validator("range_limits")
    @classmethod
    def _ascend(cls, limits: tuple[float, float]) -> tuple[float, float]:
        if not 0 <= limits[0] <= limits[1]:
            raise ValueError("give the lower limit and then the upper, such as [5, 17]")
        return limits

    def describe(self, given: Given) -> Dataset:
        weather = given["dataset"]
        thornthwaite = self.method == "thornthwaite"
        lacking = [name for name in _RANGE if name not in weather.variables]
        if lacking and not (thornthwaite and "tas" in weather.variables):
            remedy = 'use method = "thornthwaite"' if "tas" in weather.variables else "list a dataset that has them"
            raise given.refusal(
                "dataset", f'"{weather.name}" has no {" or ".join(lacking)}. Add them to its source, or {remedy}.'
            )
        if weather.frequency == "annual":
            raise given.refusal("dataset", f'"{weather.name}" is annual. Name a daily or monthly dataset.')
        given.located("dataset", ["lat"])
        given.covers("dataset", self.calibration, "calibration")
        return replace(
            weather, variables={"pet": KNOWN["pet"]}, frequency="monthly" if thornthwaite else weather.frequency
        )

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        return EVER if self.method == "thornthwaite" else changed["dataset"] - self._neighbours(made)

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(_INPUTS[self.method], made.frequency, since - self._neighbours(made))

    def _neighbours(self, made: Dataset) -> int:
        """A month's soil heat flux depends on the months on either side, which may lie in another year."""
        return int(self.method == "penman_monteith" and made.frequency == "monthly")
