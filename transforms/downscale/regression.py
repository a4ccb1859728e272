"""Choosing a station's predictors, and regressing on them by month, season or year."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.downscale.frame import (
    Days,
    Group,
    Parameter,
    Settings,
    UnfitError,
    monthly_mean,
    monthly_parameters,
)
from abanbar.transforms.downscale.learners import LEARNERS, Learner
from abanbar.transforms.downscale.stepwise import DAYS_A_PREDICTOR, independent_columns, select_backward

GROUPS: dict[Group, list[tuple[int, ...]]] = {
    "month": [(month,) for month in range(1, 13)],
    "season": [(12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11)],
    "year": [tuple(range(1, 13))],
}
LEAST_SAMPLE = 30


class Regression(NamedTuple):
    """A fitted learner for each group of months, all on the same columns of the predictors."""

    columns: Ints
    learner: str
    models: dict[tuple[int, ...], Learner]
    sample: Floats
    """By month, the days that its model was fitted on, those borrowed from other months included."""
    r_squared: float = np.nan
    """The share of the variance about the monthly means that is explained."""

    def predict(self, x: Floats, month: Ints) -> Floats:
        """NaN on a day that lacks a chosen predictor."""
        x = x[:, self.columns]
        complete = np.isfinite(x).all(axis=1)
        predicted = np.full(len(x), np.nan)
        for months, model in self.models.items():
            if (days := complete & _among(month, months)).any():
                predicted[days] = model.predict(x[days])
        return predicted

    def parameters(self, component: str, names: Sequence[str]) -> Iterator[Parameter]:
        chosen = [names[column] for column in self.columns]
        yield Parameter(component, "learner", value_text=self.learner)
        yield Parameter(component, "predictors", len(chosen), ", ".join(chosen))
        yield Parameter(component, "r_squared", self.r_squared)
        yield from monthly_parameters(component, days=self.sample)
        for months, model in self.models.items():
            for term, value in model.coefficients(chosen).items():
                yield from (Parameter(f"{component}_coefficient", term, value, month=month) for month in months)


def choose_predictors(samples: Sequence[Days], settings: Settings) -> Ints:
    """One set of columns for all these samples.

    Monthly means are taken out first: otherwise whatever has the right seasonal cycle would be chosen.
    """
    if settings.stepwise:
        anomalies = [(_anomalies(days.x, days.month), _anomalies(days.y, days.month)) for days in samples]
        columns = select_backward(anomalies, significance=settings.significance, at_most=settings.max_predictors)
    else:
        centred = samples[0].x - samples[0].x.mean(axis=0)
        columns = independent_columns(centred.T @ centred)
    if not len(columns):
        raise UnfitError("no predictor varies from day to day in calibration")
    return columns


def fit_regression(days: Days, columns: Ints, learner: str, settings: Settings, months: Ints) -> Regression:
    """Fit each group that holds any of `months`. One with too few days borrows those of its neighbours."""
    enough = max(LEAST_SAMPLE, DAYS_A_PREDICTOR * len(columns))
    x, models, sample = days.x[:, columns], {}, np.full(13, np.nan)
    wanted = set(months.tolist())
    for group in GROUPS[settings.group]:
        if present := tuple(month for month in group if month in wanted):
            chosen = window(days.month, group, enough)
            models[present] = LEARNERS[learner](settings.mars_degree).fit(x[chosen], days.y[chosen])
            sample[list(present)] = chosen.sum()
    regression = Regression(columns, learner, models, sample)
    residual = _anomalies(days.y - regression.predict(days.x, days.month), days.month)
    variance = _anomalies(days.y, days.month).var()
    return regression._replace(r_squared=float(1 - residual.var() / variance)) if variance else regression


def residual_sd(regression: Regression, days: Days) -> Floats:
    """By month, the standard deviation of the residuals; a month with few days borrows from its neighbours."""
    residual = days.y - regression.predict(days.x, days.month)
    sd = np.full(13, np.nan)
    for month in np.flatnonzero(np.isfinite(regression.sample)).tolist():
        sd[month] = residual[window(days.month, (month,), LEAST_SAMPLE // 2)].std()
    return sd


def window(month: Ints, group: Sequence[int], enough: int) -> Bools:
    """The days in these months, widened by a month on each side until they are enough or all."""
    for reach in range(7):
        chosen = _among(month, [(each + step - 1) % 12 + 1 for each in group for step in range(-reach, reach + 1)])
        if chosen.sum() >= enough:
            break
    return chosen


def _among(month: Ints, months: Sequence[int]) -> Bools:
    table = np.zeros(13, dtype=np.bool_)
    table[list(months)] = True
    return table[month]


def _anomalies(values: Floats, month: Ints) -> Floats:
    means = np.apply_along_axis(monthly_mean, 0, values, month)
    anomalies: Floats = values - means[month]
    return anomalies
