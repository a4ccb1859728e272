"""Basins from a GeoJSON file, a shapefile or a GeoPackage, in any coordinate system."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from abanbar.transforms.errors import StageError
from abanbar.transforms.weights.area import Shapes

_ELLIPSOID = pyproj.Geod(ellps="WGS84")
_OUTLINE_VERTICES = 2000


class Basins(NamedTuple):
    """One valid polygon, in WGS84 degrees, for each id."""

    ids: list[str]
    names: list[str | None]
    shapes: Shapes


def read_basins(
    path: Path, *, id_field: str, name_field: str | None = None, layer: str | None = None, crs: str | None = None
) -> Basins:
    """Read a file of polygons. Features that share an id make one basin."""
    meta, shapes, columns = _read(path, layer)
    attributes = dict(zip(meta["fields"], columns, strict=True))
    ids = _attribute(path, attributes, "id", id_field)
    names = _attribute(path, attributes, "name", name_field) if name_field else [None] * len(ids)

    members: dict[str, list[int]] = {}
    for number, (basin, shape) in enumerate(zip(ids, shapes, strict=True)):
        if basin is None:
            raise StageError(f'{path.name}, feature {number + 1}: "{id_field}" is empty. Give every polygon an id.')
        if shape is None or not (shape.area or shapely.make_valid(shape).area):
            found = "no geometry" if shape is None else f"a {shape.geom_type} without area"
            raise StageError(f'{path.name}: "{basin}" is {found}. A basin must be a polygon.')
        members.setdefault(basin, []).append(number)

    shapes = _in_degrees(path, shapes, crs or meta["crs"])
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    merged = [shapes[rows[0]] if len(rows) == 1 else shapely.union_all(shapes[rows]) for rows in members.values()]
    return Basins(list(members), [names[rows[0]] for rows in members.values()], np.array(merged))


def area_km2(shape: shapely.Geometry) -> float:
    """The area on the WGS84 ellipsoid."""
    return _ELLIPSOID.geometry_area_perimeter(shapely.orient_polygons(shapely.segmentize(shape, 0.02)))[0] / 1e6


def outline(shape: shapely.Geometry) -> str:
    """A polygon as GeoJSON text, with no more detail than a map of it shows."""
    west, south, east, north = shape.bounds
    size = max(east - west, north - south)
    for tolerance in size / np.array([1000, 300, 100]):
        simple = shapely.simplify(shape, tolerance)
        if shapely.get_num_coordinates(simple) <= _OUTLINE_VERTICES:
            break
    return str(shapely.to_geojson(shapely.transform(shapely.orient_polygons(simple), lambda xy: xy.round(5))))


def _read(path: Path, layer: str | None) -> tuple[dict[str, Any], Shapes, list[Any]]:
    # GDAL picks a driver by content, and some drivers follow links to other files; the prefix rules those out.
    driver = {".geojson": "GeoJSON:", ".json": "GeoJSON:"}.get(path.suffix.lower(), "")
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = [name for name, geometry in pyogrio.list_layers(f"{driver}{path}") if geometry]
            if layer not in layers and (layer or len(layers) != 1):
                raise StageError(f"{path.name} has the layers {', '.join(layers) or '(none)'}. Set `layer` to one.")
            meta, _, geometry, columns = pyogrio.raw.read(f"{driver}{path}", layer=layer or layers[0], force_2d=True)
    except (DataLayerError, DataSourceError, UnicodeDecodeError) as error:
        cause = str(error).replace(f"{driver}{path}", path.name).split(";")[0]
        raise StageError(
            f"{path.name} cannot be read as polygons ({cause}). Give a GeoJSON file, a GeoPackage, or a shapefile "
            "with its .shx and .dbf beside it."
        ) from error
    if not len(geometry):
        raise StageError(f"{path.name} has no features. Give a file with at least one polygon.")
    return meta, shapely.from_wkb(geometry, on_invalid="fix"), columns


def _attribute(path: Path, attributes: dict[str, Any], key: str, field: str) -> list[str | None]:
    if field not in attributes:
        known = f"one of {', '.join(attributes)}" if attributes else "an attribute, once the file has one"
        raise StageError(f'{path.name} has no attribute "{field}". Set `{key}` to {known}.')
    return [_text(value) for value in attributes[field].tolist()]


def _text(value: object) -> str | None:
    """An attribute as an id. Shapefiles often hold whole numbers as reals, and 14.0 is basin "14"."""
    if isinstance(value, float):
        return None if np.isnan(value) else f"{value:.15g}"
    return None if value is None else str(value).strip() or None


def _in_degrees(path: Path, shapes: Shapes, crs: str | None) -> Shapes:
    remedy = 'Set `crs` to the coordinate system of the file, such as crs = "EPSG:32639".'
    try:
        system = pyproj.CRS(crs or "EPSG:4326")
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise StageError(f"{path.name}: its coordinate system is not a known one. {remedy}") from error

    if system.is_projected:
        # An edge that is straight in the projection is a curve in degrees.
        shapes = shapely.segmentize(shapes, shapely.length(shapes) / 500)
    shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    lon, lat = shapely.get_coordinates(shapes).T
    if not ((np.abs(lat) <= 90) & (np.abs(lon) <= 360)).all():
        raise StageError(f"{path.name}: its coordinates do not fit {system.name}. {remedy}")
    if system.is_projected:
        # A projection may span the date line, where longitude jumps.
        west, _, east, _ = shapely.bounds(shapes).T
        split = east - west > 180
        shapes[split] = shapely.transform(shapes[split], lambda x, y: (x % 360, y), interleaved=False)
    return shapes
