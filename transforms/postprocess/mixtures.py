"""Quantiles of the mixtures of normal or gamma kernels that Bayesian model averaging predicts."""

import math

import numpy as np
from numba import njit

from abanbar.transforms.arrays import Floats

_TOLERANCE = 1e-6  # in probability
_MAX_STEPS = 100


def mixture_quantiles(mean: Floats, sd: Floats, weight: Floats, levels: Floats, *, gamma: bool) -> Floats:
    """Ascending `levels` of mixtures whose kernels lie along the last axis.

    A kernel with a NaN is left out. What the weights of gamma kernels lack of 1 is the mass at zero.
    """
    shape = mean.shape
    flat = [np.array(np.broadcast_to(part, shape), order="C").reshape(-1, shape[-1]) for part in (mean, sd, weight)]
    out = np.full((len(flat[0]), len(levels)), np.nan)
    _solve_all(flat[0], flat[1], flat[2], levels, gamma, out)
    return out.reshape(*shape[:-1], len(levels))


@njit(cache=True, nogil=True, error_model="numpy")
def _solve_all(mean: Floats, sd: Floats, weight: Floats, levels: Floats, gamma: bool, out: Floats) -> None:
    kernels = np.empty((mean.shape[1], 4))
    for case in range(len(mean)):
        count = 0
        low, high, narrowest, mass = math.inf, -math.inf, math.inf, 0.0
        for k in range(mean.shape[1]):
            m, s, w = mean[case, k], sd[case, k], weight[case, k]
            if not math.isfinite(m + s + w):
                continue
            if gamma:  # weight, shape, rate, and the logarithm of the density's constant
                shape, rate = (m / s) ** 2, m / s**2
                kernels[count] = w, shape, rate, shape * math.log(rate) - math.lgamma(shape)
                low, high = 0.0, max(high, m + 9 * s + 30 / rate)
            else:
                kernels[count] = w, m, 1 / s, -math.log(s * math.sqrt(2 * math.pi))
                low, high = min(low, m - 9 * s), max(high, m + 9 * s)
            narrowest, mass, count = min(narrowest, s), mass + w, count + 1
        if count:
            _solve(kernels[:count], gamma, 1 - mass if gamma else 0.0, low, high, narrowest, levels, out[case])


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(
    kernels: Floats, gamma: bool, zero: float, low: float, top: float, narrowest: float, levels: Floats, out: Floats
) -> None:
    """Walk up the levels by Halley's method, kept within a bracket by bisection."""
    x = (low + top) / 2
    cdf = zero + _cdf(kernels, gamma, x)
    density, slope = _density(kernels, gamma, x)
    for i in range(len(levels)):
        if levels[i] <= zero:
            out[i] = 0.0
            continue
        high = top
        for _ in range(_MAX_STEPS):
            gap = levels[i] - cdf
            if abs(gap) < _TOLERANCE:
                break
            low, high = (x, high) if gap > 0 else (low, x)
            step = gap / density
            step /= min(max(1 + step * slope / (2 * density), 0.5), 2.0)
            if not low < x + step < high:
                step = (low + high) / 2 - x
            next_density, next_slope = _density(kernels, gamma, x + step)
            # Over a short step, integrating the density by Hermite's rule is as exact as the CDF and far cheaper.
            if abs(step) < 0.2 * narrowest and (not gamma or abs(step) < 0.1 * x):
                cdf += step / 2 * (density + next_density) + step**2 / 12 * (slope - next_slope)
            else:
                cdf = zero + _cdf(kernels, gamma, x + step)
            x, density, slope = x + step, next_density, next_slope
        out[i] = low = x


@njit(cache=True, nogil=True, error_model="numpy")
def _density(kernels: Floats, gamma: bool, x: float) -> tuple[float, float]:
    """The mixture's density and its derivative."""
    density = slope = 0.0
    log_x = math.log(x) if gamma else 0.0
    for k in range(len(kernels)):
        weight, a, b, constant = kernels[k, 0], kernels[k, 1], kernels[k, 2], kernels[k, 3]
        if gamma:
            part = weight * math.exp(constant + (a - 1) * log_x - b * x)
            slope += part * ((a - 1) / x - b)
        else:
            z = (x - a) * b
            part = weight * math.exp(constant - z * z / 2)
            slope -= part * z * b
        density += part
    return density, slope


@njit(cache=True, nogil=True, error_model="numpy")
def _cdf(kernels: Floats, gamma: bool, x: float) -> float:
    total = 0.0
    for k in range(len(kernels)):
        weight, a, b = kernels[k, 0], kernels[k, 1], kernels[k, 2]
        total += weight * (_gamma_cdf(a, b * x) if gamma else math.erfc((a - x) * b / math.sqrt(2)) / 2)
    return total


@njit(cache=True, nogil=True, error_model="numpy")
def _gamma_cdf(shape: float, x: float) -> float:
    """The regularised incomplete gamma function by its power series. SciPy's cannot be called from cached code."""
    if x > shape + 7 * math.sqrt(shape) + 25:
        return 1.0
    term = total = math.exp(shape * math.log(x) - x - math.lgamma(shape + 1))
    while term > 1e-10 * total:
        shape += 1
        term *= x / shape
        total += term
    return total
