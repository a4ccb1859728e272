"""Sites as the grid that they came from, or as a list of stations."""

from typing import Any

import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from abanbar.analytics.export.axes import Axis, Coordinate

_ATTRS: dict[str, dict[str, Any]] = {
    "site": {"long_name": "site id", "cf_role": "timeseries_id"},
    "name": {"long_name": "site name", "standard_name": "platform_name"},
    "lat": {"standard_name": "latitude", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
    "y": {"long_name": "place on the grid's own north axis"},
    "x": {"long_name": "place on the grid's own east axis"},
}
_CELL_ID = r"-?\d+\.\d{4}_-?\d+\.\d{4}"
_EMPTIEST = 50  # places on the grid for each cell; cells scattered more thinly are a list


def site_axis(database: DuckDBPyConnection, dataset: str) -> Axis:
    query = "select *, regexp_full_match(site, ?) as cell from sites where dataset = ? order by site"
    sites = database.sql(query, params=[_CELL_ID, dataset]).to_arrow_table()
    numbers = {name: sites[name].to_numpy() for name in ("lat", "lon", "elevation", "y", "x")}
    numbers = {name: values for name, values in numbers.items() if not np.isnan(values).all()}
    # A grid has no place for ids, so only cells that are named by their coordinates can go back on one.
    cells = sites["cell"].to_numpy().all() and not any(sites[name].null_count for name in ("lat", "lon", "y", "x"))
    return (_grid(sites.select(["site"]), numbers) if cells else None) or _stations(sites, numbers)


def _stations(sites: pa.Table, numbers: dict[str, NDArray[np.float64]]) -> Axis:
    texts = {name: sites[name].fill_null("").to_numpy() for name in ("site", "name") if sites[name].drop_null()}
    coordinates = [Coordinate(name, ("site",), values, _ATTRS[name]) for name, values in (texts | numbers).items()]
    return Axis({"site": len(sites)}, sites.select(["site"]), np.arange(len(sites)), coordinates)


def _grid(keys: pa.Table, numbers: dict[str, NDArray[np.float64]]) -> Axis | None:
    y, x = numbers.pop("y"), numbers.pop("x")
    regular = np.array_equal(y, numbers["lat"]) and np.array_equal(x, numbers["lon"])
    along = x % 360 if regular and np.diff(np.unique(x)).max(initial=0) > 180 else x  # whole across the date line
    (rows, row), (columns, column) = np.unique(y, return_inverse=True), np.unique(along, return_inverse=True)
    positions = row * len(columns) + column
    if len(np.unique(positions)) < len(keys) or len(rows) * len(columns) > _EMPTIEST * len(keys):
        numbers |= {"y": y, "x": x}
        return None
    dims = ("lat", "lon") if regular else ("y", "x")
    coordinates = [
        Coordinate(dim, (dim,), values, _ATTRS[dim] | {"axis": axis})
        for dim, values, axis in zip(dims, (rows, columns), "YX", strict=True)
    ]
    for name in (name for name in numbers if name not in dims):
        field = np.full((len(rows), len(columns)), np.nan)
        field[row, column] = numbers[name]
        coordinates.append(Coordinate(name, dims, field, _ATTRS[name]))
    return Axis({dims[0]: len(rows), dims[1]: len(columns)}, keys, positions, coordinates)
