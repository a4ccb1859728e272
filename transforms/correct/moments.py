"""Correction of the mean and the variance."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats


class Moments(NamedTuple):
    """The mean and standard deviation at each site."""

    mean: Floats
    sd: Floats


def moments(values: Floats) -> Moments:
    """The moments along the first axis, ignoring missing values."""
    n = (~np.isnan(values)).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.nansum(values, axis=0) / n
        return Moments(mean, np.sqrt(np.nansum((values - mean) ** 2, axis=0) / np.where(n > 1, n - 1, 0)))


def spread_factor(model_sd: Floats, observed_sd: Floats, max_factor: float) -> tuple[Floats, Bools]:
    """sd(observed) / sd(model), held to `max_factor`, and where it was held."""
    capped = observed_sd > max_factor * model_sd
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(capped, max_factor, np.where(model_sd == 0, 1, observed_sd / model_sd)), capped


def apply_mean_variance(model: Moments, observed: Moments, values: Floats, max_factor: float) -> tuple[Floats, Bools]:
    """mean(observed) + sd(observed) / sd(model) * (x - mean(model)), and where the factor was capped."""
    factor, capped = spread_factor(model.sd, observed.sd, max_factor)
    return observed.mean + factor * (values - model.mean), np.broadcast_to(capped, values.shape)
