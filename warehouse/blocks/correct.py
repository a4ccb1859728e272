"""The `[correct]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal

from pydantic import Field

from abanbar.ingest.periods import Period
from abanbar.ingest.variables import Variable
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.periods import Periods, check_periods
from abanbar.warehouse.datasets import EVER, Dataset

_ON_MONTHS = ("ls", "nbc")
# Each value of these depends on the fit and on itself alone.
_POINTWISE = ("ls", "mean_variance", "qm")


class Correct(Block):
    """Bias correction of a simulation, in each of its scenarios and members."""

    steps: ClassVar = ("correct",)
    roles: ClassVar = ("dataset", "reference")

    dataset: Names
    """The simulation: a climate model at the reference's sites, a reanalysis, or a downscale block."""
    reference: Names
    """The observations."""
    method: Literal["ls", "mean_variance", "qm", "qdm", "nbc"] = "qdm"
    """Linear scaling, mean and variance, quantile mapping, quantile delta mapping or nested bias correction."""
    variables: list[str] | None = Field(None, min_length=1)
    """The variables to correct. Default: all that both have, but for `pr` with `mean_variance`."""
    calibration: Period | None = None
    """The period to fit on. Default: at each site, the years that both records span."""
    group: Literal["month", "all"] = "month"
    """Fit each calendar month apart, or all together."""
    multiplicative: list[str] = Field(["pr", "pet", "sfcWind", "rsds", "sund"])
    """The variables that ls, qdm and nbc correct by ratios; the others go by differences."""
    max_factor: float = Field(10, ge=1, allow_inf_nan=False)
    """The largest ratio applied where the model is nearly dry or hardly varies."""
    min_years: int = Field(5, ge=2)
    """With fewer years of a calendar month to fit on, in either dataset, that month is NULL."""
    periods: Periods = Field({})
    """Periods for `projected_change`, such as `{ baseline = [1991, 2005], late = [2071, 2100] }`."""

    def describe(self, given: Given) -> Dataset:
        for role in self.roles:
            if given[role].role == "forecast":
                raise given.refusal(role, f'"{given[role].name}" is a forecast. Use a [postprocess] block for those.')
            if given[role].frequency == "annual":
                raise given.refusal(role, f'"{given[role].name}" is annual. Name a daily or monthly dataset.')
            given.covers(role, self.calibration, "calibration")
        model, observed = given["dataset"], given["reference"]
        if len(observed.scenarios) > 1:
            raise given.refusal("reference", f'"{observed.name}" has several scenarios. Name the observations.')
        if (model.frequency, observed.frequency) == ("daily", "monthly") and self.method not in _ON_MONTHS:
            raise given.refusal(
                "method",
                f'{self.method} needs daily observations to correct days, and "{observed.name}" is monthly. '
                'Use "ls" or "nbc".',
            )
        if (self.method, self.group) == ("nbc", "all"):
            raise given.refusal("group", "nbc always works by calendar month. Remove this key.")
        given.same_months("dataset", "reference")
        check_periods(given, "dataset", self.periods)
        return replace(model, variables=self._variables(given), sites=given.shared_sites("dataset", "reference"))

    def _variables(self, given: Given) -> dict[str, Variable]:
        ours, theirs = (given.variables(role, self.variables) for role in self.roles)
        shared = {name: each for name, each in ours.items() if name in theirs}
        if self.method == "mean_variance" and "pr" in shared:
            if self.variables or len(shared) == 1:
                raise given.refusal("method", 'mean_variance would make rain negative. Use "qdm", "qm" or "ls" for pr.')
            del shared["pr"]
        if not shared:
            lists = f"{', '.join(ours)} against {', '.join(theirs)}"
            raise given.refusal("reference", f"the datasets share no variable: {lists}. Give them the same names.")
        for name, each in shared.items():
            if each.units != theirs[name].units:
                units = f"{each.units} in the one and {theirs[name].units} in the other"
                raise given.refusal("reference", f"{name} is in {units}. Load them in the same units.")
            if name in self.multiplicative and each.units == "degC":
                raise given.refusal("multiplicative", f"a ratio of degC fails near 0. Take {name} off this list.")
        if "multiplicative" in self.model_fields_set:
            given.variables("dataset", self.multiplicative, "multiplicative")
        return shared

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """What changes after the calibration period leaves the fit, and so the earlier years, as they are."""
        if not self.calibration or min(changed.values()) <= self.calibration.last // 12:
            return EVER
        if "dataset" not in changed:
            return made.months.last // 12
        return changed["dataset"] if self.method in _POINTWISE else EVER

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        if since != EVER and self.method in _POINTWISE and (self.method, made.frequency) != ("qm", "monthly"):
            return Reads(made.variables if role == "dataset" else (), made.frequency, since)  # the fit is stored
        on_months = role == "reference" and self.method in _ON_MONTHS
        return Reads(made.variables, "monthly" if on_months else made.frequency)
