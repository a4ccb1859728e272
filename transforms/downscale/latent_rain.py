"""Rain as a normal variable that is mapped to the station's observed distribution: improved multisite's margins."""

from collections.abc import Iterator, Sequence
from math import factorial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.special import ndtr, ndtri

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.frame import Days, Parameter, Settings, monthly_parameters
from abanbar.transforms.downscale.regression import Regression, choose_predictors, fit_regression, residual_sd

_TAIL = 0.05  # the share of the wettest days whose slope carries the map beyond the record
_LEAST_SD = 0.01  # keeps the latent distribution continuous where the fit is exact

_NOISE = np.linspace(-6, 6, 97)
_DENSITY = np.exp(-(_NOISE**2) / 2) / np.exp(-(_NOISE**2) / 2).sum()
ORDER = 16
_HERMITE = hermevander(_NOISE, ORDER) * _DENSITY[:, None] / np.sqrt([float(factorial(k)) for k in range(ORDER + 1)])


class QuantileMap(NamedTuple):
    """Latent values and the observed rain of the same rank."""

    latent: Floats
    rain: Floats
    tail_slope: float

    def __call__(self, latent: Floats) -> Floats:
        beyond = self.tail_slope * np.maximum(latent - self.latent[-1], 0)
        rain: Floats = np.interp(latent, self.latent, self.rain) + beyond
        return rain


class LatentRain(NamedTuple):
    """map(regression + sd * noise), by month."""

    regression: Regression
    sd: Floats
    maps: dict[int, QuantileMap]

    @property
    def columns(self) -> Ints:
        return self.regression.columns

    @property
    def noises(self) -> int:
        return 1

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        latent = self.regression.predict(x, month) + self.sd[month] * noise[0]
        rain = np.full(latent.shape, np.nan)
        for each, to_rain in self.maps.items():
            rain[:, month == each] = to_rain(latent[:, month == each])
        return rain

    def expansion(self, days: Days) -> tuple[Floats, Floats]:
        """Each day's rain as a function of its noise, in orthonormal Hermite polynomials; and its mean square."""
        noise = np.broadcast_to(_NOISE[:, None], (1, len(_NOISE), len(days.y)))
        rain = self.simulate(days.x, days.month, noise)
        return rain.T @ _HERMITE, _DENSITY @ rain**2

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]:
        yield from self.regression.parameters("latent", names)
        yield from monthly_parameters("latent", residual_sd=self.sd)
        for month, to_rain in self.maps.items():
            yield Parameter("latent", "tail_slope", to_rain.tail_slope, month=month)


def fit_latent_rain(days: Days, settings: Settings) -> LatentRain:
    months = np.unique(days.month).tolist()
    scores = np.empty(len(days.y))
    for month in months:
        scores[days.month == month] = normal_scores(days.y[days.month == month])
    sample = days.explaining(scores)
    regression = fit_regression(sample, choose_predictors([sample], settings), "least_squares", settings, days.month)
    centre, sd = regression.predict(days.x, days.month), np.maximum(residual_sd(regression, sample), _LEAST_SD)
    maps = {month: _fit_map(centre[days.month == month], sd[month], days.y[days.month == month]) for month in months}
    return LatentRain(regression, sd, maps)


def normal_scores(values: Floats) -> Floats:
    """The mean of a standard normal variable over each value's share of the ranks, so that all dry days get one."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    edges = ndtri(np.concatenate([[0], counts.cumsum()]) / len(values))
    scores: Floats = -np.diff(np.exp(-(edges**2) / 2)) / np.sqrt(2 * np.pi) / (counts / len(values))
    return scores[place]


def _fit_map(centre: Floats, sd: float, rain: Floats) -> QuantileMap:
    """The simulated latent values are a mixture of one normal for each day; its quantiles meet the sorted rain."""
    grid = np.linspace(centre.min() - 5 * sd, centre.max() + 5 * sd, 120)
    below = ndtr((grid[:, None] - centre) / sd).mean(axis=1)
    ranks = (np.arange(len(rain)) + 0.5) / len(rain)
    latent, rain = np.interp(ndtri(ranks), ndtri(np.clip(below, 1e-15, 1 - 1e-15)), grid), np.sort(rain)
    start = -1 - max(1, round(_TAIL * len(rain)))
    return QuantileMap(latent, rain, float((rain[-1] - rain[start]) / (latent[-1] - latent[start])))
