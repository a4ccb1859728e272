"""Which dimensions of a CF array are space, and where its cells or stations lie."""

import math
import re
from collections import Counter
from collections.abc import Iterable

import numpy as np

from abanbar.ingest.grids.fields import Floats, Notes
from abanbar.ingest.grids.limits import MAX_COORDINATE_VALUES, MAX_GRID_CELLS, check_size
from abanbar.ingest.grids.places import Places
from abanbar.ingest.grids.stores import Array, Store

_NAMES = {
    "latitude": ("lat", "latitude", "xlat", "nav_lat", "lats"),
    "longitude": ("lon", "longitude", "long", "xlon", "xlong", "nav_lon", "lons"),
}
_USUAL = (*_NAMES["latitude"], *_NAMES["longitude"])
_UNITS = {"latitude": r"degrees?[_ ]?n(orth)?", "longitude": r"degrees?[_ ]?e(ast)?"}
_PROJECTED = {"y": ("grid_latitude", "projection_y_coordinate"), "x": ("grid_longitude", "projection_x_coordinate")}
_STATION_DIMS = ("site", "sites", "station", "stations", "location", "basin", "region", "id", "station_id")
_IDS = ("station_id", "site_id", "site", "station", "id", "wmo_id", "location")
_STATION_NAMES = ("station_name", "site_name", "name")
_ELEVATIONS = ("elevation", "altitude", "alt", "elev", "orog", "topo", "station_altitude", "station_elevation")


def named(arrays: Iterable[Array], *names: str) -> Array | None:
    """The array with the earliest of `names` as its name or standard name, in any case."""
    known = [(each, (each.name.lower(), each.text("standard_name"))) for each in arrays]
    return next((each for name in names for each, its_names in known if name in its_names), None)


def spread(values: Floats, dims: tuple[str, ...], over: tuple[str, ...]) -> Floats:
    """Values along `dims`, arranged so that they broadcast along `over`."""
    arranged = values.transpose([dims.index(dim) for dim in over if dim in dims])
    return arranged.reshape([values.shape[dims.index(dim)] if dim in dims else 1 for dim in over])


def _projected(array: Array, axis: str) -> bool:
    return array.text("standard_name") in _PROJECTED[axis] or array.name == {"y": "rlat", "x": "rlon"}[axis]


def geographic(arrays: Iterable[Array], kind: str) -> list[Array]:
    """The arrays that hold a latitude or a longitude."""
    return [
        each
        for each in arrays
        if each.numeric
        and not (_projected(each, "y") or _projected(each, "x"))
        and (
            each.text("standard_name") == kind
            or each.name.lower() in _NAMES[kind]
            or re.fullmatch(_UNITS[kind], each.text("units").lower())
        )
    ]


