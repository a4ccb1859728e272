"""A variable that is present every day, such as temperature, humidity, wind or sunshine: regression plus noise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.optimize import brentq

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.frame import Days, Parameter, Settings, by_month, monthly_parameters
from abanbar.transforms.downscale.regression import Regression, fit_regression, residual_sd

# The mean of f(noise) for standard normal noise is f(NODES) @ WEIGHTS.
NODES, _weights = hermegauss(20)
WEIGHTS = _weights / _weights.sum()

TEMPERATURES = ("tasmin", "tas", "tasmax")
_SOLAR = ("sund", "rsds")


class Continuous(NamedTuple):
    """clip(regression + offset + sd * noise, low, high). All but `low` are by month."""

    regression: Regression
    offset: Floats
    sd: Floats
    low: float
    high: Floats

    @property
    def columns(self) -> Ints:
        return self.regression.columns

    @property
    def noises(self) -> int:
        return 1

    def centre(self, x: Floats, month: Ints) -> Floats:
        centre: Floats = self.regression.predict(x, month) + self.offset[month]
        return centre

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        values: Floats = np.clip(self.centre(x, month) + self.sd[month] * noise[0], self.low, self.high[month])
        return values

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]:
        yield from self.regression.parameters("value", names)
        yield from monthly_parameters("value", offset=self.offset, residual_sd=self.sd, ceiling=self.high)


def fit_continuous(days: Days, variable: str, columns: Ints, learner: str, settings: Settings) -> Continuous:
    """The offset gives each month its observed mean, which a pooled regression or the bounds would otherwise move."""
    regression = fit_regression(days, columns, learner, settings, days.month)
    predicted, sd = regression.predict(days.x, days.month), residual_sd(regression, days)
    low, high = _bounds(days, variable)
    offset = np.full(13, np.nan)
    for month in np.unique(days.month):
        own = days.month == month
        draws = predicted[own, None] + sd[month] * NODES
        offset[month] = shift_to_mean(draws, WEIGHTS, float(days.y[own].mean()), low, high[month])
    return Continuous(regression, offset, sd, low, high)


def shift_to_mean(draws: Floats, weights: Floats, mean: float, low: float, high: float) -> float:
    """What to add to (day, node) draws so that, once clipped, they have this mean."""

    def excess(shift: float) -> float:
        return float((np.clip(draws + shift, low, high) @ weights).mean()) - mean

    if low == -np.inf and high == np.inf:
        return -excess(0)
    least, most = mean - draws.max(), mean - draws.min()
    if excess(least) >= 0:
        return float(least)
    return float(most if excess(most) <= 0 else brentq(excess, least, most, xtol=1e-9))


def _bounds(days: Days, variable: str) -> tuple[float, Floats]:
    low = -np.inf if variable in (*TEMPERATURES, "tdps") or days.y.min() < 0 else 0.0
    if variable in _SOLAR:
        # The month's clearest day stands for the limit that day length and the horizon set, in any climate.
        return low, by_month(days.month, lambda own: days.y[own].max())
    return low, np.full(13, 100.0 if variable == "hurs" else np.inf)


def order_temperatures(values: dict[str, Floats]) -> dict[str, Floats]:
    """Swap the values of a day on which independent noise has put tasmin, tas and tasmax out of order."""
    ordered = dict(values)
    for lower, upper in (("tasmin", "tasmax"), ("tasmin", "tas"), ("tas", "tasmax")):
        if lower in ordered and upper in ordered:
            a, b = ordered[lower], ordered[upper]
            ordered[lower], ordered[upper] = np.where(a > b, b, a), np.where(a > b, a, b)
    return ordered
