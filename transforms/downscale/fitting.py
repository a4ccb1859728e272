"""Fit one variable at a group of stations, and say what was fitted."""

import calendar
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.transforms.downscale.dates import month_of
from abanbar.transforms.downscale.dmdm import fit_dmdm
from abanbar.transforms.downscale.drivers import Drivers
from abanbar.transforms.downscale.fields import Predictor
from abanbar.transforms.downscale.frame import Days, Model, Parameter, Settings, UnfitError
from abanbar.transforms.downscale.multisite import Network, fit_multisite
from abanbar.transforms.downscale.sdsm import fit_sdsm
from abanbar.transforms.downscale.training import Candidates, candidates, check_enough, training_days
from abanbar.transforms.runner.stage import FITS, Batch

SINGLE_SITE: dict[str, Callable[[Days, str, Settings], Model]] = {"sdsm": fit_sdsm, "dmdm": fit_dmdm}


class Fitted(NamedTuple):
    """The stations that could be fitted, with the predictors that each one's model expects."""

    sites: list[str]
    predictors: list[list[Predictor]]
    network: Network


def fit_group(
    batch: Batch, drivers: Drivers, observed: pl.DataFrame, sites: Sequence[str], variable: str
) -> tuple[Fitted, pl.DataFrame]:
    """The fit, and its rows of `fits`. The group is one station, or for multisite all."""
    block, keys = batch.block, batch.block.settings
    stepwise = variable not in keys["select"]
    settings = Settings(**{key: keys[key] for key in Settings._fields if key in keys}, stepwise=stepwise)
    stations: dict[str, tuple[Candidates, Days]] = {}
    models: list[Model] = []
    rows: list[tuple[str, str, Parameter]] = []
    for site in sites:
        try:
            found = candidates(drivers, block, site, variable)
            days = training_days(drivers, block, observed.filter(site=site, variable=variable), found.offered)
            check_enough(days, variable, keys)
            if keys["method"] in SINGLE_SITE:
                models.append(SINGLE_SITE[keys["method"]](days, variable, settings))
            stations[site] = found, days
        except UnfitError as reason:
            batch.warn(f"{variable} at {site} is not downscaled: {reason}.")
            rows.append(("reanalysis", site, Parameter("station", "not_fitted", value_text=str(reason))))
    network = Network(models, {})
    if stations and keys["method"] == "multisite":
        network = fit_multisite([days for _, days in stations.values()], variable, keys["variant"], settings)
    for place, (site, (found, days)) in enumerate(stations.items()):
        model = network.models[place]
        _warn(batch, drivers, f"{variable} at {site}", found, days, None if stepwise else model)
        own = [
            *model.parameters([each.name for each in found.offered]),
            *network.correlations(place, list(stations), np.unique(days.month)),
            *(Parameter("left_out", each.name, value_text=reason) for each, reason in found.left_out.items()),
        ]
        rows += [("reanalysis", site, each) for each in own]
        rows += [(scenario, site, each) for scenario, each in _origins(drivers, found.offered, model)]
    columns = ("scenario", "site", *Parameter._fields)
    table = pl.DataFrame([(*row[:2], *row[2]) for row in rows], {name: FITS[name] for name in columns}, orient="row")
    fitted = Fitted(list(stations), [found.offered for found, _ in stations.values()], network)
    return fitted, table.with_columns(variable=pl.lit(variable))


def _origins(drivers: Drivers, offered: Sequence[Predictor], model: Model) -> Iterator[tuple[str, Parameter]]:
    """Each chosen predictor's cell, and how it is standardised in each scenario that was calibrated."""
    for name, key, lag in (offered[column] for column in model.columns):
        yield "reanalysis", Parameter("predictor", name, lag, key[1])
        for scenario, scales in drivers.scales.items():
            yield scenario, Parameter("predictor_mean", name, scales[key].mean)
            yield scenario, Parameter("predictor_sd", name, scales[key].sd)


def _warn(batch: Batch, drivers: Drivers, where: str, found: Candidates, days: Days, selected: Model | None) -> None:
    for each, reason in found.left_out.items():
        batch.warn(f"the predictor {each.key[0]} is not used where it {reason}.")
    if unseen := np.setdiff1d(month_of(drivers.reanalysis.dates), days.month).tolist():
        months = ", ".join(calendar.month_abbr[month] for month in unseen)
        batch.warn(f"{where} has too few calibration days in {months}, so those months have no values.")
    for column in np.setdiff1d(range(len(found.offered)), selected.columns) if selected else ():
        batch.warn(f"the predictor {found.offered[column].name} is not used where it is collinear with the others.")
