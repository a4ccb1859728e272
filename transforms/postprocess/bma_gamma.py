"""Bayesian model averaging for rain (Sloughter et al. 2007): a mass at zero, and a gamma on the cube root.

Arrays are (fit, case, member) and (fit, case). Parameters are (fit, member), or (fit, 1) for exchangeable members.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.special import expit

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.bma import MAX_ITERATIONS, NARROWEST, TOLERANCE, expect, regress, shares
from abanbar.transforms.postprocess.mixtures import mixture_quantiles
from abanbar.transforms.postprocess.quantiles import deviations, means

_CERTAIN = 30.0  # a logit that stands for a probability of 0 or 1
_RIDGE = 1e-4  # keeps the logistic slopes finite when the forecast separates dry cases from wet ones


class GammaBma(NamedTuple):
    """For a member f, logit P(0) = dry_intercept + dry_slope * cbrt(f) + dry_jump * (f = 0).

    The cube root of a wet amount is gamma, with mean intercept + slope * cbrt(f), or least_mean if that is more, and
    variance variance_intercept + variance_slope * f. The log-likelihood is on the cube-root scale.
    """

    weight: Floats
    dry_intercept: Floats
    dry_slope: Floats
    dry_jump: Floats
    intercept: Floats
    slope: Floats
    least_mean: Floats
    variance_intercept: Floats
    variance_slope: Floats
    log_likelihood: Floats


def fit_gamma(members: Floats, observed: Floats, *, exchangeable: bool = True) -> GammaBma:
    """Fit the chance of no rain and the mean by regression, then the weights and the variance by EM."""
    roots, observed_root = np.cbrt(members), np.cbrt(observed)
    wet_root = np.where(observed > 0, observed_root, np.nan)
    intercept, slope = regress(roots, wet_root, exchangeable=exchangeable)
    # A gamma's mean must stay above 0. Raising the intercept, as ensembleBMA does, would bias every forecast wet.
    least_mean = np.where(intercept > 0, 0.01 * intercept, np.fmin.reduce(wet_root, axis=1, keepdims=True))
    dry = np.zeros((3, *slope.shape))
    _fit_dry_all(roots, observed, dry)

    p_zero, mean = _kernels(roots, *dry, intercept, slope, least_mean)
    ratio = wet_root[..., None] / mean
    chance = np.where(observed[..., None] > 0, (1 - p_zero) / wet_root[..., None], p_zero)
    chance[np.isnan(mean + observed[..., None])] = np.nan
    misfit, variance = np.log(ratio) - ratio + 1, deviations(wet_root) ** 2

    # The likelihood often has a peak at a constant variance and another at a proportional one, so EM starts from both.
    weight, found = np.ones((2, *members.shape[::2])), np.zeros((2, 3, len(members)))
    found[0, 0], found[1, 0] = variance, 0.02 * variance
    found[1, 1] = variance / np.maximum(means(members.reshape(len(members), -1)), 1e-6)
    for start in range(2):
        _fit_all(members, mean**2, misfit, chance, NARROWEST**2 * variance, exchangeable, weight[start], found[start])
    best, fits = (found[1, 2] > found[0, 2]).astype(int), np.arange(len(members))
    c0, c1, log_likelihood = found[best, :, fits].T
    kept = weight[best, fits, : slope.shape[1]]
    return GammaBma(kept, dry[0], dry[1], dry[2], intercept, slope, least_mean, c0, c1, log_likelihood)


def apply_gamma(model: GammaBma, members: Floats, levels: Floats) -> Floats:
    """Quantiles of the predictive distribution, as (fit, case, level)."""
    p_zero, mean = _kernels(np.cbrt(members), *model[1:7])
    variance = model.variance_intercept[:, None, None] + model.variance_slope[:, None, None] * members
    wet_weight = shares(model.weight, mean) * (1 - p_zero)
    return mixture_quantiles(mean, np.sqrt(variance), wet_weight, levels, gamma=True) ** 3


def _kernels(roots: Floats, *coefficients: Floats) -> tuple[Floats, Floats]:
    """Each member's probability of zero, and the mean of its gamma."""
    a0, a1, a2, b0, b1, least = (coefficient[:, None] for coefficient in coefficients)
    logit = a0 + a1 * roots + a2 * (roots == 0)
    return expit(np.clip(logit, -_CERTAIN, _CERTAIN)), np.maximum(b0 + b1 * roots, least)


