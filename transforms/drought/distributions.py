"""The distributions behind the indices. Samples are (year, series), with NaN for a missing year."""

from typing import NamedTuple

import numba
import numpy as np
from scipy import special

from abanbar.transforms.arrays import Floats

_RUN = 64


class Gamma(NamedTuple):
    shape: Floats
    scale: Floats


class LogLogistic(NamedTuple):
    """Hosking's generalised logistic distribution."""

    location: Floats
    scale: Floats
    shape: Floats


class LogNormal(NamedTuple):
    log_mean: Floats
    log_sd: Floats


def mean(sample: Floats) -> Floats:
    """The mean of the values present."""
    present = ~np.isnan(sample)
    with np.errstate(invalid="ignore"):
        return np.asarray(np.add.reduce(sample, axis=0, where=present) / present.sum(axis=0))


def fit_gamma_thom(positive: Floats) -> Gamma:
    """Thom's estimate: A = ln(mean) - mean(ln x), shape = (1 + sqrt(1 + 4A/3)) / 4A."""
    centre = mean(positive)
    a = np.log(centre) - mean(np.log(positive))
    a[a < 1e-12] = np.nan  # the values are all the same
    shape = (1 + np.sqrt(1 + 4 * a / 3)) / (4 * a)
    return Gamma(shape, centre / shape)


def fit_gamma_lmoments(positive: Floats) -> Gamma:
    """Hosking's rational approximation to the shape that has the sample's L-CV."""
    l1, l2, _ = l_moments(positive)
    cv = l2 / l1
    low, high = np.pi * cv**2, 1 - cv
    shape = np.where(
        cv < 0.5,
        (1 - 0.3080 * low) / (low - 0.05812 * low**2 + 0.01765 * low**3),
        (0.7213 * high - 0.5947 * high**2) / (1 - 2.1817 * high + 1.2113 * high**2),
    )
    return Gamma(shape, l1 / shape)


def fit_log_logistic(sample: Floats) -> LogLogistic:
    """By unbiased probability-weighted moments: shape = -t3."""
    l1, l2, l3 = l_moments(sample)
    shape = -l3 / l2
    shape[np.abs(shape) > 1 - 1e-9] = np.nan  # all values but one are the same
    symmetric = np.abs(shape) <= 1e-6
    shape[symmetric] = 0
    ratio = np.sinc(shape)
    return LogLogistic(l1 - l2 * (ratio - 1) / np.where(symmetric, 1, shape), l2 * ratio, shape)


def fit_log_normal(positive: Floats) -> LogNormal:
    logs = np.log(positive)
    centre, count = mean(logs), (~np.isnan(logs)).sum(axis=0)
    sd = np.sqrt(mean((logs - centre) ** 2) * count / np.maximum(count - 1, 1))
    return LogNormal(centre, np.where(sd > 1e-9, sd, np.nan))


def l_moments(sample: Floats) -> tuple[Floats, Floats, Floats]:
    """The first three L-moments; the second is NaN where the values do not vary."""
    ordered = np.sort(np.ascontiguousarray(sample.T), axis=1)
    n = (~np.isnan(ordered)).sum(axis=1).astype(float)
    n[n < 3] = np.nan
    ordered[np.isnan(ordered)] = 0
    rank = np.arange(ordered.shape[1], dtype=float)
    b0 = ordered.sum(axis=1) / n
    b1 = np.einsum("ij,j->i", ordered, rank) / (n * (n - 1))
    b2 = np.einsum("ij,j->i", ordered, rank * (rank - 1)) / (n * (n - 1) * (n - 2))
    l2 = 2 * b1 - b0
    return b0, np.where(l2 > 1e-9 * np.abs(b0), l2, np.nan), 6 * b2 - 6 * b1 + b0


def gamma_cdf(fit: Gamma, x: Floats) -> Floats:
    """P(shape, x / scale) by its power series. Many times quicker than SciPy's `gammainc`."""
    shape, z = np.ascontiguousarray(fit.shape), np.divide(x, fit.scale, order="C")
    with np.errstate(divide="ignore", invalid="ignore"):
        log_front = np.log(z) * shape - z - special.gammaln(shape)
    result = _gamma_series(shape, np.where(log_front >= -40, z, 0))
    result *= np.exp(log_front)
    np.copyto(result, z > shape, where=log_front < -40)  # so far out in a tail that it is 0 or 1 to double precision
    return np.asarray(np.minimum(result, 1, out=result))


def log_logistic_cdf(fit: LogLogistic, x: Floats) -> Floats:
    """0 or 1 beyond the distribution's bound."""
    shape = np.where(fit.shape == 0, 1e-12, fit.shape)
    work = np.maximum((x - fit.location) * (-shape / fit.scale), -1)
    with np.errstate(divide="ignore", over="ignore"):
        np.log1p(work, out=work)
        work /= shape
        np.exp(work, out=work)
    work += 1
    return np.asarray(np.reciprocal(work, out=work))


def log_normal_cdf(fit: LogNormal, x: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(special.ndtr((np.log(x) - fit.log_mean) / fit.log_sd))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _gamma_series(shape: Floats, x: Floats) -> Floats:
    """The sum over n of x^n / (shape (shape + 1) ... (shape + n)).

    Runs of columns are summed in step, with no branch, so that the compiler can use vector instructions. A sum that has
    converged takes only zeros from then on, and so does not depend on its neighbours.
    """
    result, terms = np.empty(x.shape), np.empty(_RUN)
    for row in range(x.shape[0]):
        for first in range(0, x.shape[1], _RUN):
            shapes, values, totals = shape[first : first + _RUN], x[row, first : first + _RUN], result[row, first:]
            for at in range(len(shapes)):
                terms[at] = totals[at] = 1 / shapes[at]
            taken, unfinished = 0.0, 1
            while unfinished:
                unfinished = 0
                for at in range(len(shapes)):
                    # Four terms for one division.
                    a, z = shapes[at] + taken, values[at]
                    factor = terms[at] * z / ((a + 1) * (a + 2) * (a + 3) * (a + 4))
                    total = totals[at] + factor * ((((a + 2) + z) * (a + 3) + z * z) * (a + 4) + z * z * z)
                    term = factor * z * z * z
                    goes_on = term > 1e-12 * total
                    totals[at], terms[at] = total, term if goes_on else 0.0
                    unfinished += goes_on
                taken += 4
    return result
