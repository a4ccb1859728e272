"""Daily predictor fields at some cells: standardising them, and laying them out for a regression."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.downscale.dates import day_numbers, month_numbers, recalendar, within
from abanbar.transforms.downscale.names import MOST_LAG

Key = tuple[str, str]
"""A variable and a site."""

# A climate model is standardised on no fewer days than this: one season.
LEAST_DAYS = 90


class Predictor(NamedTuple):
    name: str
    key: Key
    lag: int


class Scale(NamedTuple):
    """Standardised values are (value - mean) / sd."""

    mean: float
    sd: float


class Fields(NamedTuple):
    """A series for each key, on one axis of sorted dates."""

    dates: Ints
    calendar: str
    values: Mapping[Key, Floats]

    @classmethod
    def from_rows(cls, rows: pl.DataFrame, calendar: str) -> Self:
        """From rows of variable, site, date and value."""
        dates = rows["date"].unique().sort().to_numpy().astype(np.int64)
        values = {}
        for (variable, site), own in rows.partition_by("variable", "site", as_dict=True, include_key=False).items():
            series = values[str(variable), str(site)] = np.full(len(dates), np.nan)
            series[np.searchsorted(dates, own["date"].to_numpy())] = own["value"].to_numpy()
        return cls(dates, calendar, values)

    def in_calendar(self, calendar: str) -> Self:
        if calendar == self.calendar:
            return self
        dates, source = recalendar(self.dates, self.calendar, calendar)
        return type(self)(dates, calendar, {key: series[source] for key, series in self.values.items()})

    def interpolated(self, weights: Mapping[Key, Mapping[str, float]]) -> Self:
        """Weighted means of other sites' series, over those that have a value that day."""
        values = {}
        for key, shares in weights.items():
            total, weight = np.zeros((2, len(self.dates)))
            for site, share in sorted(shares.items()):
                if (series := self.values.get((key[0], site))) is not None:
                    total += share * np.nan_to_num(series)
                    weight += share * np.isfinite(series)
            if weight.any():
                values[key] = total / np.where(weight > 0, weight, np.nan)
        return self._replace(values=values)

    def standardised(self, scales: Mapping[Key, Scale]) -> Self:
        known = scales.keys() & self.values.keys()
        return self._replace(values={key: (self.values[key] - scales[key].mean) / scales[key].sd for key in known})

    def after(self, history: "Fields") -> Self:
        """With the days of history that a lag could reach put in front."""
        lead_in = np.flatnonzero(history.dates < self.dates[0])[-MOST_LAG:]
        absent = np.full(len(history.dates), np.nan)
        values = {key: np.append(history.values.get(key, absent)[lead_in], own) for key, own in self.values.items()}
        return self._replace(dates=np.append(history.dates[lead_in], self.dates), values=values)

    def design(self, predictors: Sequence[Predictor], days: Ints) -> tuple[Floats, Bools]:
        """The (day, predictor) values at these positions, and where a day stands in for a lag that is missing.

        A lag never crosses a gap. Without the stand-in, a record of winters would lose every December's total.
        """
        numbers, absent = day_numbers(self.dates, self.calendar), np.full(len(self.dates), np.nan)
        x = np.empty((len(predictors), len(days)))
        stood_in = np.empty(x.shape, dtype=np.bool_)
        places = {lag: np.searchsorted(numbers[:-1], numbers[days] - lag) for lag in {each.lag for each in predictors}}
        for row, (_, key, lag) in enumerate(predictors):
            series, place = self.values.get(key, absent), places[lag]
            stood_in[row] = (numbers[place] != numbers[days] - lag) | np.isnan(series[place])
            x[row] = np.where(stood_in[row], series[days], series[place])
        return x.T, stood_in.T


def scale_of(values: Floats) -> Scale | None:
    """None for values that do not vary."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or values.std() <= 1e-7 * np.abs(values.mean()):
        return None
    return Scale(float(values.mean()), float(values.std(ddof=1)))


def model_scale(members: Sequence[Fields], reanalysis: Fields, key: Key, period: Sequence[int] | None) -> Scale | None:
    """The scale that gives the pooled members the standardised reanalysis's mean and sd, over the months they share.

    Where the model has all the calibration months, that is its own mean and sd. Where it has fewer, its own would
    pass the difference between the two periods' climates off as model bias.
    """
    runs = [each for each in members if key in each.values]
    if not runs:
        return None
    own = np.concatenate([each.values[key] for each in runs])
    own_months = month_numbers(np.concatenate([each.dates for each in runs]))
    seen, months = reanalysis.values[key], month_numbers(reanalysis.dates)
    shared = np.isfinite(seen) & within(reanalysis.dates, period) & np.isin(months, own_months[np.isfinite(own)])
    model, target = scale_of(own[np.isin(own_months, months[shared])]), scale_of(seen[shared])
    if model is None or target is None or shared.sum() < LEAST_DAYS:
        return None
    return Scale(model.mean - target.mean * model.sd / target.sd, model.sd / target.sd)
