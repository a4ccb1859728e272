"""Heights from a digital elevation model: GeoTIFF or Esri ASCII in any coordinate system, or NetCDF in degrees."""

import warnings
from pathlib import Path

import numpy as np
import pyproj

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.errors import StageError
from abanbar.transforms.weights.sphere import Points

# A finer model is thinned to this many pixels across a basin, which bounds memory.
_PIXELS = 2000

# From below the Dead Sea to above Everest. Anything else is a void that the file does not declare, such as -32768.
_LOWEST, _HIGHEST = -500, 9000

_AXIS_NAMES = (("lat", "latitude", "y"), ("lon", "longitude", "x"))
_HEIGHT_NAMES = {"elevation", "elev", "orog", "dem", "height", "altitude", "topo", "z"}


def heights(path: Path, points: Points) -> Floats:
    """The metres above sea level of the pixel at each point; NaN outside the model and in its voids."""
    found = _from_netcdf(path, points) if path.suffix.lower() in {".nc", ".nc4"} else _from_raster(path, points)
    return np.where((found >= _LOWEST) & (found <= _HIGHEST), found, np.nan)


def _from_raster(path: Path, points: Points) -> Floats:
    try:
        import rasterio
    except ImportError as error:
        raise StageError(f'Reading {path.name} needs rasterio. Run: pip install "abanbar[dem]"') from error

    driver = "AAIGrid" if path.suffix.lower() == ".asc" else "GTiff"
    found = np.full(points.lat.size, np.nan)
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver=driver) as dem:
            if dem.crs is None and (dem.transform.is_identity or np.abs(dem.bounds).max() > 360):
                raise StageError(f"{path.name} does not say where it lies. Save it with its coordinate system.")
            system = pyproj.CRS(dem.crs.to_wkt() if dem.crs else "EPSG:4326")
            x, y = pyproj.Transformer.from_crs("EPSG:4326", system, always_xy=True).transform(points.lon, points.lat)
            if system.is_geographic:
                x = dem.bounds.left + (x - dem.bounds.left) % 360
            place = ~dem.transform
            column, row = place.a * x + place.b * y + place.c, place.d * x + place.e * y + place.f
            inside = (row >= 0) & (row < dem.height) & (column >= 0) & (column < dem.width)
            if inside.any():
                (rows, height, row), (columns, width, column) = _thin(row[inside]), _thin(column[inside])
                pixels = dem.read(1, window=(rows, columns), out_shape=(height, width), masked=True)
                found[inside] = pixels[row, column].astype(float).filled(np.nan) * dem.scales[0] + dem.offsets[0]
            _require_metres(path, dem.units[0])
    except rasterio.errors.RasterioError as error:
        raise StageError(f"{path.name} cannot be read as a DEM. Give a GeoTIFF, Esri ASCII or NetCDF file.") from error
    return found


def _thin(position: Floats) -> tuple[tuple[int, int], int, Ints]:
    """The range of pixels that holds the positions, how many of them to read, and each position among those."""
    start, stop = int(position.min()), int(position.max()) + 1
    count = min(stop - start, _PIXELS)
    return (start, stop), count, ((position - start) * count / (stop - start)).astype(np.int64)


def _from_netcdf(path: Path, points: Points) -> Floats:
    import xarray as xr

    try:
        file = xr.open_dataset(path, engine="netcdf4", decode_times=False)
    except (OSError, ValueError) as error:
        raise StageError(f"{path.name} cannot be read as NetCDF. Check that the file is whole.") from error
    with file:
        axes = {str(name).lower(): name for name in file.indexes}
        lat, lon = (next((axes[n] for n in names if n in axes), None) for names in _AXIS_NAMES)
        fields = [field for field in file.squeeze().data_vars.values() if set(field.dims) == {lat, lon}]
        if len(fields) > 1:
            fields = [field for field in fields if str(field.name).lower() in _HEIGHT_NAMES]
        if len(fields) != 1 or np.abs(file[lat]).max() > 90:
            raise StageError(
                f"{path.name} must hold one variable of heights on `lat` and `lon` axes in degrees. "
                "Name it `elevation`, or save the DEM as a GeoTIFF."
            )
        _require_metres(path, fields[0].attrs.get("units"))
        row, column = _pixel(file[lat].to_numpy(), points.lat), _pixel(file[lon].to_numpy(), points.lon)
        inside = (row >= 0) & (column >= 0)
        found = np.full(points.lat.size, np.nan)
        if inside.any():
            (rows, row), (columns, column) = (np.unique(each[inside], return_inverse=True) for each in (row, column))
            found[inside] = fields[0].isel({lat: rows, lon: columns}).transpose(lat, lon).to_numpy()[row, column]
        return found


def _pixel(axis: Floats, degrees: Floats) -> Ints:
    """The position on an axis, rising or falling, of the pixel that holds each value; -1 beyond its ends."""
    order = np.argsort(axis)
    padded = np.pad(axis[order].astype(float), 1, mode="reflect", reflect_type="odd")
    edges = (padded[:-1] + padded[1:]) / 2
    found = np.searchsorted(edges, edges[0] + (degrees - edges[0]) % 360, "right") - 1
    return np.asarray(np.append(order, -1)[found])


def _require_metres(path: Path, units: str | None) -> None:
    if units and units.lower().split()[0].rstrip("s") not in {"m", "metre", "meter", "gpm", "masl"}:
        raise StageError(f'{path.name} gives its heights in "{units}". Convert them to metres.')
