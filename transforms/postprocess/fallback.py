"""What a forecast gets when its training years cannot support a fit."""

from enum import IntEnum

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.postprocess.cases import Cases
from abanbar.transforms.postprocess.method import Fitted, Method, Settings
from abanbar.transforms.postprocess.quantiles import means, sample_quantiles, sizes

MIN_WET_YEARS = 4


class Reason(IntEnum):
    """The flags, by name. TOO_FEW_YEARS gives no forecast, and the rest give climatology."""

    NONE = 0
    TOO_FEW_YEARS = 1
    ALWAYS_DRY = 2
    TOO_FEW_WET_YEARS = 3
    CONSTANT_OBSERVATIONS = 4
    CONSTANT_FORECAST = 5
    FIT_FAILED = 6


def screen(cases: Cases, settings: Settings) -> Ints:
    """The reason against each (month, site). A region's sites are judged together, as they are fitted."""
    axes = (0,) if settings.by_site else (0, 2)

    def years(counted: Bools) -> Ints:
        return cases.count_years(counted if settings.by_site else np.asarray(counted.any(axis=2, keepdims=True)))

    def constant(values: Floats) -> Bools:
        low = np.fmin.reduce(values, axis=axes, keepdims=True, initial=np.inf)[0]
        high = np.fmax.reduce(values, axis=axes, keepdims=True, initial=-np.inf)[0]
        return np.asarray(high - low <= 1e-10 * np.abs(high))

    wet = years(cases.observed > 0)
    checks = {
        Reason.TOO_FEW_YEARS: years(np.isfinite(cases.observed)) < settings.min_years,
        Reason.ALWAYS_DRY: settings.rain & (wet == 0),
        Reason.TOO_FEW_WET_YEARS: settings.rain & (wet < MIN_WET_YEARS),
        Reason.CONSTANT_OBSERVATIONS: constant(cases.observed),
        Reason.CONSTANT_FORECAST: constant(means(cases.members)),
    }
    return np.broadcast_to(np.select(list(checks.values()), list(checks)), cases.observed.shape[1:])


def predict_or_fall_back(
    method: Method, fitted: Fitted, train: Cases, members: Floats, settings: Settings
) -> tuple[Floats, Ints]:
    """The method's values, or climatology in the same form, with a reason for each (row, month, site)."""
    values = fitted.predict(members)
    forecast = sizes(members) > 0
    reason = np.where(forecast, screen(train, settings), Reason.NONE)
    reason[forecast & (reason == Reason.NONE) & (sizes(values) == 0)] = Reason.FIT_FAILED
    if not settings.by_site:  # a site may borrow the region's fit, but not its climatology
        short = train.count_years(np.isfinite(train.observed)) < settings.min_years
        reason[(reason != Reason.NONE) & short] = Reason.TOO_FEW_YEARS

    values = np.where((reason == Reason.NONE)[..., None] & forecast[..., None], values, np.nan)
    row, month, site = np.nonzero(reason > Reason.TOO_FEW_YEARS)
    if len(row):
        observed = train.observed[:, month, site].T
        if method.gives == "value":
            values[row, month, site, 0] = means(observed)
        else:
            there = np.isfinite(members[row, month, site]) if method.gives == "members" else np.ones(values.shape[-1])
            levels = (np.cumsum(there, axis=-1) - 0.5) / there.sum(axis=-1, keepdims=True)
            values[row, month, site] = np.where(there, sample_quantiles(observed, levels), np.nan)
    return values, reason
