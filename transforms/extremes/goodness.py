"""How well a fitted GEV describes its sample."""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.extremes.gev import Gev, cdf, standard_quantile
from abanbar.transforms.seeds import generator

REPLICATES = 499
# Beyond this length, sqrt(n) D no longer depends on n.
LONGEST_SIMULATED = 100


class Estimator(Protocol):
    """A way to fit (year, site) maxima."""

    def __call__(self, maxima: Floats, *, gumbel: bool = False) -> Gev: ...

    def __hash__(self) -> int: ...


class Goodness(NamedTuple):
    """The Kolmogorov-Smirnov distance and its p-value, and the error of the quantile plot, for each site."""

    ks: Floats
    ks_p: Floats
    rmse_mm: Floats


def goodness_of_fit(maxima: Floats, gev: Gev, estimator: Estimator, *, gumbel: bool = False) -> Goodness:
    """Compare (year, site) maxima with the GEV that `estimator` fitted to them.

    A fit lies closer to its own sample than the truth does, so tables of D accept almost anything. The p-value comes
    from simulated samples that are fitted in the same way.
    """
    ordered = np.sort(maxima, axis=0)
    n = (~np.isnan(maxima)).sum(axis=0)
    distance = _distance(ordered, gev)
    p = np.full_like(distance, np.nan)
    fitted = ~np.isnan(distance)
    kinds = np.array([np.minimum(n, LONGEST_SIMULATED), np.round(np.clip(gev.shape, -0.6, 0.6) * 5) / 5 + 0.0])
    for length, shape in np.unique(kinds[:, fitted], axis=1).T:
        sites = fitted & (kinds[0] == length) & (kinds[1] == shape)
        null = _null_distances(int(length), float(shape), estimator, gumbel)
        smaller = np.searchsorted(null, distance[sites] * np.sqrt(n[sites]))
        p[sites] = 1 - smaller / (len(null) + 1)
    with np.errstate(all="ignore"):
        gringorten = (np.arange(len(maxima))[:, None] + 0.56) / (n + 0.12)
        errors = gev.location + gev.scale * standard_quantile(gev.shape, gringorten) - ordered
        rmse = np.sqrt(np.nansum(errors**2, axis=0) / n)
    return Goodness(distance, p, np.where(fitted, rmse, np.nan))


def _distance(ordered: Floats, gev: Gev) -> Floats:
    n = np.maximum((~np.isnan(ordered)).sum(axis=0), 1)
    middle = (np.arange(len(ordered))[:, None] + 0.5) / n
    return np.asarray(np.fmax.reduce(np.abs(cdf(gev, ordered) - middle), axis=0) + 0.5 / n)


@lru_cache(maxsize=1024)
def _null_distances(n: int, shape: float, estimator: Estimator, gumbel: bool) -> Floats:
    """Sorted values of sqrt(n) D for samples that do come from a GEV."""
    uniform = np.sort(generator("goodness of fit", n).random((n, REPLICATES)), axis=0)
    samples = standard_quantile(np.array(shape), uniform)
    distances = _distance(samples, estimator(samples, gumbel=gumbel)) * np.sqrt(n)
    return np.sort(distances[~np.isnan(distances)])
