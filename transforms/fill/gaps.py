"""Fill the gaps of many stations. Regressions are on anomalies, so that the seasons do not pass for correlation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.fill.regression import correlations, estimate, monthly_normals

# The best-correlated stations kept in reserve, for steps at which better ones are missing too.
_RESERVE = 16


class Rules(NamedTuple):
    """When a regression is trusted, and what it may give."""

    neighbours: int = 4
    min_correlation: float = 0.5
    min_overlap: int = 36
    is_rain: bool = False


class Filled(NamedTuple):
    """One station's estimates, and the predictors that were considered, best first."""

    site: int
    steps: Ints
    values: Floats
    predictors: Ints
    correlation: Floats


def gaps_within(values: Floats, month_number: Ints, margin_months: int) -> Bools:
    """The missing (step, site) values that lie in a station's record, or within a margin of its ends."""
    known, when = np.isfinite(values), month_number[:, None]
    first, last = np.where(known, when, np.inf).min(axis=0), np.where(known, when, -np.inf).max(axis=0)
    return np.asarray(~known & (when >= first - margin_months) & (when <= last + margin_months))


def from_neighbours(values: Floats, month: Ints, gaps: Bools, candidates: list[Ints], rules: Rules) -> Iterator[Filled]:
    """Estimate the gaps of (step, site) values from the best-correlated of each site's candidates."""
    normals = monthly_normals(values, month)
    anomalies = values - normals
    for site in np.flatnonzero(gaps.any(axis=0)).tolist():
        others = candidates[site][candidates[site] != site]
        r = correlations(anomalies[:, site], anomalies[:, others], min_overlap=rules.min_overlap)
        best = np.argsort(-r, kind="stable")[:_RESERVE]
        best = best[r[best] >= rules.min_correlation]
        if not best.size:
            continue
        steps, others = np.flatnonzero(gaps[:, site]), others[best]
        found = estimate(
            anomalies[:, site], anomalies[:, others], steps, most=rules.neighbours, min_overlap=rules.min_overlap
        )
        filled = found.value + normals[steps, site]
        if rules.is_rain:
            # A regression's constant would put drizzle on every dry day, and rain in a desert's rainless month.
            wet = (found.used & (values[np.ix_(steps, others)] > 0)).any(axis=1) & (normals[steps, site] > 0)
            filled = np.maximum(filled, 0) * wet
        yield Filled(site, steps, filled, others, r[best])


def from_variables(values: Floats, others: Floats, month: Ints, gaps: Bools, rules: Rules) -> Iterator[Filled]:
    """Estimate the gaps of (step, site) values from the same site's (step, variable, site) other variables."""
    normals = monthly_normals(values, month)
    for site in np.flatnonzero(gaps.any(axis=0)).tolist():
        target = values[:, site] - normals[:, site]
        predictors = others[..., site] - monthly_normals(others[..., site], month)
        r = correlations(target, predictors, min_overlap=rules.min_overlap)
        best = np.argsort(-np.abs(r), kind="stable")[: np.isfinite(r).sum()]
        if not best.size:
            continue
        steps = np.flatnonzero(gaps[:, site])
        found = estimate(target, predictors[:, best], steps, most=best.size, min_overlap=rules.min_overlap)
        yield Filled(site, steps, found.value + normals[steps, site], best, r[best])
