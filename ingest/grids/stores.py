"""NetCDF files and Zarr stores as named arrays with attributes, decoded but not yet understood."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids import classic
from abanbar.ingest.grids.clock import Ints
from abanbar.ingest.grids.fields import Floats
from abanbar.ingest.grids.limits import MAX_COORDINATE_VALUES, check_size
from abanbar.ingest.reading import CHUNK_VALUES
from abanbar.ingest.units import rescale

_HDF5 = threading.RLock()  # the NetCDF and HDF5 libraries are not thread-safe, even on different files
_DEFAULT_FILL = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295, "i8": -9223372036854775806}
_HUGE = 1e19  # no measurement is this large, and files use 1e20 and 9.97e36 without declaring them


@dataclass(frozen=True, eq=False)
class Array:
    """The description of one array."""

    name: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, Any]
    chunks: tuple[int, ...] | None

    def text(self, attribute: str) -> str:
        """An attribute as text, empty if absent."""
        return str(self.attrs.get(attribute, "")).strip()

    @property
    def numeric(self) -> bool:
        """Whether it holds numbers."""
        return self.dtype.kind in "fiu"

    @property
    def axes(self) -> tuple[str, ...]:
        """Its dimensions, without the one that only counts the letters of a text."""
        return self.dims[:-1] if self.dtype == "S1" else self.dims


@dataclass(frozen=True)
class Store:
    """An open file."""

    path: Path
    label: str
    arrays: dict[str, Array]
    attrs: dict[str, Any]
    raw: Callable[[str, Any], NDArray[Any]]

    def whole(self, array: Array, key: Any = ...) -> NDArray[Any]:
        """A coordinate as it is stored."""
        if key is ...:
            check_size(self.label, math.prod(array.shape), MAX_COORDINATE_VALUES, f"values of {array.name}")
        return self.raw(array.name, key)

    def numbers(self, array: Array, key: Any = ...) -> Floats:
        """A coordinate's values. A float32 becomes the shortest decimal that it stands for: 51.1, not 51.099998."""
        values = unpack(self.whole(array, key), array.attrs)
        if array.dtype != np.float32:
            return values
        shortest = pa.array(values.astype(np.float32).ravel()).cast(pa.string()).cast(pa.float64())
        return np.asarray(shortest.to_numpy().reshape(values.shape))

    def texts(self, array: Array) -> list[str]:
        """A coordinate's values as text, flattened."""
        values = self.whole(array)
        if array.dtype == "S1" and array.dims:
            items = [row.tobytes().split(b"\0")[0] for row in values.reshape(-1, array.shape[-1])]
        elif array.dtype.kind == "f":
            return [f"{each:.15g}" for each in self.numbers(array).ravel()]
        else:
            items = values.ravel().tolist()
        return [(each.decode(errors="replace") if isinstance(each, bytes) else str(each)).strip() for each in items]


def _stated(attrs: dict[str, Any], name: str) -> list[float]:
    """The numbers of an attribute, which may be text or float32, as their author wrote them."""
    try:
        return [float(str(each).rstrip("f")) for each in np.ravel(attrs.get(name, []))]
    except ValueError:
        return []


def unpack(raw: NDArray[Any], attrs: dict[str, Any]) -> Floats:
    """Stored numbers as the values that they stand for, NaN where missing."""
    shape, raw = raw.shape, np.atleast_1d(raw)
    fills = _stated(attrs, "_FillValue") + _stated(attrs, "missing_value")
    if raw.dtype.kind == "f":
        missing = ~(np.abs(raw) < _HUGE) if raw.itemsize > 2 else ~np.isfinite(raw)
    else:
        missing = np.zeros(raw.shape, dtype=bool)
        if "_FillValue" not in attrs and (default := _DEFAULT_FILL.get(raw.dtype.str[1:])):
            fills.append(default)
    for fill in {each for each in fills if abs(each) < _HUGE}:
        missing |= raw == fill
    if raw.dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true":
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    values = raw.astype(np.float64)
    values[missing] = np.nan
    if raw.dtype.str[1:] == "f4":
        # A float32 0.7 is 0.69999999, which would fall below a threshold of 0.7.
        short = np.round(values, 3)
        np.copyto(values, short, where=short.astype(np.float32) == raw)
    for scale in _stated(attrs, "scale_factor")[:1]:
        values = rescale(values, scale)
    for offset in _stated(attrs, "add_offset")[:1]:
        values += offset
    return values.reshape(shape)


def damaged(label: str, cause: object) -> InputError:
    """The error for a file that cannot be read to its end."""
    return InputError(f"{label}: the file is truncated or damaged ({cause}).\nDownload or copy it again.")


