"""Bayesian model averaging with normal kernels (Raftery et al. 2005), and the parts that the gamma model shares.

Arrays are (fit, case, member) and (fit, case). Parameters are (fit, member), or (fit, 1) for exchangeable members.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.mixtures import mixture_quantiles
from abanbar.transforms.postprocess.quantiles import deviations

TOLERANCE = 1.5e-8  # EM stops at this relative change in the log-likelihood
MAX_ITERATIONS = 5000
NARROWEST = 0.01  # of the observations' standard deviation: a kernel that fits every case would collapse


class NormalBma(NamedTuple):
    """The density is the sum over members f of weight * N(intercept + slope * f, sd)."""

    weight: Floats
    intercept: Floats
    slope: Floats
    sd: Floats
    log_likelihood: Floats


def fit_normal(members: Floats, observed: Floats, *, exchangeable: bool = True) -> NormalBma:
    """Correct the bias by least squares, then find the weights and the common spread by EM."""
    intercept, slope = regress(members, observed, exchangeable=exchangeable)
    squares = (observed[..., None] - intercept[:, None] - slope[:, None] * members) ** 2
    weight = np.ones((len(members), members.shape[-1]))
    sd, log_likelihood = np.full((2, len(members)), np.nan)
    _fit_all(squares, deviations(observed), exchangeable, weight, sd, log_likelihood)
    return NormalBma(weight[:, : slope.shape[1]], intercept, slope, sd, log_likelihood)


def apply_normal(model: NormalBma, members: Floats, levels: Floats) -> Floats:
    """Quantiles of the predictive distribution, as (fit, case, level)."""
    mean = model.intercept[:, None] + model.slope[:, None] * members
    return mixture_quantiles(mean, model.sd[:, None, None], shares(model.weight, mean), levels, gamma=False)


def shares(weight: Floats, mean: Floats) -> Floats:
    """Each member's weight in each case, renormalised over the members that are there."""
    present = np.where(np.isfinite(mean), weight[:, None], 0.0)
    with np.errstate(invalid="ignore"):
        return np.asarray(present / present.sum(axis=-1, keepdims=True))


def regress(members: Floats, observed: Floats, *, exchangeable: bool) -> tuple[Floats, Floats]:
    """The intercept and slope of the observation on each member, or on all members together."""
    axes = (1, 2) if exchangeable else (1,)
    there = np.isfinite(members + observed[..., None])
    count = there.sum(axis=axes, keepdims=True)
    with np.errstate(invalid="ignore", divide="ignore"):
        x_mean = np.where(there, members, 0).sum(axis=axes, keepdims=True) / np.where(count > 2, count, np.nan)
        y_mean = np.where(there, observed[..., None], 0).sum(axis=axes, keepdims=True) / count
        x = np.where(there, members - x_mean, 0)
        spread = (x * x).sum(axis=axes, keepdims=True)
        moment = (x * np.where(there, observed[..., None] - y_mean, 0)).sum(axis=axes, keepdims=True)
        slope = np.where(spread > 1e-20 * count * x_mean**2, moment / spread, 0.0)
    return (y_mean - slope * x_mean)[:, 0], slope[:, 0]


@njit(cache=True, nogil=True, error_model="numpy")
def expect(exponent: Floats, factor: Floats, weight: Floats, exchangeable: bool, credit: Floats) -> float:
    """The E step for one fit, whose kernels have the likelihoods factor * exp(exponent); a NaN exponent is no kernel.

    Gives each kernel its share of each case in `credit`, moves `weight` to its next value, and returns the
    log-likelihood at the weights as they were.
    """
    cases, members = exponent.shape
    earned, offered = np.zeros(members), np.zeros(members)
    log_likelihood = 0.0
    for i in range(cases):
        peak, present, total = -math.inf, 0.0, 0.0
        for k in range(members):
            credit[i, k] = 0.0
            if not math.isnan(exponent[i, k]):
                peak, present = max(peak, exponent[i, k]), present + weight[k]
        if present == 0:
            continue
        for k in range(members):
            if not math.isnan(exponent[i, k]):
                credit[i, k] = weight[k] * factor[i, k] * math.exp(exponent[i, k] - peak)
                total += credit[i, k]
                offered[k] += 1 / present
        for k in range(members):
            credit[i, k] /= total
            earned[k] += credit[i, k]
        log_likelihood += peak + math.log(total / present)
    total = 0.0
    for k in range(members):
        if not exchangeable:  # never quite 0, for the case in which this member alone is there
            weight[k] = max(earned[k] / offered[k], 1e-100) if offered[k] else 0.0
        total += weight[k]
    for k in range(members):
        weight[k] /= total
    return log_likelihood


@njit(cache=True, nogil=True, error_model="numpy")
def _fit_all(
    squares: Floats, scale: Floats, exchangeable: bool, weight: Floats, sd: Floats, log_likelihood: Floats
) -> None:
    fits, cases, members = squares.shape
    exponent, factor, credit = np.empty((cases, members)), np.empty((cases, members)), np.empty((cases, members))
    for fit in range(fits):
        if not scale[fit] > 0:
            continue
        variance, last = scale[fit] ** 2, -math.inf
        for _ in range(MAX_ITERATIONS):
            height, rate = 1 / math.sqrt(2 * math.pi * variance), -0.5 / variance
            for i in range(cases):
                for k in range(members):
                    exponent[i, k], factor[i, k] = rate * squares[fit, i, k], height
            now = expect(exponent, factor, weight[fit], exchangeable, credit)
            if not now - last > TOLERANCE * (1 + abs(now)):
                break
            last, error, count = now, 0.0, 0.0
            for i in range(cases):
                for k in range(members):
                    if credit[i, k]:
                        error, count = error + credit[i, k] * squares[fit, i, k], count + credit[i, k]
            variance = max(error / count, (NARROWEST * scale[fit]) ** 2)
        sd[fit], log_likelihood[fit] = math.sqrt(variance), now
