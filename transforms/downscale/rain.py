"""Rain at one station: whether a day is wet, then how much falls (Wilby et al. 2002)."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.continuous import NODES, WEIGHTS, shift_to_mean
from abanbar.transforms.downscale.frame import (
    Days,
    Parameter,
    Settings,
    Transform,
    by_month,
    is_wet,
    monthly_mean,
    monthly_parameters,
)
from abanbar.transforms.downscale.regression import Regression, fit_regression, residual_sd

# Each transform of a wet day's rain, and its inverse.
TRANSFORMS: dict[Transform, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]] = {
    "fourth_root": (lambda rain: rain**0.25, lambda root: np.square(np.square(np.maximum(root, 0)))),
    "log": (np.log, np.exp),
    "none": (np.asarray, np.asarray),
}


class Occurrence(NamedTuple):
    """The probability of a wet day, clip(regression + offset, 0, 1); and 0 in a month that was never wet."""

    regression: Regression
    offset: Floats
    frequency: Floats

    def probability(self, x: Floats, month: Ints) -> Floats:
        linear = self.regression.predict(x, month) + self.offset[month]
        probability: Floats = np.clip(linear, 0, np.ceil(self.frequency[month]))
        return probability


class Amount(NamedTuple):
    """A wet day's rain above the threshold, from regression plus noise on the transformed scale."""

    regression: Regression
    sd: Floats
    transform: Transform
    threshold: float

    def excess(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        transformed = self.regression.predict(x, month) + self.sd[month] * noise
        return np.maximum(TRANSFORMS[self.transform][1](transformed) - self.threshold, 0)

    def mean_excess(self, x: Floats, month: Ints) -> Floats:
        mean: Floats = WEIGHTS @ self.excess(x, month, NODES[:, None])
        return mean


class Rain(NamedTuple):
    """A wet day has threshold + scale * excess, where the scale, by month, undoes the back-transform's bias."""

    occurrence: Occurrence
    amount: Amount
    scale: Floats

    @property
    def columns(self) -> Ints:
        return np.union1d(self.occurrence.regression.columns, self.amount.regression.columns)

    @property
    def noises(self) -> int:
        return 2

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        probability = self.occurrence.probability(x, month)
        amount = self.amount.threshold + self.scale[month] * self.amount.excess(x, month, noise[1])
        return np.where(np.isnan(probability), np.nan, (ndtr(noise[0]) < probability) * amount)

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]:
        occurrence, amount = self.occurrence, self.amount
        yield from occurrence.regression.parameters("occurrence", names)
        yield from monthly_parameters("occurrence", offset=occurrence.offset, wet_frequency=occurrence.frequency)
        yield from amount.regression.parameters("amount", names)
        yield from monthly_parameters("amount", residual_sd=amount.sd, scale=self.scale)


def occurrence_sample(days: Days, settings: Settings) -> Days:
    return days.explaining(is_wet(days.y, settings.wet_threshold))


def amount_sample(days: Days, settings: Settings) -> Days:
    wet = days.where(is_wet(days.y, settings.wet_threshold))
    return wet.explaining(TRANSFORMS[settings.transform][0](wet.y))


def fit_occurrence(days: Days, columns: Ints, learner: str, settings: Settings) -> Occurrence:
    """The offset restores each month's observed frequency, which clipping at 0 would raise in a dry month."""
    sample = occurrence_sample(days, settings)
    regression = fit_regression(sample, columns, learner, settings, days.month)
    linear = regression.predict(days.x, days.month)[:, None]
    offset = by_month(days.month, lambda own: shift_to_mean(linear[own], np.ones(1), sample.y[own].mean(), 0, 1))
    return Occurrence(regression, offset, monthly_mean(sample.y, days.month))


def fit_amount(days: Days, columns: Ints, learner: str, settings: Settings) -> Amount:
    sample = amount_sample(days, settings)
    regression = fit_regression(sample, columns, learner, settings, days.month)
    return Amount(regression, residual_sd(regression, sample), settings.transform, settings.wet_threshold)


def fit_rain(days: Days, occurrence: Occurrence, amount: Amount) -> Rain:
    probability, excess = occurrence.probability(days.x, days.month), amount.mean_excess(days.x, days.month)
    return Rain(occurrence, amount, fit_scale(days, probability, excess, amount.threshold))


def fit_scale(days: Days, probability: Floats, mean_excess: Floats, threshold: float) -> Floats:
    """By month, the scale at which the expected rain of these days equals the observed."""
    wanted = np.maximum(monthly_mean(days.y - probability * threshold, days.month), 0)
    expected = monthly_mean(probability * mean_excess, days.month)
    scale: Floats = np.divide(wanted, expected, out=np.where(np.isnan(expected), np.nan, 1), where=expected > 1e-9)
    return scale
