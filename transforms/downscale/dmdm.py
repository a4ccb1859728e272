"""The data-mining downscaling model (Tavakol-Davani et al. 2013): the best learners for each station."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.continuous import fit_continuous
from abanbar.transforms.downscale.frame import Days, Model, Parameter, Settings, UnfitError, is_wet
from abanbar.transforms.downscale.learners import LEARNERS
from abanbar.transforms.downscale.rain import (
    amount_sample,
    fit_amount,
    fit_occurrence,
    fit_rain,
    fit_scale,
    occurrence_sample,
)
from abanbar.transforms.downscale.regression import LEAST_SAMPLE, choose_predictors

FOLDS = 3
_LEAST_WET_DAYS = 10

Choice = tuple[str, ...]
"""A learner; or for rain two, of occurrence and of amount."""


class Searched(NamedTuple):
    """The winner, refitted on all calibration years, and every choice's held-out root mean square error."""

    model: Model
    rmse: dict[Choice, float]

    @property
    def columns(self) -> Ints:
        return self.model.columns

    @property
    def noises(self) -> int:
        return self.model.noises

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        return self.model.simulate(x, month, noise)

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]:
        yield from self.model.parameters(names)
        yield from (Parameter("held_out_rmse", " + ".join(choice), rmse) for choice, rmse in self.rmse.items())


def fit_dmdm(days: Days, variable: str, settings: Settings) -> Searched:
    rmse = _held_out_rmse(days, variable, settings)
    best = min(rmse, key=lambda choice: round(rmse[choice], 9))
    if variable != "pr":
        return Searched(fit_continuous(days, variable, choose_predictors([days], settings), best[0], settings), rmse)
    for_occurrence, for_amount = _rain_predictors(days, settings)
    occurrence = fit_occurrence(days, for_occurrence, best[0], settings)
    return Searched(fit_rain(days, occurrence, fit_amount(days, for_amount, best[1], settings)), rmse)


def _held_out_rmse(days: Days, variable: str, settings: Settings) -> dict[Choice, float]:
    """Every third year is held out in turn, from the choice of predictors as well as from the fit."""
    fold = np.unique(days.year, return_inverse=True)[1] % FOLDS
    errors: dict[Choice, list[Floats]] = {}
    for held_out in range(FOLDS):
        train = days.where(fold != held_out)
        test = days.where((fold == held_out) & np.isin(days.month, train.month))
        too_dry = variable == "pr" and is_wet(train.y, settings.wet_threshold).sum() < _LEAST_WET_DAYS
        if too_dry or len(train.y) < LEAST_SAMPLE or not len(test.y):
            continue
        means = _rain_means(train, test, settings) if variable == "pr" else _means(train, test, variable, settings)
        for choice, mean in means:
            errors.setdefault(choice, []).append(mean - test.y)
    if not errors:
        raise UnfitError("dmdm needs the same months in two or more calibration years, to hold one out")
    return {choice: float(np.sqrt(np.mean(np.concatenate(each) ** 2))) for choice, each in errors.items()}


def _means(train: Days, test: Days, variable: str, settings: Settings) -> Iterator[tuple[Choice, Floats]]:
    columns = choose_predictors([train], settings)
    for learner in LEARNERS:
        model = fit_continuous(train, variable, columns, learner, settings)
        yield (learner,), np.clip(model.centre(test.x, test.month), model.low, model.high[test.month])


def _rain_means(train: Days, test: Days, settings: Settings) -> Iterator[tuple[Choice, Floats]]:
    """Each pair's expected rain on the test days. Ten fits serve the 25 pairs, which differ only in their scale."""
    for_occurrence, for_amount = _rain_predictors(train, settings)
    probability, excess = {}, {}
    for learner in LEARNERS:
        occurrence = fit_occurrence(train, for_occurrence, learner, settings)
        amount = fit_amount(train, for_amount, learner, settings)
        probability[learner] = [occurrence.probability(days.x, days.month) for days in (train, test)]
        excess[learner] = [amount.mean_excess(days.x, days.month) for days in (train, test)]
    for first, second in product(LEARNERS, repeat=2):
        scale = fit_scale(train, probability[first][0], excess[second][0], settings.wet_threshold)
        yield (first, second), probability[first][1] * (settings.wet_threshold + scale[test.month] * excess[second][1])


def _rain_predictors(days: Days, settings: Settings) -> tuple[Ints, Ints]:
    occurrence, amount = occurrence_sample(days, settings), amount_sample(days, settings)
    return choose_predictors([occurrence], settings), choose_predictors([amount], settings)
