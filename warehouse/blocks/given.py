"""The inputs of a block, and the checks that most kinds make on them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import TYPE_CHECKING

from abanbar.ingest.errors import InputError, suggest
from abanbar.ingest.periods import Months
from abanbar.ingest.variables import Variable
from abanbar.warehouse.datasets import FREQUENCIES, Dataset

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Given:
    """`given[role]` is the dataset of a role, merged where the role lists several."""

    name: str
    place: str
    each: Mapping[str, list[Dataset]]
    files: Mapping[str, Path]
    """The lake's copy of each attachment."""

    def __contains__(self, role: str) -> bool:
        return role in self.each

    def __getitem__(self, role: str) -> Dataset:
        first, *others = datasets = self.each[role]
        if not others:
            return replace(first, frequency=first.series_frequency)
        for earlier, later in combinations(datasets, 2):
            self._check_mergeable(role, earlier, later)
        variables = {name: each for dataset in datasets for name, each in dataset.variables.items()}
        for dataset in datasets:
            for name, each in dataset.variables.items():
                if each.units != variables[name].units:
                    units = f"{each.units} and {variables[name].units}"
                    raise self.refusal(
                        role, f"these datasets hold {name} in both {units}. Load them in the same units."
                    )
        return replace(
            first,
            name=" + ".join(dataset.name for dataset in datasets),
            frequency=max((dataset.series_frequency for dataset in datasets), key=FREQUENCIES.index),
            variables=variables,
            scenarios=tuple(sorted({scenario for dataset in datasets for scenario in dataset.scenarios})),
            sites=merge_sites([dataset.sites for dataset in datasets]),
            months=Months(min(each.months.first for each in datasets), max(each.months.last for each in datasets)),
        )

    def refusal(self, key: str, cause: str) -> InputError:
        """The error to raise about one of the block's keys. `cause` ends with the remedy."""
        return InputError(f"abanbar.toml, {self.place} {key}: {cause}")

    def shared_sites(self, role: str, other: str) -> "pl.DataFrame":
        """The sites of `role` that `other` has too."""
        own, theirs = self[role], self[other]
        shared = own.sites.join(theirs.sites, on="site", how="semi", maintain_order="left")
        if shared.is_empty():
            raise self.refusal(
                other,
                f'"{own.name}" and "{theirs.name}" have no site in common '
                f'(their ids are like "{own.sites["site"][0]}" and "{theirs.sites["site"][0]}").\n'
                f'Add a [regrid] block with dataset = "{own.name}" and to = "{theirs.name}", and use that.',
            )
        return shared

    def same_months(self, role: str, other: str) -> None:
        """Refuse to pair Solar Hijri months with Gregorian ones."""
        own, theirs = self[role], self[other]
        if (own.calendar == "solar_hijri") != (theirs.calendar == "solar_hijri"):
            raise self.refusal(
                other,
                f'"{own.name}" is in the {own.calendar} calendar and "{theirs.name}" in the {theirs.calendar} one.\n'
                "Put one of them through a [calendar] block.",
            )

    def variables(self, role: str, chosen: Collection[str] | None, key: str = "variables") -> dict[str, Variable]:
        """The chosen variables of a role, which must be there; all of them if none are chosen."""
        dataset = self[role]
        for name in chosen or ():
            if name not in dataset.variables:
                raise self.refusal(key, f'"{dataset.name}" has no variable {name}. {suggest(name, dataset.variables)}')
        return {name: each for name, each in dataset.variables.items() if not chosen or name in chosen}

    def covers(self, role: str, period: Months | None, key: str) -> None:
        """Refuse a period that lies wholly outside a role's record."""
        dataset = self[role]
        if period and (period.last < dataset.months.first or period.first > dataset.months.last):
            raise self.refusal(
                key, f'{period} lies outside the record of "{dataset.name}", {dataset.months}. Choose years within it.'
            )

    def located(self, role: str, columns: Collection[str] = ("lat", "lon")) -> None:
        """Refuse a role none of whose sites has these coordinates."""
        dataset = self[role]
        if dataset.sites.drop_nulls(list(columns)).is_empty():
            raise self.refusal(
                role,
                f'the sites of "{dataset.name}" have no {" and ".join(columns)}.\n'
                'Give its source a station list, sites = "stations.csv", or site = { id = "...", lat = 0, lon = 0 }.',
            )

    def _check_mergeable(self, role: str, first: Dataset, other: Dataset) -> None:
        both = f'"{first.name}" and "{other.name}" cannot be merged'
        if first.calendar != other.calendar:
            calendars = f"{first.calendar} and {other.calendar}"
            raise self.refusal(role, f"{both}: their calendars are {calendars}. Give each a block of its own.")
        if (first.role == "forecast") != (other.role == "forecast"):
            raise self.refusal(role, f"{both}: only one is a forecast. Give each a block of its own.")
        if (first.frequency == "annual") != (other.frequency == "annual"):
            raise self.refusal(role, f"{both}: only one is annual. Give each a block of its own.")
        lost = sorted({*first.scenarios} - {*other.scenarios})
        if (
            lost
            and first.variables.keys() & other.variables
            and first.sites["site"].is_in(other.sites["site"].implode()).any()
        ):
            raise self.refusal(
                role,
                f"{both}: at the sites that they share the second would take the place of the first, and it has no "
                f"scenario {lost[0]}.\nPut the files of all scenarios in one source, under `scenarios`, or give each "
                "a block of its own.",
            )


def merge_sites(tables: "list[pl.DataFrame]") -> "pl.DataFrame":
    """All the sites of these tables; of each attribute, the last that is known."""
    import polars as pl

    return pl.concat(tables).group_by("site").agg(pl.all().drop_nulls().last()).sort("site")
