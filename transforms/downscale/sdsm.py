"""The statistical downscaling model of Wilby et al. (2002): least squares, on one set of predictors."""

from abanbar.transforms.downscale.continuous import Continuous, fit_continuous
from abanbar.transforms.downscale.frame import Days, Settings
from abanbar.transforms.downscale.rain import (
    Rain,
    amount_sample,
    fit_amount,
    fit_occurrence,
    fit_rain,
    occurrence_sample,
)
from abanbar.transforms.downscale.regression import choose_predictors


def fit_sdsm(days: Days, variable: str, settings: Settings) -> Rain | Continuous:
    if variable != "pr":
        return fit_continuous(days, variable, choose_predictors([days], settings), "least_squares", settings)
    columns = choose_predictors([occurrence_sample(days, settings), amount_sample(days, settings)], settings)
    occurrence = fit_occurrence(days, columns, "least_squares", settings)
    return fit_rain(days, occurrence, fit_amount(days, columns, "least_squares", settings))
