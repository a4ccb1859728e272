"""Forecasts paired with their observations, and the ways in which they are grouped into fits."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints


class Cases(NamedTuple):
    """The forecasts of one variable and lead.

    A year has one row, or several when a month is forecast more than once at the same lead. Members come after
    sites, unlike elsewhere, because every method sorts or sums an ensemble.
    """

    year: Ints  # (row), ascending
    members: Floats  # (row, month, site, member)
    observed: Floats  # (row, month, site)

    def rows(self, keep: Bools) -> "Cases":
        return Cases(self.year[keep], self.members[keep], self.observed[keep])

    def paired(self) -> "Cases":
        """Without the forecasts that lack an observation, and the observations that lack a forecast."""
        both = np.isfinite(self.observed) & np.isfinite(self.members).any(axis=-1)
        return Cases(self.year, np.where(both[..., None], self.members, np.nan), np.where(both, self.observed, np.nan))

    def count_years(self, counted: Bools) -> Ints:
        """In how many years each (month, site) has a counted case."""
        if not len(self.year):
            return np.zeros(counted.shape[1:], dtype=np.int64)
        firsts = np.unique(self.year, return_index=True)[1]
        return np.asarray(np.logical_or.reduceat(counted, firsts, axis=0).sum(axis=0), dtype=np.int64)


class Grouping(NamedTuple):
    """Which cases share a model."""

    by_month: bool = True
    by_site: bool = True

    def gather(self, values: Floats) -> Floats:
        """(row, month, site, value) to (fit, case, value)."""
        moved = values.transpose(self._order())
        months, sites = self.extent(values)
        return np.ascontiguousarray(moved).reshape(months * sites, -1, values.shape[-1])

    def scatter(self, values: Floats, like: Floats) -> Floats:
        """(fit, case, value) back to the rows, months and sites of `like`."""
        order = self._order()
        moved = values.reshape(*(like.shape[axis] for axis in order[:3]), values.shape[-1])
        return moved.transpose(np.argsort(order))

    def extent(self, values: Floats) -> tuple[int, int]:
        """The fits as (month, site), with 1 for what is pooled."""
        return values.shape[1] if self.by_month else 1, values.shape[2] if self.by_site else 1

    def _order(self) -> list[int]:
        apart = [axis for axis, by in ((1, self.by_month), (2, self.by_site)) if by]
        return apart + [axis for axis in range(4) if axis not in apart]
