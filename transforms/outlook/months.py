"""The months around each issue date, member by member: observed, forecast, or drawn from climatology."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints


class Observed(NamedTuple):
    """(variable, month, site) totals of whole years. Months are numbered year * 12 + month - 1."""

    values: Floats
    first_year: int

    def at(self, numbers: Ints) -> Floats:
        """These months; NaN outside the record."""
        step = numbers - 12 * self.first_year
        inside = (step >= 0) & (step < self.values.shape[1])
        return np.where(inside[:, None], self.values[:, np.where(inside, step, 0)], np.nan)


class Issues(NamedTuple):
    """Forecasts whose lead 1 is the same calendar month."""

    lead_one: Ints  # (issue): its month number
    last_observed: Ints  # (issue): the last month that was over by the issue date
    forecast: Floats  # (lead from 0, variable, issue, member, site)
    picks: Floats  # (issue, member), from 0 to 1: which year of climatology a member draws


class Month(NamedTuple):
    """One month of every issue."""

    calendar_month: int  # from 0
    values: Floats  # (variable, issue, member or 1, site)
    drawn: Bools  # (issue, site): from climatology
    usual: Floats | None = None  # (variable, issue, 1, site): climatology's mean where a value is drawn, else NaN

    def for_lone(self, lone: Bools) -> "Month":
        """A lone member, at these (issue, site), stands for the best guess, which one random year is not."""
        if self.usual is None or not lone.any():
            return self
        return self._replace(values=np.where(lone[:, None] & ~np.isnan(self.usual), self.usual, self.values))


def month_of(issues: Issues, lead: int, observed: Observed, climate: Observed) -> Month:
    """What was known on the issue date of the month at this lead; 0 is the month before lead 1."""
    numbers = issues.lead_one + lead - 1
    over = (numbers <= issues.last_observed)[:, None, None]
    known = observed.at(numbers)[:, :, None]
    if not over.all():
        known = np.where(over, known, issues.forecast[lead])
    lacking = np.asarray(np.isnan(known).all(axis=2, keepdims=True))
    usual = None
    if lacking.any():
        draws, mean = draw(climate, numbers, issues.picks)
        known, usual = np.where(lacking, draws, known), np.where(lacking, mean, np.nan)
    return Month(int(numbers[0] % 12), known, np.asarray(lacking.any(axis=(0, 2))), usual)


def draw(climate: Observed, numbers: Ints, picks: Floats) -> tuple[Floats, Floats]:
    """Other years' values of one calendar month, and their mean, as (variable, issue, member or 1, site).

    A member takes the same year for every variable and site, as far as the records allow.
    """
    values = climate.values[:, numbers[0] % 12 :: 12]  # (variable, year, site)
    other = climate.first_year + np.arange(values.shape[1]) != numbers[:, None] // 12
    usable = np.isfinite(values).all(axis=0) & other[..., None]  # (issue, year, site)
    count = usable.sum(axis=1, keepdims=True)
    years = np.argsort(~usable, axis=1, kind="stable")
    chosen = np.take_along_axis(years, (picks[..., None] * count).astype(np.int64), axis=1)
    draws = np.where(count > 0, values[:, chosen, np.arange(values.shape[2])], np.nan)
    return draws, np.where(usable, values[:, None], 0).sum(axis=2, keepdims=True) / np.where(count > 0, count, np.nan)
