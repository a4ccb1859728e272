"""The stage that gives each `basin` block its weights and outlines."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from scipy.sparse import csr_array

from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Batch, Frames, Schema
from abanbar.transforms.weights.area import Shapes, basin_area, scatter
from abanbar.transforms.weights.dem import heights
from abanbar.transforms.weights.grid import Grid
from abanbar.transforms.weights.networks import Method, Weights, grid_of, located, points_of, weigh
from abanbar.transforms.weights.polygons import Basins, area_km2, outline, read_basins
from abanbar.transforms.weights.regrid import by_distance
from abanbar.transforms.weights.sphere import Points, flatten, wrap

OUTLINES: Schema = {"site": pl.String, "area_km2": pl.Float64, "geojson": pl.String}

# Points in each basin: at which the DEM is read, and at which the inverse-distance surface is.
_DEM_POINTS = 40_000
_SURFACE_POINTS = 1600

_DEM_COVERAGE = 0.9
_LAPSE_REACH_KM = 100


def basin_sites(files: Mapping[str, Path], settings: Mapping[str, Any]) -> pl.DataFrame:
    """Each basin as a site at its centroid, with its mean elevation where a DEM covers it."""
    basins = _read(files, settings)
    lon, lat = shapely.get_coordinates(shapely.centroid(basins.shapes)).T
    elevation = np.array([_mean_height(files["dem"], shape) if "dem" in files else np.nan for shape in basins.shapes])
    if "dem" in files and np.isnan(elevation).all():
        raise StageError(f"{files['dem'].name} covers none of the basins. Give a DEM that does, in metres.")
    places = {"lat": lat, "lon": wrap(lon), "elevation": elevation, "y": None, "x": None}
    schema = {"site": pl.String, "name": pl.String, **dict.fromkeys(places, pl.Float64)}
    return pl.DataFrame({"site": basins.ids, "name": basins.names, **places}, schema).fill_nan(None)


def compute(batch: Batch) -> Iterator[Frames]:
    settings, basins = batch.block.settings, _read(batch.block.files, batch.block.settings)
    shape_of = dict(zip(basins.ids, basins.shapes, strict=True))
    shapes = np.array([shape_of[site] for site in batch.sites["site"]])
    areas, outlines = [area_km2(shape) for shape in shapes], [outline(shape) for shape in shapes]
    yield {"outlines": pl.DataFrame({"site": batch.sites["site"], "area_km2": areas, "geojson": outlines})}

    is_lapse = settings["method"] == "lapse"
    sources = located(batch, batch.input_sites("dataset"), ("lat", "lon", "elevation") if is_lapse else ("lat", "lon"))
    if is_lapse:
        method = _stations_around(shapes, settings["max_distance_km"] or _LAPSE_REACH_KM)
    elif settings["method"] != "idw" and (grid := grid_of(sources)):
        method = _cells_within(shapes, grid)
    else:
        method = _surface_mean(shapes, settings)
    yield from weigh(batch, sources, batch.sites, method)


def _read(files: Mapping[str, Path], settings: Mapping[str, Any]) -> Basins:
    return read_basins(
        files["polygons"],
        id_field=settings["id"],
        name_field=settings["name"],
        layer=settings["layer"],
        crs=settings["crs"],
    )


def _mean_height(dem: Path, shape: shapely.Geometry) -> float:
    found = heights(dem, scatter(shape, _DEM_POINTS))
    return float(np.nanmean(found)) if np.isfinite(found).mean() >= _DEM_COVERAGE else np.nan


def _cells_within(shapes: Shapes, grid: Grid) -> Method:
    return lambda cells: Weights(basin_area(grid, shapes), np.zeros(len(shapes), bool))


def _surface_mean(shapes: Shapes, settings: Mapping[str, Any]) -> Method:
    """The mean of an inverse-distance surface is the mean of its points' weights."""
    scattered = [scatter(shape, _SURFACE_POINTS) for shape in shapes]
    points, counts = Points(*np.concatenate(scattered, axis=1)), np.array([each.lat.size for each in scattered])
    owner = np.repeat(np.arange(len(shapes)), counts)
    mean = csr_array((1 / counts[owner], (owner, np.arange(owner.size))))

    def method(sources: pl.DataFrame) -> Weights:
        at_points = by_distance(sources, points, settings)
        return Weights(mean @ at_points.matrix, mean @ at_points.extrapolated > 0.5)

    return method


def _stations_around(shapes: Shapes, reach_km: float) -> Method:
    """Weight 1 for each station in a basin or within reach of its boundary: those that its regression uses."""
    centres = [Points(*np.flip(shapely.get_coordinates(centre)[0])) for centre in shapely.centroid(shapes)]
    flat = [
        shapely.transform(shape, lambda x, y, centre=centre: flatten(Points(y, x), centre), interleaved=False)
        for shape, centre in zip(shapely.segmentize(shapes, 0.1), centres, strict=True)
    ]
    shapely.prepare(flat)

    def method(sources: pl.DataFrame) -> Weights:
        near = [
            shapely.dwithin(shape, shapely.points(*flatten(points_of(sources), centre)), reach_km)
            for shape, centre in zip(flat, centres, strict=True)
        ]
        return Weights(csr_array(np.array(near, float)), np.zeros(len(shapes), bool))

    return method
