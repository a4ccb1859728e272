"""The `[postprocess]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from abanbar.ingest.options import Settings
from abanbar.ingest.periods import Months, Period
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import EVER, Dataset

Candidate = Literal["emos", "bma", "qm", "mean_variance", "tree", "svr"]
MethodName = Literal["auto", "emos", "bma", "qm", "mean_variance", "tree", "svr"]

_CORRECTIONS = {"qm", "mean_variance"}
_READ_BY = {
    "group": {"tree", "svr", "bma", *_CORRECTIONS},
    "quantiles": {"auto", "bma", "emos"},
    "exchangeable": {"bma"},
    "predictors": {"tree", "svr"},
    "depth": {"tree"},
    "min_leaf": {"tree"},
    "kernel": {"svr"},
    "cost": {"svr"},
    "epsilon": {"svr"},
    "candidates": {"auto"},
}


class Validation(Settings):
    """Which years each hindcast is fitted without: `leave_out`, or a fixed split."""

    leave_out: int | None = Field(None, ge=1, strict=True)
    """Leave out this many years in a row at a time."""
    train: Period | None = None
    """Fit on these target months alone. They get no hindcast."""
    test: Period | None = None
    """With `train`: the target months to hindcast. Default: all others. Forecasts not yet observed are always made."""

    @model_validator(mode="after")
    def _one_scheme(self) -> Self:
        if (self.leave_out is None) == (self.train is None) or (self.test and not self.train):
            raise ValueError("give either { leave_out = 4 } or { train = [1982, 2002], test = [2003, 2010] }")
        if self.train and self.test and self.test.first <= self.train.last and self.train.first <= self.test.last:
            raise ValueError(
                f"train ({self.train}) and test ({self.test}) overlap, so hindcasts would have seen their "
                "observations. Give periods that do not"
            )
        return self


class Postprocess(Block):
    """Monthly forecasts calibrated against observations. No hindcast has seen its own observation."""

    steps: ClassVar = ("postprocess",)
    roles: ClassVar = ("dataset", "reference")

    dataset: Names
    """The forecasts."""
    reference: Names
    """The observations, at the same sites and in the same months."""
    variables: list[str] | None = Field(None, min_length=1)
    """Default: all that both have, less `pr` for `mean_variance`."""
    method: list[MethodName] = Field(["auto"], min_length=1)
    """One name, or a chain such as `["qm", "bma"]`, in which only `qm` and `mean_variance` may come before another."""
    validation: Validation = Validation(leave_out=1)
    """`"leave-one-out"` by year, `{ leave_out = 4 }`, or `{ train = [1982, 2002], test = [2003, 2010] }`."""
    calibration: Period | None = None
    """The target months to train on, and to leave years out of. Default: all, so that every new observation moves
    every hindcast a little. Other months take the fit on the whole period."""
    pool: Literal["site", "region"] = "site"
    """Fit a model at each site, or one for all sites."""
    group: Literal["month", "all"] = "month"
    """Fit a model to each calendar month, or one to all months. `emos` always shares one regression among them."""
    min_years: int = Field(10, ge=5)
    """With fewer training years of a calendar month, its forecasts are NULL."""
    quantiles: int = Field(51, ge=51, le=1001)
    """`bma`, `emos` and `auto`: how many equally spaced quantiles stand for the predictive distribution."""
    exchangeable: bool = True
    """`bma`: false gives each member its own weight and bias, for an ensemble of distinct models."""
    predictors: Literal["mean", "sorted_members"] = "mean"
    """`tree` and `svr`: what they learn from."""
    depth: int = Field(3, ge=1, le=8)
    """`tree`: the most splits from root to leaf."""
    min_leaf: int = Field(5, ge=1)
    """`tree`: the fewest cases in a leaf."""
    kernel: Literal["linear", "rbf"] = "rbf"
    """`svr`: the kernel."""
    cost: float = Field(1.0, gt=0, le=1000)
    """`svr`: the penalty C on errors, with both sides standardised."""
    epsilon: float = Field(0.1, ge=0)
    """`svr`: errors within this many standard deviations cost nothing."""
    candidates: list[Candidate] = Field(["emos", "bma", "qm"], min_length=1)
    """`auto`: the methods to blend with climatology."""
    seed: int = 0
    """Seeds the order given to members that tie."""

    @field_validator("method", mode="before", json_schema_input_type=MethodName | list[MethodName])
    @classmethod
    def _listed(cls, method: Any) -> Any:
        return [method] if isinstance(method, str) else method

    @field_validator("method")
    @classmethod
    def _chains(cls, names: list[MethodName]) -> list[MethodName]:
        if len(names) > 1 and ("auto" in names or not _CORRECTIONS.issuperset(names[:-1]) or names[0] in names[1:]):
            raise ValueError('a chain is qm or mean_variance and then another method but auto, such as ["qm", "bma"]')
        return names

    @field_validator("validation", mode="before", json_schema_input_type=Validation | Literal["leave-one-out"])
    @classmethod
    def _named(cls, validation: Any) -> Any:
        if isinstance(validation, str) and validation != "leave-one-out":
            raise ValueError(
                'write "leave-one-out", { leave_out = 4 } or { train = [1982, 2002], test = [2003, 2010] }'
            )
        return {"leave_out": 1} if isinstance(validation, str) else validation

    def describe(self, given: Given) -> Dataset:
        forecast, reference = given["dataset"], given["reference"]
        self._check_keys(given)
        if forecast.role != "forecast":
            raise given.refusal(
                "dataset", f'"{forecast.name}" is not a forecast. Name one, or use a [correct] block for a simulation.'
            )
        if reference.role == "forecast" or reference.frequency == "annual" or len(reference.scenarios) > 1:
            raise given.refusal("reference", f'"{reference.name}" is not daily or monthly observations. Name those.')
        given.same_months("dataset", "reference")
        self._check_years(given)
        return replace(
            forecast,
            frequency="monthly",
            scenarios=("historical",),
            variables={name: forecast.variables[name] for name in self._variables(given)},
            sites=given.shared_sites("dataset", "reference"),
        )

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """The fits hold if nothing changed before the end of training."""
        training, test, since = self.validation.train or self.calibration, self.validation.test, min(changed.values())
        if not training or since <= training.last // 12:
            return EVER
        if test:  # a new observation ends its site's wait, and with it the forecasts since the test period
            return min(since, (max(training.last, test.last) + 1) // 12)
        return changed.get("dataset", made.months.last // 12)

    def only_adds_later_steps(self, changed: Mapping[str, int], given: Given) -> bool:
        """Forecasts that have no observation yet train nothing."""
        return "reference" not in changed and changed["dataset"] > given["reference"].months.last

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(list(made.variables), "monthly")

    def _check_keys(self, given: Given) -> None:
        if self.calibration and self.validation.train:
            raise given.refusal("calibration", "`validation.train` already says what to train on. Remove one of them.")
        used = {*self.method, *(self.candidates if self.method == ["auto"] else ())}
        for key, readers in _READ_BY.items():
            if getattr(self, key) != type(self).model_fields[key].default and not readers & used:
                names = " or ".join(sorted(readers))
                raise given.refusal(key, f"this is a setting of {names}. Remove it, or change `method`.")

    def _check_years(self, given: Given) -> None:
        own, theirs = given["dataset"].months, given["reference"].months
        shared = Months(max(own.first, theirs.first), min(own.last, theirs.last))
        if shared.first > shared.last:
            raise given.refusal(
                "reference",
                f"the forecasts ({own}) and the observations ({theirs}) share no month. Load hindcasts too.",
            )
        for role in self.roles:
            given.covers(role, self.validation.train, "validation.train")
            given.covers(role, self.calibration, "calibration")
        given.covers("dataset", self.validation.test, "validation.test")

    def _variables(self, given: Given) -> list[str]:
        own, theirs = (given.variables(role, self.variables) for role in self.roles)
        names = [name for name in own if name in theirs]
        if not names:
            raise given.refusal(
                "reference", f"it has none of the forecast's variables ({', '.join(own)}). Name a dataset that has."
            )
        if "mean_variance" in self.method and "pr" in names:
            if self.variables or names == ["pr"]:
                raise given.refusal("method", "mean_variance would make rain negative. Use qm for pr.")
            names.remove("pr")
        for name in names:
            if own[name].units != theirs[name].units:
                units = f"{own[name].units} in the forecast and {theirs[name].units} here"
                raise given.refusal("reference", f"{name} is in {units}. Load both in the same units.")
        return names
