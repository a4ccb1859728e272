"""The large-scale weather around a batch's stations: the reanalysis, and the climate model put on the same footing."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.transforms.downscale.cells import cells_around, model_weights
from abanbar.transforms.downscale.dates import within
from abanbar.transforms.downscale.fields import Fields, Key, Scale, model_scale, scale_of
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Batch

REANALYSIS = "reanalysis"


class Run(NamedTuple):
    """One member of one scenario, standardised. Days before `first` belong to history, and serve only as lags."""

    scenario: str
    member: int
    fields: Fields
    first: int


class Drivers:
    """All that a fit depends on is taken from the calibration period, so that later data leave the fit as it is."""

    def __init__(self, batch: Batch) -> None:
        self._batch, block = batch, batch.block
        self._period = block.settings["calibration"]
        grids = self._sites_by_variable("predictors")
        self.cells = {
            station["site"][0]: {
                variable: cells_around(station, grid, block.settings["cells"]) for variable, grid in grids.items()
            }
            for station in batch.sites.iter_slices(1)
        }
        """By station and variable, the sites that serve it."""
        keys = {(variable, site) for own in self.cells.values() for variable, sites in own.items() for site in sites}
        rows = self._rows("predictors", keys).collect()
        if rows["member"].n_unique() > 1:
            raise StageError(f'"{block.inputs["predictors"].name}" has several members. Name a reanalysis with one.')
        raw = Fields.from_rows(rows, block.calendar)
        calibration = within(raw.dates, self._period)
        self.days = {key: int(np.isfinite(raw.values[key][calibration]).sum()) for key in keys}
        """How many calibration days each series has."""
        self.scales = {REANALYSIS: {key: scale for key in keys if (scale := scale_of(raw.values[key][calibration]))}}
        """By the scenario that they were found on."""
        self.reanalysis = raw.standardised(self.scales[REANALYSIS])
        self.unusable = dict.fromkeys(keys - self.scales[REANALYSIS].keys(), "does not vary")
        self._weights: dict[Key, dict[str, float]] = {}
        self._scenarios = block.inputs["apply_to"].scenarios if "apply_to" in block.inputs else ()
        self._history: dict[int, Fields] = {}
        if self._scenarios:
            self._calibrate_model(grids)

    def runs(self) -> Iterator[Run]:
        yield Run(REANALYSIS, 0, self.reanalysis, 0)
        for scenario in self._scenarios:
            base = "historical" if "historical" in self._scenarios else scenario
            members = self._history if scenario == "historical" else self._members(scenario)
            # A run without values goes on as an empty one, so that its missing predictors are refused by name.
            if not members:
                yield Run(scenario, 0, self.reanalysis._replace(values={}), 0)
            for member, fields in members.items():
                history = self._history.get(member) if scenario != base else None
                continued = fields.after(history) if history else fields
                yield Run(scenario, member, continued.standardised(self.scales[base]), int(fields.dates[0]))

    def _calibrate_model(self, grids: dict[str, pl.DataFrame]) -> None:
        name, usable = self._batch.block.inputs["apply_to"].name, self.reanalysis.values.keys()
        for variable, model in self._sites_by_variable("apply_to").items():
            if variable in grids:
                cells = grids[variable].filter(pl.col("site").is_in([site for own, site in usable if own == variable]))
                weights = model_weights(cells, model, lone=grids[variable].height == 1)
                self._weights |= {(variable, site): shares for site, shares in weights.items()}
        self.unusable |= dict.fromkeys(usable - self._weights.keys(), f'is absent from "{name}"')
        if "historical" in self._scenarios:
            self._history = self._members("historical")
        for scenario in ["historical"] if "historical" in self._scenarios else self._scenarios:
            members = list((self._history or self._members(scenario)).values())
            scales: dict[Key, Scale] = self.scales.setdefault(scenario, {})
            for key in self._weights:
                if scale := model_scale(members, self.reanalysis, key, self._period):
                    scales[key] = scale
                else:
                    self.unusable[key] = f'has too few calibration days, or does not vary, in {scenario} of "{name}"'

    def _members(self, scenario: str) -> dict[int, Fields]:
        """The model's runs on the reanalysis's cells and in its calendar."""
        block = self._batch.block
        keys = {(variable, site) for (variable, _), shares in self._weights.items() for site in shares}
        rows = self._rows("apply_to", keys).filter(scenario=scenario).drop("scenario").collect()
        return {
            member: Fields.from_rows(rows.filter(member=member), block.inputs["apply_to"].calendar)
            .interpolated(self._weights)
            .in_calendar(block.calendar)
            for member in rows["member"].unique().sort()
        }

    def _sites_by_variable(self, role: str) -> dict[str, pl.DataFrame]:
        """One source may hold each variable on a grid of its own."""
        rows = self._batch.scan("fields").filter("in_calibration", role=role)
        held, sites = (
            rows.select("variable", "site").unique().collect(engine="streaming"),
            self._batch.input_sites(role),
        )
        return {
            variable: sites.join(held.filter(variable=variable), on="site", how="semi", maintain_order="left")
            for variable in held["variable"].unique().sort()
        }

    def _rows(self, role: str, keys: Iterable[Key]) -> pl.LazyFrame:
        sites = pl.Series(sorted({site for _, site in keys}), dtype=pl.String)
        rows = self._batch.scan("fields").filter(pl.col("site").is_in(sites.implode()), role=role)
        return rows.select("scenario", "member", "variable", "site", "date", "value")
