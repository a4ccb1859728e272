"""Nested bias correction (Johnson and Sharma 2012).

Monthly values are (year, month, member, site) arrays over consecutive years.
"""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.correct.moments import moments, spread_factor

ITERATIONS = 3
# Fewer pairs or years than this say nothing of persistence or of the spread between years.
MIN_SAMPLE = 10
# The filter divides by sqrt(1 - r^2).
MAX_AUTOCORRELATION = 0.95


class Level(NamedTuple):
    """The (season, 1, site) statistics of one time scale, which has 12 seasons or 1."""

    mean: Floats
    sd: Floats
    lag1: Floats


class Nest(NamedTuple):
    """The statistics of months and of years."""

    monthly: Level
    annual: Level


class Nbc(NamedTuple):
    """The observed statistics, the model's at the start of each iteration, and its monthly means after the last."""

    observed: Nest
    model: list[Nest]
    last_means: Floats
    ratio: bool
    max_factor: float


def fit_nbc(model: Floats, observed: Floats, *, ratio: bool, max_factor: float) -> Nbc:
    """Fit the calibration years. Corrections are carried down as ratios, or else as differences."""
    monthly = _level(observed)
    # The mean of the monthly means uses the years with gaps too, so the two levels aim at the same mean.
    annual = _level(_years(observed))._replace(mean=monthly.mean.mean(axis=0, keepdims=True))
    fit = Nbc(Nest(monthly, _if_long_enough(annual, observed)), [], monthly.mean, ratio, max_factor)
    values = model
    for _ in range(ITERATIONS):
        monthly = _level(values)
        values = _correct_months(fit, monthly, values, model)
        annual = _if_long_enough(_level(_years(values)), model)
        values = _correct_years(fit, annual, values, model)
        fit.model.append(Nest(monthly, annual))
    return fit._replace(last_means=_level(values).mean)


def apply_nbc(fit: Nbc, raw: Floats) -> tuple[Floats, Bools]:
    """Correct any run of the model with the calibration statistics. Also marks the months that met the cap."""
    values, capped = raw, np.zeros(raw.shape, dtype=bool)
    for nest in fit.model:
        values = _correct_months(fit, nest.monthly, values, raw)
        if fit.ratio:
            capped |= (values >= fit.max_factor * raw) & (fit.observed.monthly.mean > 0)
        values = _correct_years(fit, nest.annual, values, raw)
    # The filter does not quite keep the mean of a short sample, which is what users check first.
    return _carry_down(fit, values, fit.last_means, fit.observed.monthly.mean, raw), capped


def has_annual_level(fit: Nbc) -> Bools:
    """The sites with enough whole years on both sides; the others are corrected by month alone."""
    return np.asarray(~np.isnan(fit.observed.annual.sd + fit.model[0].annual.sd)[0, 0])


def _years(values: Floats) -> Floats:
    return np.asarray(values.mean(axis=1, keepdims=True))


def _if_long_enough(annual: Level, values: Floats) -> Level:
    whole_years = (~np.isnan(_years(values))).any(axis=2).sum(axis=(0, 1))
    return annual._replace(sd=np.where(whole_years >= MIN_SAMPLE, annual.sd, np.nan))


def _level(values: Floats) -> Level:
    """The statistics of each season, members pooled. `lag1` is the correlation with the step before."""
    years, seasons, members, sites = values.shape

    def pooled(each: Floats) -> Floats:
        return each.transpose(0, 2, 1, 3).reshape(years * members, seasons, 1, sites)

    steps = values.reshape(years * seasons, members, sites)
    before = pooled(np.concatenate([np.full_like(steps[:1], np.nan), steps[:-1]]).reshape(values.shape))
    now = pooled(values)
    paired = ~np.isnan(now + before)
    now_paired, before_paired = np.where(paired, now, np.nan), np.where(paired, before, np.nan)
    a, b, pairs = moments(now_paired), moments(before_paired), paired.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        lag1 = np.nansum((now_paired - a.mean) * (before_paired - b.mean), axis=0) / ((pairs - 1) * a.sd * b.sd)
    lag1 = np.where((pairs >= MIN_SAMPLE) & np.isfinite(lag1), lag1, np.nan)
    return Level(*moments(now), np.clip(lag1, -MAX_AUTOCORRELATION, MAX_AUTOCORRELATION))


def _correct(values: Floats, model: Level, observed: Level, max_factor: float) -> Floats:
    """z'[t] = ro z'[t-1] + sqrt(1 - ro^2) (z[t] - rm z[t-1]) / sqrt(1 - rm^2), starting afresh after a gap."""
    years, seasons, members, sites = values.shape
    factor, _ = spread_factor(model.sd, observed.sd, max_factor)
    with np.errstate(invalid="ignore", divide="ignore"):
        z = (values - model.mean) / np.where(model.sd > 0, model.sd, np.inf)
    z = z.reshape(years * seasons, members, sites)
    known = ~np.isnan(model.lag1 + observed.lag1)
    rm, ro = np.where(known, model.lag1, 0), np.where(known, observed.lag1, 0)
    gain = np.sqrt((1 - ro**2) / (1 - rm**2))
    new = z.copy()
    for step in range(1, len(z)):
        season = step % seasons
        filtered = ro[season] * new[step - 1] + gain[season] * (z[step] - rm[season] * z[step - 1])
        np.copyto(new[step], filtered, where=~np.isnan(filtered))
    # A month that never varied in calibration has no z: what it does later is kept as it is.
    departure = np.where(model.sd > 0, factor * model.sd * new.reshape(values.shape), values - model.mean)
    return observed.mean + departure


def _correct_months(fit: Nbc, model: Level, values: Floats, raw: Floats) -> Floats:
    corrected = _correct(values, model, fit.observed.monthly, fit.max_factor)
    return np.clip(corrected, 0, fit.max_factor * raw) if fit.ratio else corrected


def _correct_years(fit: Nbc, model: Level, values: Floats, raw: Floats) -> Floats:
    """A year that is not whole, or a site with too few of them, is left as it is."""
    years = _years(values)
    corrected = _correct(years, model, fit.observed.annual, fit.max_factor)
    return _carry_down(
        fit, values, years, np.where(np.isnan(model.sd + fit.observed.annual.sd), np.nan, corrected), raw
    )


def _carry_down(fit: Nbc, values: Floats, before: Floats, after: Floats, raw: Floats) -> Floats:
    """Move the values as their aggregate moved, where that is known."""
    if not fit.ratio:
        return values + np.nan_to_num(after - before)
    factor = np.divide(after, before, out=np.ones_like(before), where=~np.isnan(after) & (before > 0))
    return np.clip(values * factor, 0, fit.max_factor * raw)
