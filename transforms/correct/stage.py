"""The stage of every correction but linear scaling: a simulation and its reference in; the corrected series out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.correct import by_month, nested
from abanbar.transforms.correct.frames import MONTH_NUMBER, Rows, parameter_rows
from abanbar.transforms.correct.nbc import MIN_SAMPLE, has_annual_level
from abanbar.transforms.correct.runs import Corrected, Options, Parameter, Run
from abanbar.transforms.runner.stage import FITS, SERIES, Batch, Block, Frames, Stage

BY_MONTH = {"mean_variance": by_month.mean_variance, "qm": by_month.qm, "qdm": by_month.qdm}


@dataclass(frozen=True)
class Case:
    """One variable of a batch, with the scenario that is fitted and those that take its fit."""

    batch: Batch
    variable: str
    fitted_on: str
    months: dict[str, Ints]
    """By scenario, over all the block's sites, so that a window or a lag does not depend on the batch."""
    samples: pl.DataFrame
    spans: Floats
    """The (bound, calendar month, site) first and last months to fit on; NaN where there are too few."""

    @property
    def options(self) -> Options:
        settings = self.batch.block.settings
        return Options(
            rain=self.variable == "pr",
            ratio=self.variable in settings["multiplicative"],
            by_month=settings["group"] == "month",
            max_factor=settings["max_factor"],
            windows=[each for each in (settings["calibration"], *settings["periods"].values()) if each],
            year_start_month=self.batch.block.year_start_month,
        )

    def calibration(self, role: str) -> Run:
        """The values to fit on."""
        first, last = int(np.nanmin(self.spans)), int(np.nanmax(self.spans))
        own = pl.lit(role == "reference") | (pl.col("scenario") == self.fitted_on)
        rows = self.samples.filter(own, MONTH_NUMBER.is_between(first, last), role=role)
        months, values = Rows.lay_out(rows, np.arange(first, last + 1), self.batch.sites.height).run
        firsts, lasts = self.spans[:, months % 12]
        within = (firsts <= months[:, None]) & (months[:, None] <= lasts)
        return Run(months, np.where(within[:, None], values, np.nan))

    def rows(self, role: str, scenario: str) -> Rows:
        """A scenario, after the historical run if that leads into it without a gap."""
        months, chosen = self.months[scenario], pl.col("scenario") == scenario
        history = self.months.get("historical", months)
        if scenario != "reanalysis" and months[0] - 1 in history:
            chosen |= (pl.col("scenario") == "historical") & MONTH_NUMBER.lt(int(months[0]))
            months = np.concatenate([history[history < months[0]], months])
        rows = self.samples.filter(chosen, MONTH_NUMBER.is_in(months.tolist()), role=role)
        return Rows.lay_out(rows, months, self.batch.sites.height)

    def series(self, rows: Rows, corrected: Corrected, scenario: str) -> Frames:
        fitted = Run(rows.run.months, self.spans[0, rows.run.months % 12, None])
        since = self.batch.block.since or np.iinfo(np.int16).min
        return {"series": rows.with_values(corrected, fitted).filter(pl.col("year") >= since, scenario=scenario)}

    def fits(self, parameters: list[Parameter], scenario: str) -> Frames:
        """A build of the later years alone keeps the rows that are there."""
        if self.batch.block.since is not None:
            return {}
        rows = parameter_rows(parameters, self.batch.sites["site"])
        fitted = self.batch.sites["site"].filter(~np.isnan(self.spans[0]).all(axis=0))
        return {
            "fits": rows.filter(pl.col("site").is_in(fitted.implode())).with_columns(
                scenario=pl.lit(scenario), variable=pl.lit(self.variable)
            )
        }


