"""Years, months and days as a CF time axis with bounds; for forecasts, as issue dates by leads."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from abanbar.analytics.errors import RequestError
from abanbar.analytics.export.axes import Axis, Coordinate, distinct
from abanbar.analytics.export.calendars import cf_calendar, day_number, month_number, month_start
from abanbar.analytics.export.selection import Selection

Ints = NDArray[np.int64]
TIME_COLUMNS = ("issued", "lead", "year", "month", "day", "minute", "step_minutes", "date")
_DAY = 1440


def time_axis(database: DuckDBPyConnection, selection: Selection) -> Axis:
    """The steps that occur, each stamped at its start."""
    calendar, columns = selection.calendar, [name for name in TIME_COLUMNS if name in selection.columns]
    keys = distinct(database, selection, [name for name in columns if name != "date" or "month" not in columns])
    parts = {name: keys[name].to_numpy().astype(np.int64) for name in keys.column_names if name in TIME_COLUMNS[1:-1]}
    if "month" in parts:
        months = parts["year"] * 12 + parts["month"] - 1
    else:  # a water year starts in a month that only its date tells
        months = _of_dates(month_number, calendar, keys["date"])
    lower = _starts(calendar, months)
    if "day" in parts:
        lower = lower + (parts["day"] - 1) * _DAY + parts.get("minute", 0)
        upper = lower + parts.get("step_minutes", _DAY)
    else:
        upper = _starts(calendar, months + (1 if "month" in parts else 12))
    unit = ("minutes", 1) if "minute" in parts else ("days", _DAY)
    if "issued" in columns:
        axis = _forecast_axis(calendar, keys, parts, lower, upper, unit)
    else:
        own = ("year", "month", "day") if calendar == "solar_hijri" and "minute" not in parts else ()
        coordinates = _time(calendar, ("time",), lower, upper, unit) + [
            Coordinate(name, ("time",), parts[name], {"long_name": f"Solar Hijri {name}"})
            for name in own
            if name in parts
        ]
        _refuse_two_lengths(lower)
        axis = Axis({"time": len(keys)}, keys, np.arange(len(keys)), coordinates)
    return axis


def _of_dates(number: Callable[[str, Any], int], calendar: str, dates: pa.ChunkedArray) -> Ints:
    days, where = np.unique(dates.to_numpy(), return_inverse=True)
    return np.array([number(calendar, day) for day in days.tolist()], dtype=np.int64)[where]


def _starts(calendar: str, months: Ints) -> Ints:
    """The minutes at which these months start."""
    numbers, where = np.unique(months, return_inverse=True)
    starts = np.array([month_start(calendar, each) * _DAY for each in numbers.tolist()], dtype=np.int64)
    return starts[where].reshape(months.shape)


def _refuse_two_lengths(starts: Ints) -> None:
    if len(np.unique(starts)) < len(starts):
        raise RequestError(
            "Steps of different lengths start at the same time, and a NetCDF file has one time axis.\n"
            "Export one variable at a time with --variable, or write .parquet."
        )


def _dated(calendar: str, unit: str) -> dict[str, Any]:
    return {"units": f"{unit} since 1970-01-01 00:00:00", "calendar": cf_calendar(calendar)}


def _time(calendar: str, dims: tuple[str, ...], lower: Ints, upper: Ints, unit: tuple[str, int]) -> list[Coordinate]:
    attrs = {"standard_name": "time", "bounds": "time_bnds", **_dated(calendar, unit[0])}
    return [
        Coordinate("time", dims, lower / unit[1], attrs | ({"axis": "T"} if len(dims) == 1 else {})),
        Coordinate("time_bnds", (*dims, "bnds"), np.stack([lower, upper], axis=-1) / unit[1], {}),
    ]


def _forecast_axis(
    calendar: str, keys: pa.Table, parts: dict[str, Ints], lower: Ints, upper: Ints, unit: tuple[str, int]
) -> Axis:
    """Monthly forecasts go by `lead`, and finer ones by `step`, the time from the issue date."""
    issued = _of_dates(day_number, calendar, keys["issued"]) * _DAY
    issues, first, row = np.unique(issued, return_index=True, return_inverse=True)
    offsets, example, column = np.unique(parts.get("lead", lower - issued), return_index=True, return_inverse=True)
    positions = row * len(offsets) + column
    if "lead" in parts:
        months = (parts["year"] * 12 + parts["month"] - 1 - parts["lead"])[first, None] + offsets
        lower, upper = _starts(calendar, months), _starts(calendar, months + 1)
        about = {"long_name": "lead in months", "comment": "1 is the first whole month from the issue date on"}
        ahead = Coordinate("lead", ("lead",), offsets, about)
    else:
        _refuse_two_lengths(positions)
        lengths = np.tile((upper - lower)[example], (len(issues), 1))
        lengths[row, column] = upper - lower
        lower = issues[:, None] + offsets
        upper = lower + lengths
        ahead = Coordinate("step", ("step",), offsets / unit[1], {"standard_name": "forecast_period", "units": unit[0]})
    about = {"standard_name": "forecast_reference_time", **_dated(calendar, "days")}
    start = Coordinate("issued", ("issued",), issues / _DAY, about)
    coordinates = [start, ahead, *_time(calendar, ("issued", ahead.name), lower, upper, unit)]
    return Axis({"issued": len(issues), ahead.name: len(offsets)}, keys, positions, coordinates)
