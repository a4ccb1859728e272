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


def gaps_within(values: Floats, month_number: Ints, margin_months: int, frozen_until: int | None = None) -> Bools:
    """The missing (step, site) values that lie in a station's record, or within a margin of its ends.

    The gaps up to the month `frozen_until` are those of the record as it then stood.
    """
    known, when = np.isfinite(values), month_number[:, None]
    first, last = np.where(known, when, np.inf).min(axis=0), np.where(known, when, -np.inf).max(axis=0)
    gaps = np.asarray(~known & (when >= first - margin_months) & (when <= last + margin_months))
    if frozen_until is not None and (early := month_number <= frozen_until).any():
        gaps[early] = gaps_within(values[early], month_number[early], margin_months)
    return gaps


def from_neighbours(
    values: Floats, month: Ints, gaps: Bools, candidates: list[Ints], rules: Rules, calibration: Bools | None = None
) -> Iterator[Filled]:
    """Estimate the gaps of (step, site) values from the best-correlated of each site's candidates."""
    sites, trains = _to_fit(gaps, calibration)
    normals = monthly_normals(values, month, trains)
    anomalies = values - normals
    for site in sites:
        target, others = np.where(trains, anomalies[:, site], np.nan), candidates[site][candidates[site] != site]
        r = correlations(target, anomalies[:, others], min_overlap=rules.min_overlap)
        best = np.argsort(-r, kind="stable")[:_RESERVE]
        best = best[r[best] >= rules.min_correlation]
        if not best.size:
            continue
        steps, others = np.flatnonzero(gaps[:, site]), others[best]
        found = estimate(target, anomalies[:, others], steps, most=rules.neighbours, min_overlap=rules.min_overlap)
        filled = found.value + normals[steps, site]
        if rules.is_rain:
            # A regression's constant would put drizzle on every dry day, and rain in a desert's rainless month.
            wet = (found.used & (values[np.ix_(steps, others)] > 0)).any(axis=1) & (normals[steps, site] > 0)
            filled = np.maximum(filled, 0) * wet
        yield Filled(site, steps, filled, others, r[best])


def from_variables(
    values: Floats, others: Floats, month: Ints, gaps: Bools, rules: Rules, calibration: Bools | None = None
) -> Iterator[Filled]:
    """Estimate the gaps of (step, site) values from the same site's (step, variable, site) other variables."""
    sites, trains = _to_fit(gaps, calibration)
    normals = monthly_normals(values, month, trains)
    for site in sites:
        target = np.where(trains, values[:, site] - normals[:, site], np.nan)
        predictors = others[..., site] - monthly_normals(others[..., site], month, trains)
        r = correlations(target, predictors, min_overlap=rules.min_overlap)
        best = np.argsort(-np.abs(r), kind="stable")[: np.isfinite(r).sum()]
        if not best.size:
            continue
        steps = np.flatnonzero(gaps[:, site])
        found = estimate(target, predictors[:, best], steps, most=best.size, min_overlap=rules.min_overlap)
        yield Filled(site, steps, found.value + normals[steps, site], best, r[best])


def _to_fit(gaps: Bools, calibration: Bools | None) -> tuple[list[int], Bools]:
    """The sites, and the steps to fit on. Fits on calibration steps last, so they cover sites that have no gap yet."""
    if calibration is None:
        return np.flatnonzero(gaps.any(axis=0)).tolist(), np.ones(len(gaps), bool)
    return list(range(gaps.shape[1])), calibration