def compute(batch: Batch) -> Iterator[Frames]:
    calibration = batch["calibration"]
    for (variable,), samples in batch["samples"].partition_by("variable", as_dict=True).items():
        for (fitted_on,), scenarios in batch["scenarios"].partition_by("fitted_on", as_dict=True).items():
            months = {name: np.array(each) for name, each in scenarios.select("scenario", "month_numbers").rows()}
            fitted = calibration.filter(variable=variable, scenario=fitted_on)
            spans = np.full((2, 12, batch.sites.height), np.nan)
            spans[:, fitted["month"].to_numpy() - 1, fitted["site_index"].to_numpy()] = (
                fitted.select("first_month", "last_month").to_numpy().T
            )
            case = Case(batch, variable, fitted_on, months, samples, spans)
            correct = _nested if batch.block.settings["method"] == "nbc" else _by_month
            yield from correct(case) if fitted.height else _unfitted(case)


def _by_month(case: Case) -> Iterator[Frames]:
    block, sites = case.batch.block, case.batch.sites["site"]
    method, stored = block.settings["method"], case.batch["stored"]
    stored = stored.filter(variable=case.variable, scenario=case.fitted_on)
    if stored.height:
        numbers = np.full((len(sites), len(stored["parameters"][0])), np.nan)
        numbers[stored["site_index"].to_numpy()] = stored["parameters"].list.to_array(numbers.shape[1]).to_numpy()
        fit = by_month.restore(method, numbers, case.options)
    else:
        fit = BY_MONTH[method](case.calibration("dataset"), case.calibration("reference"), case.options)
        yield case.fits(fit.parameters, case.fitted_on)
        if fit.table is not None and _is_stored(block):
            table = pl.DataFrame({"site": sites, "parameters": fit.table.reshape(len(sites), -1)})
            yield {"stored": table.with_columns(scenario=pl.lit(case.fitted_on), variable=pl.lit(case.variable))}
    for scenario in case.months:
        rows = case.rows("dataset", scenario)
        draws = rows.draws(case.batch.sites["site"].to_list(), block.name, scenario, case.variable)
        yield case.series(rows, fit.apply(rows.run, draws), scenario)


def _is_stored(block: Block) -> bool:
    """As `Correct.reads` expects. Quantiles of monthly values would outweigh the values, so they are fitted again."""
    return bool(block.settings["calibration"]) and (block.settings["method"], block.frequency) != ("qm", "monthly")


def _nested(case: Case) -> Iterator[Frames]:
    options, total = case.options, case.batch.block.variables[case.variable].aggregation == "sum"
    fit = nested.fit_nested(case.calibration("months"), case.calibration("reference"), options)
    if (~has_annual_level(fit) & ~np.isnan(case.spans[0]).all(axis=0)).any():
        case.batch.warn(
            f"some sites have fewer than {MIN_SAMPLE} whole years of {case.variable} to fit on, "
            "so nbc corrects their months but not their years."
        )
    yield case.fits(nested.statistics(fit, options, total=total), case.fitted_on)
    for scenario, own in case.months.items():
        rows = case.rows("dataset", scenario)
        months = case.rows("months", scenario).run_of(rows.members)
        corrected = nested.apply_nested(fit, months, options)
        yield case.series(
            rows, nested.carry_to_steps(rows.run, months, corrected, ratio=options.ratio, total=total), scenario
        )
        trends = [
            Parameter(None, component, "trend", nested.annual_trend(Run(own, each[-len(own) :]), options, total=total))
            for component, each in (("model", months.values), ("corrected", corrected.values))
        ]
        yield case.fits(trends, scenario)


def _unfitted(case: Case) -> Iterator[Frames]:
    for scenario in case.months:
        rows = case.rows("dataset", scenario)
        yield case.series(rows, Corrected(rows.run.values, np.zeros(rows.run.values.shape, dtype=bool)), scenario)


STAGE = Stage(
    "correct",
    ("correct",),
    compute,
    {
        "series": SERIES,
        "fits": FITS,
        "stored": {**dict.fromkeys(("scenario", "site", "variable"), pl.String), "parameters": pl.List(pl.Float64)},
    },
    shared=("scenarios",),
    applies=lambda block: block.settings["method"] != "ls",
)
