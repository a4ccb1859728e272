"""Ensemble model output statistics on standardised anomalies: one regression for all calendar months.

Rain is fitted on its square root, as a normal variable censored at zero, so that a dry month keeps its chance of no
rain. Members are (row, month, site, member), observations (row, month, site) and parameters (month, site); those of
the regression are (site), or (1) for a region.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, stdtrit

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.postprocess.quantiles import deviations, means

_MAX_ANOMALY = 4.0  # in standard deviations: a month that is nearly always forecast dry has almost none
_NEWTON_STEPS = 12
_EM_STEPS = 25


class Emos(NamedTuple):
    """With x the standardised anomaly of the ensemble mean, the prediction is

    observed_mean + observed_sd * (slope * x + residual_sd * sqrt(1 + 1 / years + (slope_error * x)^2) * t),

    where t has Student's distribution with years - 1 degrees of freedom.
    """

    forecast_mean: Floats
    forecast_sd: Floats
    observed_mean: Floats
    observed_sd: Floats
    years: Floats
    slope: Floats
    slope_error: Floats
    residual_sd: Floats


def fit_emos(members: Floats, observed: Floats, years: Ints, *, rain: bool, by_site: bool = True) -> Emos:
    """Fit on paired cases; `years` says how many years each (month, site) has, as rows may repeat a year."""
    signal = means(np.sqrt(members) if rain else members)
    target = np.sqrt(observed) if rain else observed
    forecast_mean, forecast_sd = _moments(signal)
    observed_mean, observed_sd = _moments(target)
    dry = (observed == 0) & rain & (observed_sd > 0)
    if dry.any():
        observed_mean, observed_sd = _censored_moments(target, dry, observed_mean, observed_sd)

    anomaly = (target - observed_mean) / np.where(observed_sd > 0, observed_sd, np.nan)
    used = np.isfinite(anomaly)
    x = np.where(used, _standardise(signal, forecast_mean, forecast_sd), 0)
    anomaly = np.where(used, anomaly, 0)
    # A year that is forecast several times is still one observation.
    weight = used * years / np.maximum(used.sum(axis=0), 1)

    def total(values: Floats) -> Floats:
        return np.asarray((weight * values).sum(axis=(0, 1) if by_site else (0, 1, 2))).reshape(-1)

    spread = total(x * x)
    spread[spread == 0] = np.inf
    freedom = np.maximum(total(1 - 1 / np.maximum(years, 1)) - 1, 1)
    latent, doubt = anomaly.copy(), np.zeros_like(anomaly)
    for _ in range(_EM_STEPS if dry.any() else 1):
        slope = np.maximum(total(x * latent) / spread, 0)
        residual_sd = np.sqrt(total((latent - slope * x) ** 2 + doubt) / freedom)
        # A dry case says only that the anomaly lies at or below that of zero.
        centre, sd = (slope * x)[dry], np.maximum(np.broadcast_to(residual_sd, x.shape)[dry], 1e-6)
        edge = (anomaly[dry] - centre) / sd
        mills = _mills(edge)
        latent[dry], doubt[dry] = centre - sd * mills, sd**2 * np.maximum(1 - mills * (edge + mills), 0)
    return Emos(
        forecast_mean, forecast_sd, observed_mean, observed_sd, years.astype(float), slope, spread**-0.5, residual_sd
    )


def apply_emos(model: Emos, members: Floats, levels: Floats, *, rain: bool) -> Floats:
    """Quantiles of the predictive distribution, as (row, month, site, level)."""
    x = _standardise(means(np.sqrt(members) if rain else members), model.forecast_mean, model.forecast_sd)
    years = np.where(model.years > 2, model.years, np.nan)
    width = model.residual_sd * np.sqrt(1 + 1 / years + (model.slope_error * x) ** 2)
    distinct, which = np.unique(years, return_inverse=True)
    student = stdtrit(distinct[:, None] - 1, levels)[which.reshape(years.shape)]
    anomaly = (model.slope * x)[..., None] + width[..., None] * student
    quantiles = model.observed_mean[..., None] + model.observed_sd[..., None] * anomaly
    return np.asarray(np.maximum(quantiles, 0) ** 2 if rain else quantiles)


def _moments(values: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation over rows, with no spread where there is only round-off."""
    samples = np.moveaxis(values, 0, -1)
    mean, sd = means(samples), deviations(samples)
    return mean, np.where(sd <= 1e-10 * np.abs(mean), 0, sd)


def _standardise(signal: Floats, mean: Floats, sd: Floats) -> Floats:
    return np.clip((signal - mean) / np.where(sd > 0, sd, np.inf), -_MAX_ANOMALY, _MAX_ANOMALY)


def _mills(edge: Floats) -> Floats:
    """The normal density over its CDF."""
    return np.asarray(np.sqrt(2 / np.pi) / erfcx(-edge / np.sqrt(2)))


def _censored_moments(root: Floats, dry: Bools, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """Maximum likelihood for a normal censored at 0, by Newton's method in a = mean / sd and b = 1 / sd (Tobit)."""
    censored = dry.any(axis=0)
    values = root[:, censored]
    zeros, wet = (values == 0).sum(axis=0), (values > 0).sum(axis=0)
    first, second = np.nansum(values, axis=0), np.nansum(values**2, axis=0)
    a, b = mean[censored] / sd[censored], 1 / sd[censored]
    for _ in range(_NEWTON_STEPS):
        mills = _mills(-a)
        rise_a, rise_b = b * first - wet * a - zeros * mills, wet / b - b * second + a * first
        bend_a, bend_b = wet + zeros * mills * (mills - a), wet / b**2 + second
        determinant = bend_a * bend_b - first**2
        a = a + (bend_b * rise_a + first * rise_b) / determinant
        b = np.maximum(b + (first * rise_a + bend_a * rise_b) / determinant, b / 4)
    mean, sd = mean.copy(), sd.copy()
    mean[censored], sd[censored] = a / b, np.sqrt((zeros + wet) / (zeros + wet - 1)) / b
    return mean, sd
