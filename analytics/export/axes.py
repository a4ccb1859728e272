"""The dimensions of an array, from the key columns of a table."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from abanbar.analytics.export.selection import Selection


class Coordinate(NamedTuple):
    name: str
    dims: tuple[str, ...]
    values: NDArray[Any]
    attrs: dict[str, Any]


@dataclass(frozen=True)
class Axis:
    """Some key columns, and the dimensions that stand for them."""

    sizes: dict[str, int]
    keys: pa.Table
    """Each combination of the columns that occurs."""
    positions: NDArray[np.int64]
    """The flat index of each along these dimensions."""
    coordinates: list[Coordinate]


_ATTRS: dict[str, dict[str, Any]] = {
    "member": {"standard_name": "realization", "long_name": "ensemble member"},
    "month": {"long_name": "calendar month", "comment": "0, where it occurs, stands for all months together"},
    "lead": {"long_name": "lead in months", "comment": "-1, where it occurs, marks what is not a forecast"},
    "duration_min": {"long_name": "duration", "units": "min"},
    "return_period": {"long_name": "return period", "units": "year"},
}
_FOR_NULL = {"month": 0, "lead": -1}
_USUAL = {"scenario": "historical", "member": 0}


def distinct(database: DuckDBPyConnection, selection: Selection, columns: list[str]) -> pa.Table:
    query = f"select distinct {', '.join(columns)} from ({selection.query}) order by all nulls first"
    return database.sql(query).to_arrow_table()


def plain_axis(database: DuckDBPyConnection, selection: Selection, column: str) -> Axis:
    """One dimension for one column; none for the scenario or the member of a dataset that has no others."""
    keys = distinct(database, selection, [column])
    labels = [_FOR_NULL.get(column, "") if each is None else each for each in keys[0].to_pylist()]
    positions = np.arange(len(labels))
    if labels == [_USUAL.get(column)]:
        return Axis({}, keys, positions, [])
    coordinate = Coordinate(column, (column,), np.array(labels), _ATTRS.get(column, {"long_name": column}))
    return Axis({column: len(labels)}, keys, positions, [coordinate])
