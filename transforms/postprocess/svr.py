"""Support vector regression, many fits at once. Predictors are (fit, case, predictor) and observations (fit, case).

The dual is solved by sequential minimal optimisation with second-order selection (Fan, Chen and Lin 2005), here rather
than by scikit-learn for the reason given in `tree`.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.quantiles import deviations, means

MAX_CASES = 3000  # the kernel matrix is held whole; a larger sample is thinned evenly
_TOLERANCE = 1e-3


class Svr(NamedTuple):
    """In standard units, the prediction is intercept + the sum of coefficient * kernel(vector, x)."""

    predictor_mean: Floats  # (fit, predictor)
    predictor_sd: Floats
    observed_mean: Floats  # (fit)
    observed_sd: Floats
    intercept: Floats
    coefficient: Floats  # (fit, case), 0 unless the case is a support vector
    vector: Floats  # (fit, case, predictor)


def fit_svr(predictors: Floats, observed: Floats, *, rbf: bool, cost: float, epsilon: float) -> Svr:
    """Standardise both sides, then fit. The kernel is the mean product, or exp(-mean squared difference)."""
    samples = np.moveaxis(np.where(np.isnan(observed)[..., None], np.nan, predictors), 1, -1)
    centre, scale, level, spread = means(samples), deviations(samples), means(observed), deviations(observed)
    scale, spread = np.where(scale > 0, scale, 1.0), np.where(spread > 0, spread, 1.0)
    vector = np.ascontiguousarray((predictors - centre[:, None]) / scale[:, None])
    target = (observed - level[:, None]) / spread[:, None] + 0 * vector.sum(axis=-1)
    intercept, coefficient = np.full(len(observed), np.nan), np.zeros(observed.shape)
    _fit_all(vector, target, rbf, float(cost), float(epsilon), intercept, coefficient)
    return Svr(centre, scale, level, spread, intercept, coefficient, vector)


def apply_svr(model: Svr, predictors: Floats, *, rbf: bool) -> Floats:
    """The prediction for each case, as (fit, case)."""
    x = np.ascontiguousarray((predictors - model.predictor_mean[:, None]) / model.predictor_sd[:, None])
    standard = model.intercept[:, None] + 0 * x.sum(axis=-1)
    _add_kernels(model.vector, model.coefficient, x, rbf, standard)
    return np.asarray(model.observed_mean[:, None] + model.observed_sd[:, None] * standard)


@njit(cache=True, nogil=True, error_model="numpy", inline="always")
def _kernel(a: Floats, i: int, b: Floats, j: int, rbf: bool) -> float:
    total = 0.0
    for p in range(a.shape[1]):
        total += (a[i, p] - b[j, p]) ** 2 if rbf else a[i, p] * b[j, p]
    return math.exp(-total / a.shape[1]) if rbf else total / a.shape[1]


@njit(cache=True, nogil=True, error_model="numpy")
def _add_kernels(vector: Floats, coefficient: Floats, x: Floats, rbf: bool, out: Floats) -> None:
    for fit in range(len(x)):
        vectors, points = vector[fit], x[fit]
        for i in range(len(vectors)):
            if coefficient[fit, i]:
                for case in range(len(points)):
                    out[fit, case] += coefficient[fit, i] * _kernel(vectors, i, points, case, rbf)


@njit(cache=True, nogil=True, error_model="numpy")
def _fit_all(
    x: Floats, y: Floats, rbf: bool, cost: float, epsilon: float, intercept: Floats, coefficient: Floats
) -> None:
    chosen = np.empty(y.shape[1], dtype=np.int64)
    for fit in range(len(y)):
        found = 0
        for case in range(y.shape[1]):
            if not math.isnan(y[fit, case]):
                chosen[found], found = case, found + 1
        count, points = min(found, MAX_CASES), x[fit]
        if count < 2:
            continue
        kernel, residual, beta = np.empty((count, count)), np.empty(count), np.zeros(count)
        for i in range(count):
            chosen[i] = chosen[i * found // count]
            residual[i] = y[fit, chosen[i]]
            for j in range(i + 1):
                kernel[i, j] = kernel[j, i] = _kernel(points, chosen[i], points, chosen[j], rbf)
        intercept[fit] = _solve(kernel, residual, cost, epsilon, beta)
        for i in range(count):
            coefficient[fit, chosen[i]] = beta[i]


@njit(cache=True, nogil=True, error_model="numpy")
def _solve(kernel: Floats, residual: Floats, cost: float, epsilon: float, beta: Floats) -> float:
    """Minimise b'Kb / 2 - y'b + epsilon |b|, with sum(b) = 0 and |b| <= cost. Returns the intercept.

    Each step raises one coefficient and lowers another, up to a bound or to 0, where the slope of |b| changes.
    """
    count = len(beta)
    highest = lowest = 0.0
    for _ in range(10_000 + 100 * count):
        up, highest = 0, -math.inf
        for i in range(count):
            gain = residual[i] + (epsilon if beta[i] < 0 else -epsilon)
            if beta[i] < cost and gain > highest:
                up, highest = i, gain
        down, lowest, best, step = 0, math.inf, 0.0, 0.0
        for i in range(count):
            if beta[i] > -cost:
                loss = residual[i] + (-epsilon if beta[i] > 0 else epsilon)
                lowest = min(lowest, loss)
                if loss < highest:
                    bend = max(kernel[up, up] + kernel[i, i] - 2 * kernel[up, i], 1e-12)
                    if (highest - loss) ** 2 > best * bend:
                        down, best, step = i, (highest - loss) ** 2 / bend, (highest - loss) / bend
        if highest - lowest < _TOLERANCE:
            break
        ceiling, floor = 0.0 if beta[up] < 0 else cost, 0.0 if beta[down] > 0 else -cost
        step = min(step, ceiling - beta[up], beta[down] - floor)
        beta[up] = ceiling if step == ceiling - beta[up] else beta[up] + step
        beta[down] = floor if step == beta[down] - floor else beta[down] - step
        for i in range(count):
            residual[i] -= step * (kernel[up, i] - kernel[down, i])
    return (highest + lowest) / 2
