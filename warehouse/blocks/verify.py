"""The `[verify]` block."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from abanbar.ingest.errors import suggest
from abanbar.ingest.periods import Period
from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import Dataset

_ADJUSTING_KINDS = ("postprocess", "correct")


class Verify(Block):
    """Scores of forecasts, simulations or drought indices against a reference."""

    steps: ClassVar = ("verify",)
    roles: ClassVar = ("datasets", "reference", "raw")
    separate_roles: ClassVar = ("datasets", "raw")
    reads_indices: ClassVar = True
    results: ClassVar = ("scores", "distribution_scores")
    owner_column: ClassVar = "analysis"

    datasets: Names
    """The datasets to judge. Each is scored apart, and they are ranked."""
    reference: str
    """The dataset taken as the truth. For drought indices and outlooks, the drought block of the observations."""
    period: Period | None = None
    """The months to score, which also make up the climatology. Default: the reference's whole record."""
    variables: list[str] | None = Field(None, min_length=1)
    """The variables, or indices such as `spi_3`. Default: all that a dataset shares with the reference."""
    frequencies: list[Literal["daily", "monthly"]] | None = Field(None, min_length=1)
    """The values to compare. Default: monthly, and daily too where both sides are daily and not a grid."""
    raw: str | dict[str, str] | None = None
    """What changes are measured from: one dataset for all, or `{ dataset = "its raw one" }`. Default: the input of a
    postprocess or correct block."""
    wet_threshold: float = Field(0.5, gt=0)
    """The rain, in mm, from which a day is wet."""
    resamples: int = Field(500, ge=0, le=10_000, strict=True)
    """The draws of years behind the interval of CRPSS, at least 100; or 0 for no intervals, which is faster."""

    @model_validator(mode="after")
    def _check_settings(self) -> Self:
        if 0 < self.resamples < 100:
            raise ValueError("so few resamples give no reliable interval. Set resamples to 100 or more, or to 0")
        if self.reference in self.judged:
            raise ValueError(f'"{self.reference}" would be compared with itself. Remove it from datasets')
        for name in self.raw if isinstance(self.raw, dict) else ():
            if name not in self.judged:
                raise ValueError(f'raw names "{name}", which is not in datasets. {suggest(name, self.judged)}')
        return self

    @property
    def judged(self) -> list[str]:
        return [self.datasets] if isinstance(self.datasets, str) else self.datasets

    @property
    def origins(self) -> dict[str, str]:
        """The raw counterpart of each dataset that has one."""
        named = dict.fromkeys(self.judged, self.raw) if isinstance(self.raw, str) else self.raw or {}
        return {name: origin for name, origin in named.items() if origin not in (name, self.reference)}

    def resolve(self, blocks: Mapping[str, Block]) -> Self:
        inputs = {name: blocks[name].inputs()["dataset"] for name in self.judged if _adjusts(blocks.get(name))}
        found = {name: names[0] for name, names in inputs.items() if len(names) == 1}
        return self.model_copy(update={"raw": self.model_copy(update={"raw": found | self.origins}).origins})

    def inputs(self, *, sites_too: bool = False) -> dict[str, list[str]]:
        unlisted = sorted({*self.origins.values()} - {*self.judged})
        return {"datasets": self.judged, "reference": [self.reference]} | ({"raw": unlisted} if unlisted else {})

    def describe(self, given: Given) -> Dataset:
        truth = given["reference"]
        if truth.role == "forecast":
            raise given.refusal("reference", f'"{truth.name}" is a forecast. Name the observations.')
        if len(truth.scenarios) > 1:
            raise given.refusal("reference", f'"{truth.name}" has several scenarios. Name a dataset that has one.')
        given.covers("reference", self.period, "period")
        wanted = given.variables("reference", self.variables)
        for role in ("datasets", "raw"):
            for dataset in given.each.get(role, ()):
                self._check_pair(replace(given, each={**given.each, role: [dataset]}), role, set(wanted))
        judged = given.each["datasets"]
        held = {name for dataset in judged for name in dataset.variables}
        for name in self.variables or ():
            if name not in held:
                raise given.refusal("variables", f"none of the datasets has {name}. {suggest(name, held)}")
        self._check_frequencies(given)
        self._check_origins(given)
        return replace(
            truth,
            frequency="monthly",
            variables={name: each for name, each in wanted.items() if name in held},
            year_start_month=next((each.year_start_month for each in (*judged, truth) if each.year_start_month > 1), 1),
        )

    def _check_pair(self, given: Given, role: str, wanted: set[str]) -> None:
        own, truth = given[role], given["reference"]
        for key, dataset in ((role, own), ("reference", truth)):
            if dataset.frequency == "annual":
                raise given.refusal(key, f'"{dataset.name}" is annual. Name a daily or monthly dataset.')
        shared = sorted(wanted & own.variables.keys())
        if not shared:
            raise given.refusal(
                role,
                f'"{own.name}" has {", ".join(own.variables)}, but "{truth.name}" is compared on '
                f"{', '.join(sorted(wanted))}.\nName a reference with the same variables; for drought indices, "
                "a drought block with the same indices and scales.",
            )
        for name in shared:
            units = own.variables[name].units, truth.variables[name].units
            if units[0] != units[1]:
                cause = f'{name} is in {units[0]} in "{own.name}" and in {units[1]} in "{truth.name}".'
                raise given.refusal(role, f"{cause} Load them in the same units.")
        given.shared_sites(role, "reference")
        given.same_months(role, "reference")
        given.covers(role, self.period, "period")
        if own.months.last < truth.months.first or own.months.first > truth.months.last:
            cause = f'"{own.name}" covers {own.months} and "{truth.name}" {truth.months}.'
            raise given.refusal(role, f"{cause} Name datasets that share some years.")

    def _check_frequencies(self, given: Given) -> None:
        """Daily scores, when asked for, must be possible for some dataset; when alone, for all."""
        if not self.frequencies or "daily" not in self.frequencies:
            return
        truth, judged = given["reference"], given.each["datasets"]
        monthly_only = [
            dataset.name
            for dataset in judged
            if dataset.role == "forecast" or {dataset.series_frequency, truth.frequency} != {"daily"}
        ]
        if len(monthly_only) == len(judged) or (monthly_only and "monthly" not in self.frequencies):
            cause = f'"{monthly_only[0]}" and "{truth.name}" can be compared by month only.'
            raise given.refusal("frequencies", f'{cause} Set frequencies = ["monthly"].')

    def _check_origins(self, given: Given) -> None:
        roles = {dataset.name: dataset.role for datasets in given.each.values() for dataset in datasets}
        for name, origin in self.origins.items():
            if (roles[name] == "forecast") != (roles[origin] == "forecast"):
                cause = f'only one of "{name}" and "{origin}" is a forecast, so they share no cases.'
                raise given.refusal("raw", f'{cause} Pair like with like, as in raw = {{ dataset = "its raw one" }}.')

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(made.variables)


def _adjusts(block: Block | None) -> bool:
    return block is not None and block.kind() in _ADJUSTING_KINDS