@njit(cache=True, nogil=True, error_model="numpy")
def _fit_dry_all(roots: Floats, observed: Floats, out: Floats) -> None:
    fits, cases, members = roots.shape
    groups = out.shape[2]
    root, dry = np.empty(cases * members), np.empty(cases * members)
    for fit in range(fits):
        for group in range(groups):
            count, dry_count = 0, 0.0
            for i in range(cases):
                for k in range(group, members, groups):
                    if not math.isnan(roots[fit, i, k] + observed[fit, i]):
                        root[count], dry[count] = roots[fit, i, k], observed[fit, i] <= 0
                        dry_count, count = dry_count + dry[count], count + 1
            if dry_count == 0 or dry_count == count:
                out[0, fit, group] = _CERTAIN if dry_count else -_CERTAIN
                continue
            # More forecast rain must not make a dry month likelier: a term with the wrong sign is dropped.
            with_slope = with_jump = 1.0
            while True:
                a0, a1, a2 = _logistic(root[:count], dry[:count], dry_count, with_slope, with_jump)
                if (a1 <= 0 and a2 >= 0) or not math.isfinite(a1 + a2):
                    break
                with_slope, with_jump = with_slope * (a1 <= 0), with_jump * (a2 >= 0)
            out[0, fit, group], out[1, fit, group], out[2, fit, group] = a0, a1, a2


@njit(cache=True, nogil=True, error_model="numpy")
def _logistic(
    root: Floats, dry: Floats, dry_count: float, with_slope: float, with_jump: float
) -> tuple[float, float, float]:
    """Newton's method. The two predictors are never both non-zero, which leaves a system that solves by hand."""
    a0, a1, a2 = math.log(dry_count / (len(dry) - dry_count)), 0.0, 0.0
    for _ in range(50):
        g0, g1, g2 = 0.0, -_RIDGE * a1, -_RIDGE * a2
        h00, h01, h02, h11 = 1e-12, 0.0, 0.0, _RIDGE
        for i in range(len(dry)):
            x, jump = with_slope * root[i], with_jump * (root[i] == 0)
            p = 1 / (1 + math.exp(-a0 - a1 * x - a2 * jump))
            miss, w = dry[i] - p, p * (1 - p)
            g0, g1, g2 = g0 + miss, g1 + miss * x, g2 + miss * jump
            h00, h01, h02, h11 = h00 + w, h01 + w * x, h02 + w * jump, h11 + w * x * x
        h22 = h02 + _RIDGE
        d0 = (g0 - h01 * g1 / h11 - h02 * g2 / h22) / (h00 - h01**2 / h11 - h02**2 / h22)
        d1, d2 = (g1 - h01 * d0) / h11, (g2 - h02 * d0) / h22
        longest = max(abs(d0), abs(d1), abs(d2))
        damping = min(1.0, 3 / longest)
        a0, a1, a2 = a0 + damping * d0, a1 + damping * d1, a2 + damping * d2
        if longest < 1e-5:
            break
    return a0, a1, a2


@njit(cache=True, nogil=True, error_model="numpy")
def _stirling(shape: float) -> tuple[float, float]:
    """The error of Stirling's formula for ln Gamma(shape), and ln(shape) - digamma(shape)."""
    a, product, harmonic = shape, 1.0, 0.0
    while a < 5:
        a, product, harmonic = a + 1, product * a, harmonic + 1 / a
    u = 1 / a
    error = u * (1 / 12 - u * u * (1 / 360 - u * u / 1260))
    gap = u * (1 / 2 + u * (1 / 12 - u * u * (1 / 120 - u * u / 252)))
    if a > shape:
        log_a, log_shape = math.log(a), math.log(shape)
        error += (a - 0.5) * log_a - a - math.log(product) - (shape - 0.5) * log_shape + shape
        gap += harmonic + log_shape - log_a
    return error, gap


