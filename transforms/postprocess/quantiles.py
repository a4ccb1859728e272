"""Quantiles of samples that lie along the last axis, padded with NaN."""

import numpy as np

from abanbar.transforms.arrays import Floats, Ints


def equal_levels(count: int) -> Floats:
    """The levels (i - 1/2) / count: the `count` quantiles that stand best for a distribution under the CRPS."""
    return (np.arange(count) + 0.5) / count


def sizes(values: Floats) -> Ints:
    """How many values each sample has."""
    return np.asarray(np.isfinite(values).sum(axis=-1), dtype=np.int64)


def means(values: Floats) -> Floats:
    """The mean of each sample; NaN, and no warning, for an empty one."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=-1) / sizes(values))


def deviations(values: Floats) -> Floats:
    """The standard deviation of each sample, over n - 1; NaN for fewer than two values."""
    squares = np.nansum((values - means(values)[..., None]) ** 2, axis=-1)
    count = sizes(values)
    return np.asarray(np.sqrt(squares / np.where(count > 1, count - 1, np.nan)))


def sample_quantiles(values: Floats, levels: Floats) -> Floats:
    """Estimate the quantiles of the population behind each sample (Hyndman and Fan's type 8)."""
    return _interpolate(np.sort(values, axis=-1), (sizes(values)[..., None] + 1 / 3) * levels - 2 / 3)


def read_quantiles(values: Floats, levels: Floats) -> Floats:
    """Read other levels off samples that stand for equally spaced quantiles. At their own levels they are unchanged."""
    return _interpolate(np.sort(values, axis=-1), sizes(values)[..., None] * levels - 0.5)


def _interpolate(ordered: Floats, position: Floats) -> Floats:
    last = np.maximum(sizes(ordered) - 1, 0)[..., None]
    position = np.clip(position, 0, last)
    below = position.astype(np.int64)
    low = np.take_along_axis(ordered, below, axis=-1)
    high = np.take_along_axis(ordered, np.minimum(below + 1, last), axis=-1)
    return np.asarray(low + (position - below) * (high - low))
