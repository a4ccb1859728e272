"""CF NetCDF. DuckDB sorts the rows by their place in the array, and they are written a chunk at a time."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyarrow as pa
from duckdb import DuckDBPyConnection
from numpy.typing import NDArray

from abanbar.analytics.errors import RequestError
from abanbar.analytics.export.axes import Axis, Coordinate, plain_axis
from abanbar.analytics.export.places import site_axis
from abanbar.analytics.export.quantities import Quantity, quantities
from abanbar.analytics.export.selection import SERIES, Selection
from abanbar.analytics.export.times import TIME_COLUMNS, time_axis
from abanbar.analytics.quoting import literal
from abanbar.analytics.rows.batches import arrow_batches

CHUNK_VALUES = 250_000
_ARRAYS = (
    SERIES, "daily", "monthly", "annual", "climatology", "forecasts", "drought_index", "drought_outlook", "trends",
    "idf", "annual_maxima", "projected_change", "scores",
)  # fmt: skip
_NOT_DIMENSIONS = ("analysis", "site", "variable", "index_name", "scale")


def write_netcdf(database: DuckDBPyConnection, selection: Selection, path: Path, about: dict[str, str]) -> None:
    """A dimension for each key column, with the sites last; `about` becomes the global attributes."""
    if selection.table not in _ARRAYS:
        raise RequestError(f"{selection.table} is a list, and not an array.\nWrite it as .csv, .xlsx or .parquet.")
    dated = "date" in selection.columns
    placed = {*_NOT_DIMENSIONS, *(TIME_COLUMNS if dated else ()), *(() if "analysis" in selection.key else ["dataset"])}
    axes = [plain_axis(database, selection, column) for column in selection.key if column not in placed]
    axes += [time_axis(database, selection)] if dated else []
    axes.append(site_axis(database, selection.dataset))
    sizes = {dim: size for axis in axes for dim, size in axis.sizes.items()}
    coordinates = [each for axis in axes for each in axis.coordinates]
    columns = [name for name in selection.columns if name not in placed and name not in selection.key]
    made = quantities(database, selection, columns, {"crs", "bnds", *sizes, *(each.name for each in coordinates)})
    with netCDF4.Dataset(path, "w") as file:
        stations = {"featureType": "timeSeries"} if {"site", "time"} <= sizes.keys() else {}
        file.setncatts({"Conventions": "CF-1.10", **about, **stations})
        shared = _write_coordinates(file, sizes, coordinates)
        for variable, own in made.items():
            arrays = [_create(file, each, sizes, shared) for each in own]
            rows = _in_array_order(database, selection, axes, variable, own)
            for where, values in _chunks(rows, tuple(sizes.values())):
                for array, each, chunk in zip(arrays, own, values, strict=True):
                    array[where] = np.nan_to_num(chunk).astype(np.int8) if each.coded else chunk


def _write_coordinates(file: netCDF4.Dataset, sizes: dict[str, int], coordinates: list[Coordinate]) -> dict[str, str]:
    """Gives the attributes that tie a variable to them."""
    for dim, size in (sizes | ({"bnds": 2} if any("bnds" in each.dims for each in coordinates) else {})).items():
        file.createDimension(dim, size)
    for name, dims, values, attrs in coordinates:
        text, gaps = values.dtype.kind in "OU", values.dtype.kind == "f" and np.isnan(values).any()
        kind: Any = str if text else "i4" if values.dtype.kind == "i" else "f8"
        array = file.createVariable(name, kind, dims, fill_value=np.nan if gaps else None)
        array.setncatts(attrs)
        array[:] = values.astype(object) if text else values
    auxiliary = [each.name for each in coordinates if each.name not in sizes and "bnds" not in each.dims]
    shared = {"coordinates": " ".join(auxiliary)} if auxiliary else {}
    if "lat" in sizes:  # without it a GIS does not know where to put the map
        wgs84 = {"semi_major_axis": 6378137.0, "inverse_flattening": 298.257223563}
        file.createVariable("crs", "i4").setncatts({"grid_mapping_name": "latitude_longitude", **wgs84})
        file["crs"].assignValue(0)
        shared["grid_mapping"] = "crs"
    return shared


def _chunk_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    """Whole along the last dimensions, so that a chunk is a run of flat indices."""
    chunk, room = [], CHUNK_VALUES
    for size in reversed(shape):
        chunk.append(max(1, min(size, room)))
        room //= size
    return tuple(reversed(chunk))


def _create(file: netCDF4.Dataset, quantity: Quantity, sizes: dict[str, int], shared: dict[str, str]) -> Any:
    array = file.createVariable(
        quantity.name,
        "i1" if quantity.coded else "f8",
        tuple(sizes),
        compression="zlib",
        complevel=1,
        chunksizes=_chunk_shape(tuple(sizes.values())),
        fill_value=0 if quantity.coded else np.nan,
        chunk_cache=1,  # each chunk is written once, and a cache for each variable would add up
    )
    array.setncatts(quantity.attrs | shared)
    return array


def _in_array_order(
    database: DuckDBPyConnection, selection: Selection, axes: list[Axis], variable: str, own: list[Quantity]
) -> Iterable[pa.RecordBatch]:
    """A variable's flat indices and quantities. A row pooled over all sites has no place, and is left out."""
    index, joins = "0", []
    for number, axis in enumerate(axes):
        name = f"export_axis_{number}"
        database.register(name, axis.keys.append_column("position", pa.array(axis.positions, pa.int64())))
        index = f"({index}) * {math.prod(axis.sizes.values())} + {name}.position"
        equal = (f"chosen.{column} is not distinct from {name}.{column}" for column in axis.keys.column_names)
        joins.append(f"inner join {name} on {' and '.join(equal)}")
    values = ", ".join(each.expression for each in own)
    where = f"where {selection.variable} = {literal(variable)}" if selection.variable else ""
    query = f"select {index}, {values} from ({selection.query}) as chosen {' '.join(joins)} {where} order by 1"
    return arrow_batches(database.sql(query), CHUNK_VALUES)


def _chunks(
    rows: Iterable[pa.RecordBatch], shape: tuple[int, ...]
) -> Iterator[tuple[tuple[slice, ...], NDArray[np.float64]]]:
    """The place and the (quantity, ...) values of each chunk that has any."""
    chunk, start, end = _chunk_shape(shape), 0, 0
    where, values = tuple[slice, ...](), np.empty(0)
    for batch in rows:
        index = batch.column(0).to_numpy()
        numbers = np.array([column.to_numpy(zero_copy_only=False) for column in batch.columns[1:]])
        while len(index):
            if index[0] >= end:
                if where:
                    yield where, values
                corner = [at // size * size for at, size in zip(np.unravel_index(index[0], shape), chunk, strict=True)]
                where = tuple(
                    slice(at, min(at + size, whole)) for at, size, whole in zip(corner, chunk, shape, strict=True)
                )
                values = np.full((len(numbers), *(each.stop - each.start for each in where)), np.nan)
                start = int(np.ravel_multi_index(tuple(corner), shape))
                end = start + values[0].size
            count = np.searchsorted(index, end)
            values.reshape(len(numbers), -1)[:, index[:count] - start] = numbers[:, :count]
            index, numbers = index[count:], numbers[:, count:]
    if where:
        yield where, values