class Locator:
    """Finds the places of a store's arrays, reading each grid once."""

    def __init__(self, store: Store, notes: Notes) -> None:
        self.store, self.notes = store, notes
        self.found: dict[object, Places] = {}

    def locate(self, array: Array) -> tuple[tuple[str, ...], Places]:
        """The array's spatial dimensions, rows first, and their places."""
        # RegCM has a second, staggered pair of coordinates, so those that the array names come first.
        listed = array.text("coordinates").split()
        near = [each for each in self.store.arrays.values() if set(each.axes) <= set(array.dims) and each is not array]
        near.sort(key=lambda each: (each.name not in listed, not each.dims, each.name.lower() not in _USUAL))
        lat, lon = (next(iter(geographic(near, kind)), None) for kind in _NAMES)
        y, x = (next((each for each in near if _projected(each, axis) and each.dims), None) for axis in "yx")
        spatial: tuple[str, ...]
        if y and x and y.dims != x.dims and not (lat and lon and lat.dims):
            lat = lon = None
            spatial = (y.dims[0], x.dims[0])
        elif lat and lon:
            # WRF repeats its coordinates at every time.
            spatial = tuple(dim for dim in dict.fromkeys(lat.dims + lon.dims) if dim.lower() != "time")[-2:]
        else:
            lat = lon = None
            ids = next((each for each in near if each.text("cf_role") == "timeseries_id"), None)
            spatial = ids.axes if ids else tuple(dim for dim in array.dims if dim.lower() in _STATION_DIMS)[:1]
        if (key := (spatial, lat, lon)) not in self.found:
            self.found[key] = self._places(array, spatial, lat, lon)
        return spatial, self.found[key]

    def _places(self, array: Array, spatial: tuple[str, ...], lat: Array | None, lon: Array | None) -> Places:
        sizes = [array.shape[array.dims.index(dim)] for dim in spatial]
        check_size(self.store.label, math.prod(sizes), MAX_GRID_CELLS, "cells in one grid")
        check_size(self.store.label, max(sizes, default=1), MAX_COORDINATE_VALUES, "cells along one axis")
        rows, columns = [1, 1, *sizes][-2:]
        over = ("", "", *spatial)[-2:]
        along = [each for each in self.store.arrays.values() if each.axes and set(each.axes) == set(spatial)]
        along = along if spatial else [each for each in self.store.arrays.values() if not each.axes]

        def values(each: Array | None) -> Floats | None:
            if each is None or not each.numeric:
                return None
            dims = tuple(dim for dim in each.dims if dim in spatial)
            key = ... if dims == each.dims else tuple(slice(None) if dim in spatial else 0 for dim in each.dims)
            return spread(self.store.numbers(each, key), dims, over)

        height = named(along, *_ELEVATIONS, "surface_altitude")
        usable = height and height.text("units").lower() in ("m", "meter", "meters", "metre", "metres", "")
        elevation = values(height) if usable and rows * columns <= MAX_COORDINATE_VALUES else None
        if len(spatial) < 2:
            ids, names = self._stations(along, spatial, columns, placed=lat is not None)
            y, x = (values(named(along, axis)) if ids else None for axis in "yx")
            y, x = (None if each is None or np.isnan(each).all() else each for each in (y, x))
            # A single row or column cut from a grid is still a grid.
            regular = ids is None and bool(lat and lon and lat.dims != lon.dims)
            return Places((1, columns), values(lat), values(lon), y, x, elevation, ids, names, regular)
        if lat and lon and len(lat.dims) == len(lon.dims) == 1:
            return Places((rows, columns), values(lat), values(lon), elevation=elevation, regular=True)
        axes = [self.store.arrays.get(dim) for dim in spatial]
        y, x = (values(axis) if axis and axis.dims == (axis.name,) else None for axis in axes)
        if y is None or x is None or len(np.unique(y)) < rows or len(np.unique(x)) < columns:
            y, x = np.arange(rows, dtype=float)[:, None], np.arange(columns, dtype=float)[None, :]
        if lat and lon:
            return Places((rows, columns), values(lat), values(lon), y, x, elevation)
        check_size(self.store.label, rows * columns, MAX_COORDINATE_VALUES, "projected cells")
        return Places((rows, columns), *self._unproject(array, y, x, axes[1]), y, x, elevation)

    def _stations(
        self, along: list[Array], spatial: tuple[str, ...], count: int, *, placed: bool
    ) -> tuple[list[str] | None, list[str] | None]:
        along = [each for each in along if each not in geographic(along, "latitude") + geographic(along, "longitude")]
        names = named([each for each in along if not each.numeric], *_STATION_NAMES, "platform_name")
        own = named(along, *(dim.lower() for dim in spatial))
        ids = next((each for each in along if each.text("cf_role") == "timeseries_id"), None)
        # A dimension's own coordinate is often a mere count, which a column of ids beats.
        ids = ids or (own if own and not own.numeric else None) or named(along, *_IDS[:2]) or own
        ids = ids or named(along, *_IDS) or names
        if ids is None:
            return (None if placed or not spatial else [str(each) for each in range(count)]), None
        texts = self.store.texts(ids)
        repeated = next((text for text, times in Counter(texts).items() if times > 1 or not text), None)
        if repeated is not None:
            cause = f'"{repeated}" more than once' if repeated else "an empty id"
            raise self.notes.refusal(f"{ids.name} holds {cause}", "Give each station an id of its own")
        return texts, self.store.texts(names) if names else None

    def _unproject(self, array: Array, y: Floats, x: Floats, x_axis: Array | None) -> tuple[Floats, Floats]:
        """Latitude and longitude from the grid mapping, for a file that does not list them."""
        import pyproj

        mapping = self.store.arrays.get(array.text("grid_mapping"))
        metres = 1000 if x_axis and x_axis.text("units").lower().startswith(("km", "kilo")) else 1
        try:
            crs = pyproj.CRS.from_cf(mapping.attrs if mapping else {})
        except (pyproj.exceptions.CRSError, KeyError):
            raise self.notes.refusal(
                f"{array.name} is on a projected grid, with no latitudes and longitudes and no usable grid_mapping",
                "Add either to the file",
            ) from None
        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        lon, lat = to_degrees.transform(*np.meshgrid(x.ravel() * metres, y.ravel() * metres))
        return np.where(np.isfinite(lat), lat, np.nan), np.where(np.isfinite(lon), lon, np.nan)