@njit(cache=True, nogil=True, error_model="numpy")
def _fit_all(
    members: Floats,
    mean_squared: Floats,
    misfit: Floats,
    chance: Floats,
    least: Floats,
    exchangeable: bool,
    weight: Floats,
    found: Floats,
) -> None:
    """EM, with one step of Fisher scoring for the variance as its M step.

    With r = y / mean and misfit = ln r - r + 1, a gamma's density is sqrt(shape / 2 pi) / y * exp(shape * misfit -
    Stirling's error). `misfit` is NaN for a dry case; `chance` is P(0) for that, and (1 - P(0)) / y for a wet one.
    `found` holds the variance's intercept and slope, from start to end, and takes the log-likelihood.
    """
    fits, cases, count = members.shape
    exponent, factor, credit = np.empty((cases, count)), np.empty((cases, count)), np.empty((cases, count))
    score, information = np.empty((cases, count)), np.empty((cases, count))
    for fit in range(fits):
        if not least[fit] > 0:
            found[:, fit] = math.nan
            continue
        c0 = best0 = found[0, fit]
        c1 = best1 = found[1, fit]
        best = -math.inf
        for _ in range(MAX_ITERATIONS):
            for i in range(cases):
                for k in range(count):
                    exponent[i, k], factor[i, k], information[i, k] = 0 * chance[fit, i, k], chance[fit, i, k], 0.0
                    if not math.isnan(misfit[fit, i, k]):
                        precision = 1 / (c0 + c1 * members[fit, i, k])
                        shape = mean_squared[fit, i, k] * precision
                        error, gap = _stirling(shape)
                        exponent[i, k] = shape * misfit[fit, i, k] - error
                        factor[i, k] *= math.sqrt(shape / (2 * math.pi))
                        score[i, k] = -(misfit[fit, i, k] + gap) * shape * precision
                        information[i, k] = gap * shape * precision**2  # close to the exact one, and as good a guide
            now = expect(exponent, factor, weight[fit], exchangeable, credit)
            if not abs(now - best) > TOLERANCE * (1 + abs(now)):
                break
            if now < best:
                c0, c1 = (c0 + best0) / 2, (c1 + best1) / 2
                continue
            best, best0, best1 = now, c0, c1
            c0, c1 = _next_variance(members[fit], credit, score, information, c0, c1, least[fit])
        found[0, fit], found[1, fit], found[2, fit] = c0, c1, now


@njit(cache=True, nogil=True, error_model="numpy")
def _next_variance(
    members: Floats, credit: Floats, score: Floats, information: Floats, c0: float, c1: float, least: float
) -> tuple[float, float]:
    """Regress each kernel's scoring step on its member, with the intercept at `least` or more and the slope at 0."""
    s0 = s1 = s2 = t0 = t1 = 0.0
    for i in range(len(members)):
        for k in range(members.shape[1]):
            if information[i, k]:
                f, w = members[i, k], credit[i, k] * information[i, k]
                target = w * (c0 + c1 * f) + credit[i, k] * score[i, k]
                s0, s1, s2, t0, t1 = s0 + w, s1 + w * f, s2 + w * f * f, t0 + target, t1 + target * f
    spread = s0 * s2 - s1 * s1
    slope = max((s0 * t1 - s1 * t0) / spread, 0.0) if spread > 1e-10 * s0 * s2 else 0.0
    intercept = (t0 - slope * s1) / s0
    if intercept >= least:
        return intercept, slope
    return least, max((t1 - least * s1) / s2, 0.0) if slope else 0.0
