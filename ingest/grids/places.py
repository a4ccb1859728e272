"""Where a variable's cells or stations are, and the sites that they become."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids.clock import Ints
from abanbar.ingest.grids.limits import MAX_SITES, check_size
from abanbar.ingest.positions import cell_ids, in_latitudes, in_longitudes, wrap_longitude
from abanbar.ingest.reading import SITES, Request, conform

Coordinates = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Places:
    """A (row, column) grid, or a list of stations as one row. Each array is 2-D and broadcasts to `shape`."""

    shape: tuple[int, int]
    lat: Coordinates | None = None
    lon: Coordinates | None = None
    y: Coordinates | None = None
    x: Coordinates | None = None
    elevation: Coordinates | None = None
    ids: list[str] | None = None
    names: list[str] | None = None
    regular: bool = False
    """Whether latitude and longitude are the grid's own axes."""

    def same_as(self, other: "Places") -> bool:
        """Whether the two have the same cells in the same order."""
        return self is other or (
            (self.shape, self.ids) == (other.shape, other.ids)
            and all(
                a is b or (a is not None and b is not None and np.array_equal(a, b, equal_nan=True))
                for a, b in ((self.lat, other.lat), (self.lon, other.lon))
            )
        )


class Sites(NamedTuple):
    """The cells that are loaded."""

    cells: Ints
    """Their flat indices on the grid, ascending."""
    table: pa.Table


def _within(places: Places, request: Request) -> Ints:
    """The flat indices of the cells within the box."""
    remedy = f"Set box = [west, south, east, north] under [sources.{request.source}] to the area that you need"
    if request.options.box is None:
        check_size(request.label, math.prod(places.shape), MAX_SITES, "cells", remedy)
        return np.arange(math.prod(places.shape))
    if places.lat is None or places.lon is None:
        raise InputError(
            f"{request.label}: its sites have no latitude and longitude.\nRemove box from [sources.{request.source}]."
        )
    in_lat, in_lon = in_latitudes(places.lat, request.options.box), in_longitudes(places.lon, request.options.box)
    if in_lat.shape[1] == in_lon.shape[0] == 1:
        check_size(request.label, int(in_lat.sum()) * int(in_lon.sum()), MAX_SITES, "cells", remedy)
        cells = (np.flatnonzero(in_lat)[:, None] * places.shape[1] + np.flatnonzero(in_lon)).ravel()
    else:
        cells = np.flatnonzero(in_lat & in_lon)
        check_size(request.label, len(cells), MAX_SITES, "cells", remedy)
    if not len(cells):
        lon = wrap_longitude(places.lon)
        extent = [np.nanmin(lon), np.nanmin(places.lat), np.nanmax(lon), np.nanmax(places.lat)]
        raise InputError(
            f"{request.label}: no site lies within the box {list(request.options.box)}. "
            f"The file covers [{', '.join(f'{each:g}' for each in extent)}].\n{remedy}."
        )
    return cells


def _distinct_ids(lat: Coordinates, lon: Coordinates, label: str) -> tuple[pa.Array, Ints]:
    """Ids from coordinates, and the cells that keep one: some global grids repeat their first column at the end."""
    placed = np.flatnonzero(np.isfinite(lat) & np.isfinite(lon))
    ids = cell_ids(lat[placed], lon[placed])
    firsts = np.unique(ids.dictionary_encode().indices.to_numpy(), return_index=True)[1]
    if not len(firsts) or len(firsts) < 0.75 * len(placed):
        raise InputError(
            f"{label}: its cells have no coordinates that differ at four decimals, so they cannot be told apart.\n"
            "Correct the latitudes and longitudes, or use a grid coarser than 0.0001 degrees."
        )
    return ids.take(firsts), placed[firsts]


def choose_sites(places: Places, request: Request) -> Sites:
    """The sites of the cells within the source's box."""
    cells = _within(places, request)
    at = np.unravel_index(cells, places.shape)
    given = {name: getattr(places, name) for name in ("lat", "lon", "elevation", "y", "x")}
    numbers = {name: np.broadcast_to(values, places.shape)[at] for name, values in given.items() if values is not None}
    if "lat" in numbers and "lon" in numbers:
        if (np.abs(numbers["lat"]) > 90.001).any() or (np.abs(numbers["lon"]) > 720).any():
            raise InputError(
                f"{request.label}: its latitudes or longitudes are not degrees on the globe.\n"
                "Check that they are not swapped or projected; a projected grid needs a grid_mapping."
            )
        numbers |= {"lat": np.round(numbers["lat"], 9) + 0.0, "lon": wrap_longitude(numbers["lon"])}
        if places.regular:
            numbers |= {"y": numbers["lat"], "x": numbers["lon"]}
    columns: dict[str, Any] = {name: pa.array(values, from_pandas=True) for name, values in numbers.items()}
    if places.names is not None:
        columns["name"] = pa.array([name or None for name in places.names], pa.string()).take(cells)
    if site := request.options.site:
        if len(cells) > 1:
            raise InputError(
                f"{request.label}: site is for a file of one site, and this one has {len(cells):,}.\n"
                f"Remove site from [sources.{request.source}], or narrow the file with box. "
                "To take a grid's values at a point, use a [regrid] block."
            )
        stated = site.model_dump(exclude={"id"}, exclude_none=True)
        if site.lon is not None:
            stated["lon"] = float(wrap_longitude(site.lon))
        return Sites(cells, conform(SITES, 1, **(columns | stated), site=site.id))
    if places.ids is not None:
        return Sites(cells, conform(SITES, len(cells), **columns, site=pa.array(places.ids, pa.string()).take(cells)))
    if "lat" not in numbers or "lon" not in numbers:
        raise InputError(
            f"{request.label}: it does not say where its values are.\n"
            f'Add site = {{ id = "...", lat = ..., lon = ... }} under [sources.{request.source}].'
        )
    ids, kept = _distinct_ids(numbers["lat"], numbers["lon"], request.label)
    columns = {name: values.take(kept) for name, values in columns.items()}
    return Sites(cells[kept], conform(SITES, len(kept), **columns, site=ids))
