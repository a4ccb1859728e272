"""The Mann-Kendall test and Sen's slope, for many annual series at once."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import rankdata

from abanbar.transforms.arrays import Floats, Ints

# Equal totals that were summed in another order, or read as float32, differ by up to this share of their size.
TIE_TOLERANCE = 2e-7
# Slopes sorted in one go: few enough to stay in the processor's cache.
PAIRS_AT_ONCE = 100_000


class Trend(NamedTuple):
    """The statistics of each series. `intercept` is Sen's line in the first row."""

    n: Floats
    s: Floats
    var_s: Floats
    z: Floats
    p: Floats
    tau: Floats
    slope: Floats
    slope_low: Floats
    slope_high: Floats
    intercept: Floats
    variance_factor: Floats
    """Hamed and Rao's factor, or 1. `var_s` includes it where it is positive."""


def mann_kendall(values: Floats, *, hamed_rao: bool = False) -> Trend:
    """Test (year, series) values, one row for each consecutive year; a missing year keeps its place.

    S is the sum of the signs of all later-minus-earlier differences, and z = (S - sign S) / sqrt(var S).
    Sen's slope is the median of the pairs' slopes, and comes with its 90% interval.
    """
    years, count = values.shape
    if years < 2:
        values, years = np.vstack([values, np.full((2 - years, count), np.nan)]), 2
    pairs = np.triu_indices(years, 1)
    step = max(1, PAIRS_AT_ONCE // len(pairs[0]))
    with np.errstate(invalid="ignore", divide="ignore"):
        parts = [
            _test(np.ascontiguousarray(values[:, first : first + step].T), pairs[0], pairs[1], hamed_rao)
            for first in range(0, max(count, 1), step)
        ]
    return Trend(*(np.concatenate(field) for field in zip(*parts, strict=True)))


def _test(series: Floats, earlier: Ints, later: Ints, hamed_rao: bool) -> Trend:
    """Test (series, year) values."""
    series, ordered, tie_term = _restore_ties(series)
    present = ~np.isnan(series)
    n = present.sum(axis=1).astype(np.float64)
    pairs = n * (n - 1) / 2

    slopes = series.take(later, axis=1)
    slopes -= series.take(earlier, axis=1)
    slopes /= (later - earlier).astype(np.float64)
    s = (slopes > 0).sum(axis=1, dtype=np.int32) - (slopes < 0).sum(axis=1, dtype=np.int32)
    slopes.sort(axis=1)
    slope = _median(slopes, pairs)

    factor = _hamed_rao(series, slope, n) if hamed_rao else np.ones_like(n)
    var_s = (n * (n - 1) * (2 * n + 5) - tie_term) / 18 * np.where(factor > 0, factor, 1)
    z = np.where(s == 0, 0, (s - np.sign(s)) / np.sqrt(var_s))
    reach = ndtri(0.95) * np.sqrt(var_s)
    times = np.sort(np.where(present, np.arange(series.shape[1]), np.nan), axis=1)
    return Trend(
        n=n,
        s=s.astype(np.float64),
        var_s=var_s,
        z=z,
        p=2 * ndtr(-np.abs(z)),
        tau=s / pairs,
        slope=slope,
        slope_low=_at(slopes, np.round((pairs - reach) / 2) - 1),
        slope_high=_at(slopes, np.minimum(np.round((pairs + reach) / 2), pairs - 1)),
        intercept=_median(ordered, n) - slope * _median(times, n),
        variance_factor=factor,
    )


def _restore_ties(series: Floats) -> tuple[Floats, Floats, Floats]:
    """Make equal what differs by round-off only. Also gives the sorted values, and the sum of t (t - 1) (2t + 5)."""
    order = np.argsort(series, axis=1)
    ordered = np.take_along_axis(series, order, axis=1)
    tolerance = TIE_TOLERANCE * np.fmax.reduce(np.abs(ordered), axis=1, keepdims=True)
    tied = np.diff(ordered, axis=1, prepend=np.nan) <= tolerance
    if not tied.any():
        return series, ordered, np.zeros(len(series))
    place = np.arange(series.shape[1])
    first_of_tie = np.maximum.accumulate(np.where(tied, 0, place), axis=1)
    ordered = np.take_along_axis(ordered, first_of_tie, axis=1)
    restored = np.empty_like(series)
    np.put_along_axis(restored, order, ordered, axis=1)
    # A tie that grows from r to r + 1 values adds 6 r (r + 2) to the sum.
    before = place - first_of_tie
    return restored, ordered, (6.0 * before * (before + 2)).sum(axis=1)


def _hamed_rao(series: Floats, slope: Floats, n: Floats) -> Floats:
    """The factor on var S from the significant autocorrelations of the detrended ranks (Hamed and Rao 1998)."""
    years = series.shape[1]
    residuals = _restore_ties(series - slope[:, None] * np.arange(years))[0]
    ranks = np.nan_to_num(rankdata(residuals, axis=1, nan_policy="omit") - (n[:, None] + 1) / 2)
    squares = (ranks**2).sum(axis=1)
    total = np.zeros_like(n)
    for lag in range(1, years):
        r = np.einsum("ij,ij->i", ranks[:, lag:], ranks[:, :-lag]) / squares
        left = np.maximum(n - lag, 0)
        total += np.where(np.abs(r) > ndtri(0.975) / np.sqrt(n), r * left * (left - 1) * (left - 2), 0)
    return 1 + 2 * total / (n * (n - 1) * (n - 2))


def _at(ordered: Floats, place: Floats) -> Floats:
    return ordered[np.arange(len(ordered)), np.maximum(place, 0).astype(np.int64)]


def _median(ordered: Floats, count: Floats) -> Floats:
    """The median of the first `count` values of each sorted row."""
    return (_at(ordered, (count - 1) // 2) + _at(ordered, count // 2)) / 2
