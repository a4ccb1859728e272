"""Multisite downscaling (Khalili and Nguyen 2017): each station's regression, with noise correlated among them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.downscale.continuous import fit_continuous
from abanbar.transforms.downscale.frame import Days, Model, Parameter, Settings, Variant, is_wet
from abanbar.transforms.downscale.latent_rain import fit_latent_rain
from abanbar.transforms.downscale.published_rain import fit_published_rain, published_samples
from abanbar.transforms.downscale.regression import Regression, choose_predictors

LEAST_SHARED_DAYS = 20


class Network(NamedTuple):
    """A model for each station, and for each of their noises the (month, site, site) matrix that correlates it."""

    models: Sequence[Model]
    roots: dict[str, Floats]

    def correlate(self, noise: Floats, month: Ints) -> None:
        """Turn independent (noises, member, day, site) noise into correlated noise, in place."""
        for each, roots in zip(noise, self.roots.values(), strict=False):
            for number in np.unique(month):
                each[:, month == number] = each[:, month == number] @ roots[number]

    def correlations(self, place: int, sites: Sequence[str], months: Ints) -> Iterator[Parameter]:
        """Of one station's noise with each other's."""
        for component, roots in self.roots.items():
            for month in months.tolist():
                for site, value in zip(sites, (roots[month] @ roots[month][:, place]).tolist(), strict=True):
                    if site != sites[place]:
                        yield Parameter(f"{component}_correlation", site, value, month=month)


def fit_multisite(stations: Sequence[Days], variable: str, variant: Variant, settings: Settings) -> Network:
    if variable != "pr":
        models = [
            fit_continuous(days, variable, choose_predictors([days], settings), "least_squares", settings)
            for days in stations
        ]
        return Network(models, {"value": _residual_roots([model.regression for model in models], stations)})
    return _fit_published(stations, settings) if variant == "published" else _fit_improved(stations, settings)


def _fit_published(stations: Sequence[Days], settings: Settings) -> Network:
    wet_anywhere = np.concatenate([days.number[is_wet(days.y, settings.wet_threshold)] for days in stations])
    wet, amounts = zip(*(published_samples(days, wet_anywhere, settings) for days in stations), strict=True)
    models = [fit_published_rain(*samples, settings) for samples in zip(wet, amounts, strict=True)]
    roots = {
        "occurrence": _residual_roots([model.occurrence for model in models], wet),
        "amount": _residual_roots([model.amount for model in models], amounts),
    }
    return Network(models, roots)


def _fit_improved(stations: Sequence[Days], settings: Settings) -> Network:
    """Choose each pair's noise correlation so that its simulated rain has the observed correlation.

    With each day's rain expanded in Hermite polynomials of its noise, the mean product of two stations' rain is a
    power series in their noise correlation (Mehler's formula). So it is solved for, and needs no trial simulation.
    """
    models = [fit_latent_rain(days, settings) for days in stations]
    roots = np.tile(np.eye(len(stations)), (13, 1, 1))
    for month in np.unique(np.concatenate([days.month for days in stations])):
        own = [days.where(days.month == month) for days in stations]
        terms, squares = zip(*(model.expansion(days) for model, days in zip(models, own, strict=True)), strict=True)
        rain = _side_by_side(own, [days.y for days in own])
        observed = pairwise_correlation(rain)
        expanded = np.nan_to_num(_side_by_side(own, terms)).transpose(1, 0, 2)
        series = _correlation_series(expanded, _side_by_side(own, squares))
        roots[month] = svd_root(_solve_series(series, observed))
    return Network(models, {"latent": roots})


def svd_root(correlation: Floats) -> Floats:
    """V D V' / sqrt(n - 1) for standardised residuals E = U D V', found from their correlation matrix.

    Z times this has the same distribution as the published Z D V' / sqrt(n - 1), since Z V is standard normal too.
    It does not depend on the signs of the singular vectors, and it allows for missing days. An unknown correlation
    is taken as 0; correlations that contradict each other lose their negative eigenvalues.
    """
    known = np.nan_to_num(correlation)
    np.fill_diagonal(known, 1)
    variances, vectors = np.linalg.eigh(known)
    root: Floats = vectors * np.sqrt(np.maximum(variances, 0)) @ vectors.T
    root /= np.linalg.norm(root, axis=0)
    return root


def pairwise_correlation(values: Floats) -> Floats:
    """Of (day, site) values, each pair on the days that it shares; NaN where those are few or do not vary."""
    correlation: Floats = _correlation_series(np.nan_to_num(values)[None], values**2)[0]
    return correlation


def _correlation_series(terms: Floats, squares: Floats) -> Floats:
    """(power, site, site) coefficients of the correlation, from (power, day, site) terms, 0 where missing."""
    present = np.isfinite(squares).astype(np.float64)
    shared = present.T @ present
    shared[shared < LEAST_SHARED_DAYS] = np.nan
    mean = terms[0].T @ present / shared
    variance = np.nan_to_num(squares).T @ present / shared - mean**2
    variance[variance < 1e-12] = np.nan
    series: Floats = terms.transpose(0, 2, 1) @ terms / shared
    series[0] -= mean * mean.T
    series /= np.sqrt(variance * variance.T)
    return series


def _solve_series(series: Floats, observed: Floats) -> Floats:
    """By bisection, since rain's correlation rises with that of the noise."""
    correlation = np.zeros_like(observed)
    for step in 0.5 ** np.arange(1, 21):
        correlation += step * np.sign(observed - polyval(correlation, series, tensor=False))
    return correlation


def _residual_roots(regressions: Sequence[Regression], samples: Sequence[Days]) -> Floats:
    residuals = [days.y - fit.predict(days.x, days.month) for fit, days in zip(regressions, samples, strict=True)]
    roots = np.empty((13, len(samples), len(samples)))
    for month in range(13):
        own = [days.where(days.month == month) for days in samples]
        values = [each[days.month == month] for each, days in zip(residuals, samples, strict=True)]
        roots[month] = svd_root(pairwise_correlation(_side_by_side(own, values)))
    return roots


def _side_by_side(stations: Sequence[Days], values: Sequence[Floats]) -> Floats:
    """Each station's (day, ...) values on one axis of days, as (day, ..., site)."""
    numbers = np.unique(np.concatenate([days.number for days in stations]))
    table = np.full((len(numbers), *values[0].shape[1:], len(stations)), np.nan)
    for site, (days, own) in enumerate(zip(stations, values, strict=True)):
        table[np.searchsorted(numbers, days.number), ..., site] = own
    return table
