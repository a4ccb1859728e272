"""The generalised extreme value distribution, and its fit by moments."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import boxcox, exprel, gamma, gammaln, zeta

from abanbar.transforms.arrays import Floats


class Gev(NamedTuple):
    """A GEV for each site. A positive shape is a heavy tail and 0 is Gumbel; Hosking's k has the opposite sign."""

    location: Floats
    scale: Floats
    shape: Floats


class LMoments(NamedTuple):
    """The mean, the L-scale and the L-skewness."""

    l1: Floats
    l2: Floats
    t3: Floats


def standard_quantile(shape: Floats, probability: Floats) -> Floats:
    """((-ln p)^-shape - 1) / shape, which is -ln(-ln p) at shape 0."""
    return np.asarray(-boxcox(-np.log(probability), -shape))


def return_levels(gev: Gev, return_periods: Floats) -> Floats:
    """The (return period, site) values that a year exceeds with probability 1 / T."""
    return gev.location + gev.scale * standard_quantile(gev.shape, 1 - 1 / return_periods[:, None])


def cdf(gev: Gev, values: Floats) -> Floats:
    """The probability of not exceeding (year, site) values."""
    z = (values - gev.location) / gev.scale
    with np.errstate(all="ignore"):
        reduced = np.where(gev.shape == 0, z, np.log1p(np.maximum(gev.shape * z, -1)) / gev.shape)
        return np.exp(-np.exp(-reduced))


def l_moments(maxima: Floats) -> LMoments:
    """Sample L-moments of (year, site) maxima, from unbiased probability-weighted moments."""
    ordered = np.nan_to_num(np.sort(maxima, axis=0))
    n = (~np.isnan(maxima)).sum(axis=0)
    rank = np.arange(len(maxima), dtype=np.float64)[:, None]
    with np.errstate(all="ignore"):
        b0 = ordered.sum(axis=0) / n
        b1 = (rank * ordered).sum(axis=0) / (n * (n - 1))
        b2 = (rank * (rank - 1) * ordered).sum(axis=0) / (n * (n - 1) * (n - 2))
        return LMoments(b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0))


def fit_lmoments(maxima: Floats, *, gumbel: bool = False) -> Gev:
    """Match the L-moments of (year, site) maxima (Hosking 1990), solving exactly for the shape."""
    l1, l2, t3 = l_moments(maxima)
    shape = np.zeros_like(l1) if gumbel else _solve(_l_skewness, t3, -10, 0.999)
    scale = l2 / (gamma(1 - shape) * np.log(2) * exprel(shape * np.log(2)))
    return Gev(l1 - scale * _standard_mean(shape), scale, shape)


def fit_ncm(maxima: Floats, *, gumbel: bool = False) -> Gev:
    """Match the first three non-central moments of (year, site) maxima (Nguyen et al. 2007); two for Gumbel.

    That is to match the mean, variance and skewness, all with divisor n, and the skewness depends on the shape alone.
    """
    n = (~np.isnan(maxima)).sum(axis=0)
    with np.errstate(all="ignore"):
        mean = np.nansum(maxima, axis=0) / n
        departure = np.nan_to_num(maxima - mean)
        variance = (departure**2).sum(axis=0) / n
        skewness = (departure**2 * departure).sum(axis=0) / n / variance**1.5
    # The third moment is infinite from a shape of 1/3.
    shape = np.zeros_like(mean) if gumbel else _solve(_skewness, skewness, -10, 0.3333)
    scale = np.sqrt(variance / _standard_moments(shape)[0])
    return Gev(mean - scale * _standard_mean(shape), scale, shape)


def _solve(rising: Callable[[Floats], Floats], target: Floats, lowest: float, highest: float) -> Floats:
    """The shape at which a rising function meets the target, by bisection. NaN if that lies outside the bounds."""
    shape, step = np.full_like(target, (lowest + highest) / 2), (highest - lowest) / 4
    while step > 1e-11:
        shape += np.where(rising(shape) < target, step, -step)
        step /= 2
    least, most = rising(np.array([lowest, highest]))
    return np.where((least < target) & (target < most), shape, np.nan)


def _l_skewness(shape: Floats) -> Floats:
    """2 (3^shape - 1) / (2^shape - 1) - 3."""
    return np.asarray(2 * np.log2(3) * exprel(shape * np.log(3)) / exprel(shape * np.log(2)) - 3)


def _standard_mean(shape: Floats) -> Floats:
    """(Gamma(1 - shape) - 1) / shape."""
    with np.errstate(all="ignore"):
        return np.where(np.abs(shape) < 1e-8, np.euler_gamma, np.expm1(gammaln(1 - shape)) / shape)


def _standard_moments(shape: Floats) -> tuple[Floats, Floats]:
    """The variance and skewness of a GEV of scale 1."""
    first = gammaln(1 - shape)
    second, third = np.expm1(gammaln(1 - 2 * shape) - 2 * first), np.expm1(gammaln(1 - 3 * shape) - 3 * first)
    with np.errstate(all="ignore"):
        variance = np.exp(2 * first) * second / shape**2
        skewness = np.sign(shape) * (third - 3 * second) / second**1.5
    # The closed forms cancel to noise near Gumbel, where the first terms of their series take over.
    near = np.abs(shape) < 2e-4
    z2, z3, z4 = zeta([2, 3, 4])
    variance_near = z2 + 2 * (np.euler_gamma * z2 + z3) * shape
    skewness_near = 2 * z3 / z2**1.5 + (9 * z4 + 3 * z2**2 - 6 * z3**2 / z2) / z2**1.5 * shape
    return np.where(near, variance_near, variance), np.where(near, skewness_near, skewness)


def _skewness(shape: Floats) -> Floats:
    return _standard_moments(shape)[1]
