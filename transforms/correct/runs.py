"""What every correction method is given, and what it gives back."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints


class Run(NamedTuple):
    """The daily or monthly (time, member, site) values of one variable, in order of time."""

    months: Ints
    """The month of each step, as year * 12 + month - 1."""
    values: Floats

    def pooled(self, steps: Bools) -> Floats:
        """The (time and member, site) values of some steps."""
        return self.values[steps].reshape(-1, self.values.shape[2])

    def within(self, month: int | None) -> Bools:
        """The steps in a calendar month; all of them for None."""
        return np.asarray((self.months % 12 + 1 == month) | (month is None))


class Options(NamedTuple):
    """How one variable is corrected."""

    rain: bool = False
    ratio: bool = False
    """Whether changes are ratios; otherwise they are differences."""
    by_month: bool = True
    max_factor: float = 10
    windows: Sequence[tuple[int, int]] = ()
    """First and last months of the periods whose own quantiles qdm keeps."""
    year_start_month: int = 1

    def groups(self) -> Iterator[int | None]:
        """The calendar months that are fitted apart, or None for all together."""
        return iter(range(1, 13) if self.by_month else [None])


class Parameter(NamedTuple):
    """A fitted number for each site."""

    month: int | None
    component: str
    name: str
    values: Floats


class Corrected(NamedTuple):
    """The values of a run after correction, and those at which a guard against a nearly dry or flat model acted."""

    values: Floats
    capped: Bools
