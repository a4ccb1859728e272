"""Rain as Khalili and Nguyen (2017) model it at each station: published multisite's margins."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.frame import Days, Parameter, Settings, monthly_parameters
from abanbar.transforms.downscale.rain import occurrence_sample
from abanbar.transforms.downscale.regression import Regression, choose_predictors, fit_regression, residual_sd


class PublishedRain(NamedTuple):
    """A day is wet where occurrence plus noise exceeds the month's level; amounts are ln(rain + threshold)."""

    occurrence: Regression
    amount: Regression
    occurrence_sd: Floats
    amount_sd: Floats
    level: Floats
    threshold: float

    @property
    def columns(self) -> Ints:
        return self.occurrence.columns

    @property
    def noises(self) -> int:
        return 2

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        wet = self.occurrence.predict(x, month) + self.occurrence_sd[month] * noise[0] > self.level[month]
        amount = np.exp(self.amount.predict(x, month) + self.amount_sd[month] * noise[1]) - self.threshold
        rain: Floats = wet * np.maximum(amount, self.threshold)
        return rain

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]:
        yield from self.occurrence.parameters("occurrence", names)
        yield from monthly_parameters("occurrence", residual_sd=self.occurrence_sd, level=self.level)
        yield from self.amount.parameters("amount", names)
        yield from monthly_parameters("amount", residual_sd=self.amount_sd)


def published_samples(days: Days, wet_anywhere: Ints, settings: Settings) -> tuple[Days, Days]:
    """Occurrence on all days, and amounts on the days, given by number, when any station is wet."""
    rainy = days.where(np.isin(days.number, wet_anywhere))
    return occurrence_sample(days, settings), rainy.explaining(np.log(rainy.y + settings.wet_threshold))


def fit_published_rain(wet: Days, amounts: Days, settings: Settings) -> PublishedRain:
    columns = choose_predictors([wet, amounts], settings)
    occurrence = fit_regression(wet, columns, "least_squares", settings, wet.month)
    amount = fit_regression(amounts, columns, "least_squares", settings, wet.month)
    centre, sd = occurrence.predict(wet.x, wet.month), residual_sd(occurrence, wet)
    level = np.full(13, np.nan)
    for month in np.unique(wet.month):
        level[month] = _level(centre[wet.month == month], max(sd[month], 1e-6), wet.y[wet.month == month].mean())
    return PublishedRain(occurrence, amount, sd, residual_sd(amount, amounts), level, settings.wet_threshold)


def _level(centre: Floats, sd: float, frequency: float) -> float:
    if frequency in (0, 1):
        return -np.inf if frequency else np.inf
    bracket = centre.min() - 8 * sd, centre.max() + 8 * sd
    return float(brentq(lambda level: ndtr((centre - level) / sd).mean() - frequency, *bracket))
