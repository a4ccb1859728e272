"""Nested bias correction of runs: months laid out in years, and the corrections carried down to days."""

import numpy as np

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.correct.nbc import Nbc, apply_nbc, fit_nbc
from abanbar.transforms.correct.runs import Corrected, Options, Parameter, Run


def fit_nested(model: Run, observed: Run, options: Options) -> Nbc:
    """Fit monthly runs."""
    ours, theirs = (_in_years(each, options)[0] for each in (model, observed))
    return fit_nbc(ours, theirs, ratio=options.ratio, max_factor=options.max_factor)


def apply_nested(fit: Nbc, months: Run, options: Options) -> Corrected:
    """Correct a monthly run."""
    years, places = _in_years(months, options)
    values, capped = apply_nbc(fit, years)
    shape = (-1, *years.shape[2:])
    return Corrected(values.reshape(shape)[places], capped.reshape(shape)[places])


def carry_to_steps(run: Run, months: Run, corrected: Corrected, *, ratio: bool, total: bool) -> Corrected:
    """Move each day or month of a run as its month moved. A day of a month that has no value has none either."""
    month = np.searchsorted(months.months, run.months)
    if ratio:
        factor = corrected.values / np.where(months.values > 0, months.values, 1)
        return Corrected(run.values * factor[month], corrected.capped[month])
    shift = corrected.values - months.values
    if total:
        firsts = np.searchsorted(run.months, months.months)
        shift /= np.maximum(np.add.reduceat(~np.isnan(run.values), firsts, axis=0), 1)
    return Corrected(run.values + shift[month], corrected.capped[month])


def statistics(fit: Nbc, options: Options, *, total: bool) -> list[Parameter]:
    """The observed statistics and the raw model's, by calendar month and for the year."""
    found = []
    for component, nest in (("observed", fit.observed), ("model", fit.model[0])):
        for name, monthly, annual in zip(nest.monthly._fields, *nest, strict=True):
            found.append(Parameter(None, component, name, annual[0, 0] * (12 if total and name != "lag1" else 1)))
            found += [
                Parameter((season + options.year_start_month - 1) % 12 + 1, component, name, monthly[season, 0])
                for season in range(12)
            ]
    return found


def annual_trend(months: Run, options: Options, *, total: bool) -> Floats:
    """The least-squares slope of the whole years, members pooled, in the variable's units a year."""
    annual = _in_years(months, options)[0].mean(axis=1) * (12 if total else 1)
    time = np.where(np.isnan(annual), np.nan, np.arange(len(annual))[:, None, None])
    with np.errstate(invalid="ignore", divide="ignore"):
        time -= np.nansum(time, axis=(0, 1)) / (~np.isnan(time)).sum(axis=(0, 1))
        return np.asarray(np.nansum(time * annual, axis=(0, 1)) / np.nansum(time**2, axis=(0, 1)))


def _in_years(months: Run, options: Options) -> tuple[Floats, Ints]:
    """The (year, month, member, site) values, and the place of each of the run's months among them."""
    places = months.months - (options.year_start_month - 1)
    places -= places[0] // 12 * 12
    years = np.full(((places[-1] // 12 + 1) * 12, *months.values.shape[1:]), np.nan)
    years[places] = months.values
    return years.reshape(-1, 12, *years.shape[1:]), places
