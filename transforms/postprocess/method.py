"""What every post-processing method looks like to the cross-validation."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.cases import Cases


@dataclass(frozen=True)
class Settings:
    """The keys of a `postprocess` block that the methods read, and what the data add to them."""

    rain: bool = False
    lowest: float = float("-inf")
    highest: float = float("inf")
    size: int = 1  # the usual number of members
    member_numbers: tuple[int, ...] = ()
    pool: Literal["site", "region"] = "site"
    quantiles: int = 51
    min_years: int = 10
    exchangeable: bool = True
    predictors: Literal["mean", "sorted_members"] = "mean"
    group: Literal["month", "all"] = "month"
    kernel: Literal["linear", "rbf"] = "rbf"
    cost: float = 1.0
    epsilon: float = 0.1
    depth: int = 3
    min_leaf: int = 5
    candidates: tuple[str, ...] = ("emos", "bma", "qm")

    @property
    def by_site(self) -> bool:
        return self.pool == "site"


class Parameter(NamedTuple):
    """A fitted number for each (month, site), or each (site) if the months share it. A region is one site."""

    component: str
    name: str
    values: Floats


class Fitted(NamedTuple):
    """`predict` takes members of (row, month, site, member) to values of (row, month, site, value)."""

    predict: Callable[[Floats], Floats]
    parameters: Callable[[], Iterable[Parameter]]


Fit = Callable[[Cases], Fitted]


class Method(NamedTuple):
    """`tune` makes any choices that need their own cross-validation, and returns the function that fits."""

    gives: Literal["members", "quantiles", "value"]
    tune: Callable[[Cases], Fit]