@contextmanager
def _open_netcdf(path: Path, label: str) -> Iterator[Store]:
    import netCDF4

    def attributes(holder: Any) -> dict[str, Any]:
        return {name: holder.getncattr(name) for name in holder.ncattrs()}

    def describe(name: str, variable: Any) -> Array:
        chunks = variable.chunking()
        plain = isinstance(variable.datatype, np.dtype)
        dtype = variable.dtype.newbyteorder("=") if plain else np.dtype(object)
        packed = tuple(chunks) if isinstance(chunks, list) else None
        return Array(name, variable.dimensions, variable.shape, dtype, attributes(variable), packed)

    def raw(name: str, key: Any) -> NDArray[Any]:
        with _HDF5:
            return np.asarray(group.variables[name][key])

    with _HDF5:
        file = netCDF4.Dataset(path)
    try:
        with _HDF5:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            group: Any = file
            while not group.variables and len(group.groups) == 1:
                (group,) = group.groups.values()
            arrays = {name: describe(name, variable) for name, variable in group.variables.items()}
            attrs = attributes(file) | attributes(group)
        yield Store(path, label, arrays, attrs, raw)
    finally:
        with _HDF5:
            file.close()


@contextmanager
def _open_zarr(path: Path, label: str) -> Iterator[Store]:
    if not find_spec("zarr"):
        raise InputError(f'{label}: reading Zarr needs an extra.\nIn abanbar\'s folder, run: pip install ".[zarr]"')
    import xarray as xr

    try:
        file = xr.open_dataset(path, engine="zarr", decode_cf=False, consolidated=False, cache=False)
    except (KeyError, ValueError, TypeError) as cause:
        raise InputError(
            f"{label}: not a Zarr group with named dimensions ({cause}).\nWrite it with xarray's to_zarr."
        ) from None

    def raw(name: str, key: Any) -> NDArray[Any]:
        try:
            return np.asarray(file.variables[name][key].values)
        except ValueError as cause:
            raise damaged(label, cause) from None

    with file:
        arrays = {
            str(name): Array(
                str(name), tuple(map(str, each.dims)), each.shape, each.dtype, each.attrs, each.encoding.get("chunks")
            )
            for name, each in file.variables.items()
        }
        yield Store(path, label, arrays, dict(file.attrs), raw)


@contextmanager
def open_store(path: Path, label: str) -> Iterator[Store]:
    """Open a NetCDF file or a Zarr folder."""
    try:
        if not path.is_dir():
            with path.open("rb") as file:
                if file.read(3) == b"CDF" and not classic.is_whole(path):
                    raise damaged(label, "it is shorter than its header declares")
        with (_open_zarr if path.is_dir() else _open_netcdf)(path, label) as store:
            yield store
    except (OSError, RuntimeError, UnicodeError) as cause:
        raise damaged(label, getattr(cause, "strerror", None) or cause) from None


@dataclass(frozen=True)
class ArraySlabs:
    """An array as (record, cell): its spatial dimensions flattened into cells, and the others into records."""

    path: Path
    label: str
    name: str
    spatial: tuple[str, ...]

    def read(self, records: Ints, cells: Ints) -> Floats:
        """Read the boxes that enclose the records and cells, and pick those out."""
        result = np.empty((len(records), len(cells)))
        with open_store(self.path, self.label) as store:
            array = store.arrays[self.name]
            sizes = dict(zip(array.dims, array.shape, strict=True))
            others = [dim for dim in array.dims if dim not in self.spatial]
            order = [array.dims.index(dim) for dim in (*others, *self.spatial)]
            cell_slices, picked_cells = _enclose(_unravel(cells, [sizes[dim] for dim in self.spatial]))
            breadth = math.prod(each.stop - each.start for each in cell_slices)
            done = 0
            for part in _compact_parts(_unravel(records, [sizes[dim] for dim in others]), breadth):
                slices, picked = _enclose(part)
                by_dim = dict(zip((*others, *self.spatial), slices + cell_slices, strict=True))
                raw = store.raw(self.name, tuple(by_dim[dim] for dim in array.dims) or ...)
                raw = raw.transpose(order).reshape(-1, breadth)
                raw = raw if len(picked) == len(raw) else raw[picked]
                raw = raw if len(cells) == breadth else raw.take(picked_cells, axis=1)
                result[done : done + len(picked)] = unpack(raw, array.attrs)
                done += len(picked)
        return result


def _unravel(flat: Ints, shape: list[int]) -> Ints:
    """Flat indices as (dimension, item)."""
    return np.array(np.unravel_index(flat, shape)) if shape else np.empty((0, len(flat)), dtype=np.int64)


def _enclose(indices: Ints) -> tuple[list[slice], Ints]:
    """The smallest box around (dimension, item) indices, and each item's flat position in it."""
    low, high = indices.min(axis=1), indices.max(axis=1) + 1
    positions = np.zeros(indices.shape[1], dtype=np.int64)
    for along, first, stop in zip(indices, low, high, strict=True):
        positions = positions * (stop - first) + along - first
    return [slice(int(first), int(stop)) for first, stop in zip(low, high, strict=True)], positions


def _compact_parts(indices: Ints, breadth: int) -> Iterator[Ints]:
    """Halve sorted records until the box around each part is mostly wanted, and small enough to hold."""
    extent = np.ptp(indices, axis=1) + 1
    volume, count = int(extent.prod()), indices.shape[1]
    if count == 1 or volume * breadth <= (2 * CHUNK_VALUES if volume <= 2 * count else CHUNK_VALUES // 20):
        yield indices
        return
    outer = indices[np.argmax(extent > 1)]
    cut = np.searchsorted(outer, (outer[0] + outer[-1]) // 2, side="right")
    yield from _compact_parts(indices[:, :cut], breadth)
    yield from _compact_parts(indices[:, cut:], breadth)
