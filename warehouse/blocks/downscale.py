"""The `[downscale]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from abanbar.ingest.errors import suggest
from abanbar.ingest.periods import Months, Period
from abanbar.transforms.downscale.names import MOST_LAG, Name
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.periods import Periods, check_periods
from abanbar.warehouse.datasets import EVER, Dataset

# 1 Farvardin falls in March of the Gregorian year that is 621 greater.
_HIJRI_MONTHS = 621 * 12 + 2
_ONLY_FOR = {"variant": "multisite", "mars_degree": "dmdm"}


class Downscale(Block):
    """Ensembles of daily station weather, driven by a reanalysis and by a climate model's scenarios."""

    steps: ClassVar = ("downscale",)
    roles: ClassVar = ("predictors", "reference", "apply_to")

    predictors: Names
    """The daily reanalysis: a grid, one site that serves every station, or a site with each station's id."""
    reference: Names
    """The daily station observations to train on."""
    method: Literal["sdsm", "dmdm", "multisite"] = "sdsm"
    """Linear regression; the best of five learners; or regression with noise that is correlated between stations."""
    apply_to: Names | None = None
    """A climate model with the same predictors, on any grid. Each of its scenarios is downscaled."""
    variables: Annotated[list[str], Field(min_length=1)] | None = None
    """The reference's variables to downscale. Default: all."""
    calibration: Period | None = None
    """The period to standardise and train on. Default: the whole record."""
    select: dict[str, Annotated[list[str], Field(min_length=1)]] = Field(default_factory=dict)
    """The predictors of a variable, such as `select.pr = ["psl", "hus@1(t-1)"]`. Default: stepwise selection."""
    cells: int = Field(4, ge=1, le=64, strict=True)
    """How many grid cells around each station give predictors."""
    lags: list[Annotated[int, Field(ge=-MOST_LAG, le=MOST_LAG, strict=True)]] = Field([0], min_length=1)
    """The days at which each predictor is offered: 0 is the same day, 1 the day before, -1 the day after."""
    significance: float = Field(0.05, gt=0, le=1)
    """Stepwise selection drops predictors until each has a p-value of at most this."""
    max_predictors: int = Field(12, ge=1, strict=True)
    """Stepwise selection keeps at most this many."""
    group: Literal["month", "season", "year"] = "month"
    """The days that share a regression. Seasons start in December, March, June and September."""
    wet_threshold: float = Field(0.5, gt=0)
    """The least rain of a wet day, in mm."""
    transform: Literal["fourth_root", "log", "none"] = "fourth_root"
    """sdsm and dmdm: the scale on which a wet day's rain is regressed."""
    mars_degree: Literal[1, 2] = 1
    """dmdm: how many predictors a term of MARS may multiply."""
    variant: Literal["improved", "published"] = "improved"
    """multisite: `published` follows Khalili and Nguyen (2017), which misses rain's mean, variance and extremes."""
    members: int = Field(20, ge=1, le=1000, strict=True)
    """The size of the ensemble, for each member of the climate model."""
    seed: int = Field(0, strict=True)
    """Another seed, or another name for the block, gives other members."""
    periods: Periods = Field({})
    """Periods for `projected_change`, such as `{ baseline = [1991, 2005], late = [2071, 2100] }`."""

    @field_validator("lags")
    @classmethod
    def _closest_first(cls, lags: list[int]) -> list[int]:
        return sorted(set(lags), key=lambda lag: (abs(lag), -lag))

    @model_validator(mode="after")
    def _keys_suit_the_method(self) -> Self:
        for key, method in _ONLY_FOR.items():
            if key in self.model_fields_set and self.method != method:
                raise ValueError(f'{key} applies only to method = "{method}". Remove it, or change the method')
        if "transform" in self.model_fields_set and self.method == "multisite":
            raise ValueError("transform does not apply to multisite. Remove it")
        return self

    def describe(self, given: Given) -> Dataset:
        for role in self.inputs():
            self._check_input(given, role)
        self._check_dates(given)
        variables = given.variables("reference", self.variables)
        self._check_selection(given, list(variables))
        reanalysis, stations = given["predictors"], given["reference"]
        if reanalysis.gridded and reanalysis.sites.height > 1:
            given.located("reference")
        check_periods(given, "apply_to" if self.apply_to else "predictors", self.periods)
        drivers = [given[role] for role in ("predictors", "apply_to") if role in given]
        return replace(
            stations,
            role="simulation",
            calendar=reanalysis.calendar,
            variables=variables,
            scenarios=tuple(sorted(["reanalysis", *(given["apply_to"].scenarios if self.apply_to else ())])),
            months=Months(min(each.months.first for each in drivers), max(each.months.last for each in drivers)),
            year_start_month=stations.year_start_month if stations.calendar != "solar_hijri" else 1,
        )

    def _check_input(self, given: Given, role: str) -> None:
        dataset = given[role]
        if dataset.role == "forecast":
            raise given.refusal(role, f'"{dataset.name}" is a forecast. Calibrate it with a [postprocess] block.')
        if dataset.frequency != "daily":
            raise given.refusal(
                role, f'"{dataset.name}" is {dataset.frequency}. Name a daily dataset, or use a [correct] block.'
            )
        if role != "reference" and dataset.calendar == "solar_hijri":
            raise given.refusal(role, f'"{dataset.name}" has Solar Hijri dates. Name predictors with Gregorian ones.')
        if role != "apply_to" and len(dataset.scenarios) > 1:
            raise given.refusal(role, f'"{dataset.name}" has several scenarios. A climate model goes in apply_to.')
        if role == "apply_to" and "reanalysis" in dataset.scenarios:
            raise given.refusal(role, "the scenario name reanalysis is kept for the run on `predictors`. Rename it.")

    def _check_dates(self, given: Given) -> None:
        reanalysis, stations = given["predictors"], given["reference"]
        if (reanalysis.calendar == "360_day") != (stations.calendar == "360_day"):
            raise given.refusal(
                "predictors",
                f'the {reanalysis.calendar} days of "{reanalysis.name}" are not the {stations.calendar} days of '
                f'"{stations.name}". Train on a reanalysis; a climate model goes in apply_to.',
            )
        given.covers("predictors", self.calibration, "calibration")
        trained = _overlap(reanalysis.months, self.calibration or reanalysis.months)
        for role in (role for role in ("reference", "apply_to") if role in given):
            other = given[role]
            shift = _HIJRI_MONTHS * (other.calendar == "solar_hijri")
            months = Months(other.months.first + shift, other.months.last + shift + bool(shift))
            shared = _overlap(trained, months)
            if shared.first > shared.last:
                remedy = "Add its historical run" if role == "apply_to" else "Name observations of those years"
                raise given.refusal(
                    role,
                    f'"{other.name}" covers {months}, which does not overlap the calibration period of '
                    f'"{reanalysis.name}", {trained}.\n{remedy}, or change calibration.',
                )

    def _check_selection(self, given: Given, variables: list[str]) -> None:
        offered, model = given["predictors"], given["apply_to" if self.apply_to else "predictors"]
        if not offered.variables.keys() & model.variables.keys():
            raise given.refusal(
                "apply_to",
                f'"{model.name}" has {", ".join(model.variables)}, but none of the predictors of "{offered.name}": '
                f"{', '.join(offered.variables)}.\nGive them the same names with `variables` in either source.",
            )
        for variable, texts in self.select.items():
            key = f"select.{variable}"
            if variable not in variables:
                raise given.refusal(key, f"this block does not downscale {variable}. {suggest(variable, variables)}")
            for name in (Name.parse(text, offered.variables) for text in texts):
                given.variables("predictors", [name.variable], key)
                if name.variable not in model.variables:
                    raise given.refusal(
                        key, f'"{model.name}" has no predictor {name.variable}. Add its files, or select another.'
                    )
                if name.cell is not None and not 1 <= name.cell <= self.cells:
                    raise given.refusal(key, f"{name} is not in cells 1 to {self.cells}. Change it, or raise `cells`.")
                if abs(name.lag or 0) > MOST_LAG:
                    raise given.refusal(key, f"{name} is more than {MOST_LAG} days away. Choose a shorter lag.")

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """The stored fits hold if nothing changed before the end of calibration."""
        # The year of a Solar Hijri reference is always the smaller number, so a change to it refits.
        lags = [*self.lags, *(Name.parse(text, ()).lag or 0 for texts in self.select.values() for text in texts)]
        since = min(changed.values()) - (min(lags) < 0)
        if not self.calibration or since <= self.calibration.last // 12:
            return EVER
        return since if changed.keys() != {"reference"} else max(since, made.months.last // 12)

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        if role == "reference":
            return Reads(list(made.variables) if since == EVER else ())
        if made.variables.keys() - self.select.keys():
            return Reads()
        texts = [text for texts in self.select.values() for text in texts]
        return Reads([*texts, *(Name.parse(text, ()).variable for text in texts)])


def _overlap(first: Months, second: Months) -> Months:
    return Months(max(first.first, second.first), min(first.last, second.last))
