"""90% intervals of return levels, by a parametric bootstrap that is inverted for the parameters.

The usual bootstrap draws from the fitted GEV as if its shape were known, and its intervals of rare levels are too low.
Here each replicate keeps its random numbers and finds the GEV under which they would have given the sample's own three
L-moments. The interval spans the middle 90% of those GEVs' levels. As (level - l1) / l2 it depends only on the length
and the L-skewness of the sample, so one table serves every site of a grid.
"""

from functools import lru_cache

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.extremes.gev import l_moments, standard_quantile
from abanbar.transforms.seeds import generator

REPLICATES = 2000
BOUNDS = (0.05, 0.95)
SHAPES = np.linspace(-0.9, 0.9, 19)
L_SKEWNESSES = np.linspace(-1, 1, 101)


def bootstrap_interval(maxima: Floats, years: Floats, return_periods: Floats, *, gumbel: bool = False) -> Floats:
    """The (bound, return period, site) interval of (year, site) maxima that are worth `years` independent years."""
    l1, l2, t3 = l_moments(maxima)
    factors = np.full((2, len(return_periods), len(l1)), np.nan)
    for n in np.unique(years[years >= 3]):
        sites = years == n
        for index, return_period in enumerate(return_periods):
            for bound, table in enumerate(_frequency_factors(int(n), float(return_period), gumbel)):
                factors[bound, index, sites] = np.interp(t3[sites], L_SKEWNESSES, table)
    return np.asarray(l1 + l2 * factors)


@lru_cache(maxsize=4096)
def _frequency_factors(n: int, return_period: float, gumbel: bool) -> Floats:
    """The (bound, L-skewness) interval of (level - l1) / l2."""
    shape, l1, l2 = _inverted_replicates(n, gumbel)
    factors = (standard_quantile(shape, np.array(1 - 1 / return_period)) - l1) / l2
    return np.broadcast_to(np.quantile(factors, BOUNDS, axis=0), (2, len(L_SKEWNESSES)))


@lru_cache(maxsize=4)
def _inverted_replicates(n: int, gumbel: bool) -> Floats:
    """For each (replicate, L-skewness), the shape that gives it, and the sample's l1 and l2 at location 0, scale 1."""
    uniform = np.sort(generator("return level intervals", n).random((n, REPLICATES)), axis=0)
    if gumbel:
        l1, l2, _ = l_moments(standard_quantile(np.array(0.0), uniform))
        return np.array([np.zeros(REPLICATES), l1, l2])[:, :, None]
    moments = np.array([l_moments(standard_quantile(shape, uniform)) for shape in SHAPES])
    replicates = [
        [np.interp(L_SKEWNESSES, t3, each) for each in (SHAPES, l1, l2)] for l1, l2, t3 in moments.transpose(2, 1, 0)
    ]
    return np.array(replicates).transpose(1, 0, 2)
