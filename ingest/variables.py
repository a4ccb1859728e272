"""The variables that abanbar knows: their units in the warehouse, and the values that they can take."""

from typing import Literal, NamedTuple

Aggregation = Literal["sum", "mean"]


class Variable(NamedTuple):
    """How a variable is stored. Values outside `low` to `high` are impossible; None is no bound.

    For a sum the bounds are those of one day or less; `high_month` and `high_year` bound longer totals.
    """

    units: str
    aggregation: Aggregation = "mean"
    low: float | None = None
    high: float | None = None
    high_month: float | None = None
    high_year: float | None = None


# Bounds lie a little beyond the world records: 1825 mm in a day, 9300 in a month, 26470 in a year; -89 and 57 degC.
_TEMPERATURE = Variable("degC", "mean", -95, 65)
_HUMIDITY = Variable("%", "mean", 0, 110)  # sensors and models overshoot saturation
KNOWN = {
    "pr": Variable("mm", "sum", 0, 2000, 10_000, 30_000),
    "pet": Variable("mm", "sum", -5, 50, 1000, 8000),  # dew makes a reported PET slightly negative
    "tas": _TEMPERATURE,
    "tasmin": _TEMPERATURE,
    "tasmax": _TEMPERATURE,
    "tdps": Variable("degC", "mean", -100, 40),
    "hurs": _HUMIDITY,
    "hursmin": _HUMIDITY,
    "hursmax": _HUMIDITY,
    "sfcWind": Variable("m/s", "mean", 0, 115),
    "sund": Variable("h/day", "mean", 0, 24),
    "rsds": Variable("MJ m-2 day-1", "mean", 0, 130),  # a sub-daily rate reaches the solar constant, 118
    "ps": Variable("kPa", "mean", 30, 112),
}

# How far below zero a value may lie and be round-off, which becomes 0. Packed files err by about a hundredth.
ROUND_OFF = 0.05


def upper_bound(variable: Variable, frequency: str) -> float | None:
    """The largest possible value of one time step."""
    longer = {"monthly": variable.high_month, "annual": variable.high_year}
    return longer.get(frequency) or variable.high
