"""Grids with known geometry, for the tests of spatial weights."""

import numpy as np
import pyproj

from abanbar.transforms.weights.grid import arrange
from abanbar.transforms.weights.sphere import Points


def points(*lat_lon):
    return Points(*np.array(lat_lon, float).T)


def regular(lats, lons):
    """A grid along parallels and meridians, with longitudes stored within -180 to 180 as readers give them."""
    y, x = (each.ravel().astype(float) for each in np.meshgrid(lats, lons, indexing="ij"))
    return arrange(Points(y, (x + 180) % 360 - 180), y, x)


def projected(crs, ys, xs, keep=None):
    """A grid that is regular in a projection, optionally cut to the cells that `keep(lat, lon)` accepts."""
    y, x = (each.ravel().astype(float) for each in np.meshgrid(ys, xs, indexing="ij"))
    lon, lat = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    kept = keep(lat, lon) if keep else slice(None)
    return arrange(Points(lat[kept], lon[kept]), y[kept], x[kept])


def of_file(field):
    """The grid of an xarray field whose last two dimensions are the grid's."""
    plane = field.isel(dict.fromkeys(field.dims[:-2], 0))
    lat, lon, y, x = (
        plane[name].broadcast_like(plane).transpose(*plane.dims).to_numpy().ravel().astype(float)
        for name in ("lat", "lon", *plane.dims)
    )
    return arrange(Points(lat, (lon + 180) % 360 - 180), y, x)
