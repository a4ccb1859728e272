"""The design depths of one duration, with their intervals, from the annual maxima of all members."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.extremes.gev import Gev, fit_lmoments, fit_ncm, return_levels
from abanbar.transforms.extremes.goodness import Estimator, Goodness, goodness_of_fit
from abanbar.transforms.extremes.intervals import BOUNDS, bootstrap_interval
from abanbar.transforms.extremes.likelihood import fit_ml

ESTIMATORS: dict[str, Estimator] = {"lmoments": fit_lmoments, "ncm": fit_ncm, "ml": fit_ml}
# The spread of fewer members is no 90% interval.
MIN_MEMBERS = 10
# Three parameters need three different values.
MIN_DISTINCT = 3


class Method(NamedTuple):
    """How maxima become design depths."""

    return_periods: Floats
    fit: str = "lmoments"
    gumbel: bool = False
    min_years: int = 10


class Design(NamedTuple):
    """The results for each site. They are NaN where the sample is `short` or `flat`, or the fit failed."""

    depths: Floats
    """The (3, return period, site) lower bound, depth and upper bound."""
    gev: Gev
    goodness: Goodness
    years: Ints
    members: Ints
    across_members: Bools
    short: Bools
    flat: Bools


def design_depths(maxima: Floats, method: Method) -> Design:
    """Fit (year, member, site) maxima with the members pooled."""
    estimator, present = ESTIMATORS[method.fit], ~np.isnan(maxima)
    years, pooled = present.any(axis=1).sum(axis=0), maxima.reshape(-1, maxima.shape[2])
    short = years < method.min_years
    flat = (np.diff(np.sort(pooled, axis=0), axis=0) > 0).sum(axis=0) + 1 < MIN_DISTINCT
    pooled = np.where(short | flat, np.nan, pooled)
    gev = estimator(pooled, gumbel=method.gumbel)
    gev = Gev(*np.where(np.isnan(gev.scale), np.nan, gev))
    depth = return_levels(gev, method.return_periods)

    # Members may share their weather, so pooled they count for no more years than one of them has.
    bounds = bootstrap_interval(
        pooled, np.where(np.isnan(gev.scale), 0, years), method.return_periods, gumbel=method.gumbel
    )
    across = np.zeros(len(years), dtype=bool)
    if maxima.shape[1] >= MIN_MEMBERS:
        own = _levels_of_members(maxima, method)
        across = (~np.isnan(own[0])).sum(axis=0) >= MIN_MEMBERS
        if across.any():
            bounds[:, :, across] = np.nanquantile(own[:, :, across], BOUNDS, axis=1, method="weibull")
    depths = np.maximum([np.minimum(bounds[0], depth), depth, np.maximum(bounds[1], depth)], 0)
    goodness = goodness_of_fit(pooled, gev, estimator, gumbel=method.gumbel)
    return Design(depths, gev, goodness, years, present.any(axis=0).sum(axis=0), across, short, flat)


def _levels_of_members(maxima: Floats, method: Method) -> Floats:
    """The (return period, member, site) levels of each member's own fit."""
    apart = maxima.reshape(len(maxima), -1)
    apart = np.where((~np.isnan(apart)).sum(axis=0) >= method.min_years, apart, np.nan)
    levels = return_levels(ESTIMATORS[method.fit](apart, gumbel=method.gumbel), method.return_periods)
    return levels.reshape(-1, *maxima.shape[1:])
