"""What the downscaling methods share: their training days, their settings, and the shape of a fitted model.

An array "by month" has 13 places, so that a month's number is its index. A month that was not fitted holds NaN.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple, Protocol, Self

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.errors import StageError

Group = Literal["month", "season", "year"]
Transform = Literal["fourth_root", "log", "none"]
Variant = Literal["improved", "published"]


class UnfitError(StageError):
    """One station's variable cannot be fitted. The others go on, and the message is kept as the reason."""


class Settings(NamedTuple):
    """The block's keys of the same names. Without `stepwise`, every predictor offered is used."""

    group: Group = "month"
    wet_threshold: float = 0.5
    transform: Transform = "fourth_root"
    stepwise: bool = True
    significance: float = 0.05
    max_predictors: int = 12
    mars_degree: int = 1


class Days(NamedTuple):
    """A station's training days: standardised (day, predictor) values and what was observed, none missing."""

    x: Floats
    y: Floats
    year: Ints
    month: Ints
    number: Ints
    """Tells the same day at different stations."""

    def where(self, chosen: Bools) -> Self:
        return type(self)(self.x[chosen], self.y[chosen], self.year[chosen], self.month[chosen], self.number[chosen])

    def explaining(self, y: Floats | Bools) -> Self:
        return self._replace(y=y.astype(np.float64))


class Parameter(NamedTuple):
    """One row of `fits`."""

    component: str
    parameter: str
    value: float | None = None
    value_text: str | None = None
    month: int | None = None


class Model(Protocol):
    """One variable at one station: it turns predictors and standard normal noise into weather."""

    @property
    def noises(self) -> int:
        """How many random numbers a day takes."""

    @property
    def columns(self) -> Ints:
        """The predictors that it uses."""

    def simulate(self, x: Floats, month: Ints, noise: Floats) -> Floats:
        """(member, day) values from (day, predictor) values and (noises, member, day) noise."""

    def parameters(self, names: Sequence[str]) -> Iterator[Parameter]: ...


def by_month(month: Ints, statistic: Callable[[Bools], float | np.floating]) -> Floats:
    """The statistic of each calendar month present, which is given that month's days as a mask."""
    found = np.full(13, np.nan)
    for each in np.unique(month):
        found[each] = statistic(month == each)
    return found


def monthly_mean(values: Floats | Bools, month: Ints) -> Floats:
    counts = np.bincount(month, minlength=13)
    means: Floats = np.bincount(month, values, minlength=13) / np.where(counts, counts, np.nan)
    return means


def monthly_parameters(component: str, **arrays: Floats) -> Iterator[Parameter]:
    for name, values in arrays.items():
        for month in np.flatnonzero(np.isfinite(values)):
            yield Parameter(component, name, float(values[month]), month=int(month))


def is_wet(rain: Floats, threshold: float) -> Bools:
    # The margin keeps a reading that equals the threshold wet after single precision or a change of units.
    return rain >= threshold * (1 - 1e-6)
