import json
import sys

import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr

from abanbar.transforms.errors import StageError
from abanbar.transforms.weights.dem import heights
from abanbar.transforms.weights.polygons import area_km2, outline, read_basins
from support.lattices import points

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

SQUARE = shapely.box(51, 35, 52, 36)


def write(path, shapes, ids, crs="EPSG:4326", **more):
    geometry = shapely.to_wkb(np.array(shapes))
    pyogrio.raw.write(path, geometry, [np.array(ids)], ["code"], crs=crs, geometry_type="Unknown", **more)
    return path


def in_crs(shape, crs):
    project = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    return shapely.transform(shape.segmentize(0.01), project, interleaved=False)


@pytest.mark.parametrize("suffix", ["geojson", "shp", "gpkg"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32639", "EPSG:3857"])
def test_every_format_and_system_gives_the_same_basin(tmp_path, suffix, crs):
    basins = read_basins(write(tmp_path / f"b.{suffix}", [in_crs(SQUARE, crs)], [14.0], crs), id_field="code")
    assert basins.ids == ["14"]
    assert basins.shapes[0].symmetric_difference(SQUARE).area < 1e-6


def test_features_with_one_id_merge_and_a_bow_tie_is_mended(tmp_path):
    bow_tie = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    path = write(tmp_path / "b.gpkg", [SQUARE, bow_tie, shapely.box(51.5, 35, 53, 36)], ["007", "b", "007"])
    basins = read_basins(path, id_field="code")
    assert dict(zip(basins.ids, shapely.area(basins.shapes), strict=True)) == {"007": 2, "b": 2}


def test_projected_basin_stays_whole_across_the_date_line(tmp_path):
    path = write(tmp_path / "b.gpkg", [in_crs(shapely.box(179, -17, 181, -16), "EPSG:3460")], ["a"], "EPSG:3460")
    assert read_basins(path, id_field="code").shapes[0].bounds == pytest.approx((179, -17, 181, -16), abs=1e-5)


def test_projected_shapefile_without_its_prj_asks_for_crs(tmp_path):
    path = write(tmp_path / "b.shp", [in_crs(SQUARE, "EPSG:32639")], ["a"], crs=None)
    with pytest.raises(StageError, match="Set `crs`"):
        read_basins(path, id_field="code")
    assert read_basins(path, id_field="code", crs="EPSG:32639").shapes[0].bounds == pytest.approx(SQUARE.bounds)


def test_geopackage_with_two_layers_asks_which(tmp_path):
    for layer in ("provinces", "basins"):
        path = write(tmp_path / "b.gpkg", [SQUARE], [layer], layer=layer)
    with pytest.raises(StageError, match=r"provinces, basins\. Set `layer`"):
        read_basins(path, id_field="code")
    assert read_basins(path, id_field="code", layer="basins").ids == ["basins"]


@pytest.mark.parametrize(
    ("shape", "code", "field", "message"),
    [
        (SQUARE, "a", "Code", 'no attribute "Code". Set `id` to one of code'),
        (SQUARE, " ", "code", 'feature 1: "code" is empty'),
        (shapely.Point(51, 35), "a", "code", '"a" is a Point'),
    ],
)
def test_bad_polygons_are_refused_by_name(tmp_path, shape, code, field, message):
    with pytest.raises(StageError, match=message):
        read_basins(write(tmp_path / "b.geojson", [shape], [code]), id_field=field)


@pytest.mark.parametrize("name", ["b.geojson", "b.shp", "b.gpkg"])
def test_damaged_polygons_are_refused(tmp_path, name):
    (tmp_path / name).write_text("{")
    with pytest.raises(StageError, match="cannot be read as polygons"):
        read_basins(tmp_path / name, id_field="code")


def test_outline_is_small_and_close_and_area_is_true(data):
    shape = read_basins(data / "iran/Hozeh30.shp", id_field="Bas_Code").shapes[0]
    simple = shapely.geometry.shape(json.loads(outline(shape)))
    assert shapely.get_num_coordinates(simple) <= 2000
    assert simple.symmetric_difference(shape).area < 0.01 * shape.area
    assert area_km2(shape) == pytest.approx(in_crs(shape, "EPSG:6933").area / 1e6, rel=1e-5)


PIXELS = np.array([[100, 200], [-32768, 400]], "int16")
PROBES = points((35.9, 51.1), (35.9, 51.9), (35.1, 51.1), (35.1, 51.9), (36.2, 51.5), (35.5, 50.8))
HEIGHTS = [100, 200, np.nan, 400, np.nan, np.nan]


def write_raster(path, crs, driver="GTiff", pixels=PIXELS, declared=True):
    west, south, east, north = in_crs(SQUARE, crs).bounds
    side = len(pixels)
    place = rasterio.Affine((east - west) / side, 0, west, 0, (south - north) / side, north)
    with rasterio.open(path, "w", driver, side, side, 1, crs if declared else None, place, "int16") as file:
        file.write(pixels, 1)
    return path


@pytest.mark.parametrize(
    ("name", "crs", "driver"),
    [("d.tif", "EPSG:4326", "GTiff"), ("d.tif", "EPSG:32639", "GTiff"), ("d.asc", "EPSG:4326", "AAIGrid")],
)
def test_raster_gives_the_pixel_under_each_point(tmp_path, name, crs, driver):
    np.testing.assert_equal(heights(write_raster(tmp_path / name, crs, driver), PROBES), HEIGHTS)


def test_fine_raster_is_thinned(tmp_path):
    path = write_raster(tmp_path / "d.tif", "EPSG:4326", pixels=PIXELS.repeat(1500, axis=0).repeat(1500, axis=1))
    np.testing.assert_equal(heights(path, PROBES), HEIGHTS)


def test_netcdf_gives_the_pixel_under_each_point(tmp_path):
    dem = xr.DataArray(PIXELS.T, {"longitude": [51.25, 51.75], "latitude": [35.75, 35.25]}, name="z")
    dem.to_netcdf(tmp_path / "d.nc")
    np.testing.assert_equal(heights(tmp_path / "d.nc", PROBES), HEIGHTS)

    dem.assign_attrs(units="m**2 s**-2").to_netcdf(tmp_path / "geopotential.nc")
    with pytest.raises(StageError, match="Convert them to metres"):
        heights(tmp_path / "geopotential.nc", PROBES)


def test_unusable_dem_is_refused(tmp_path, monkeypatch):
    with pytest.raises(StageError, match="does not say where it lies"):
        heights(write_raster(tmp_path / "d.tif", "EPSG:32639", declared=False), PROBES)
    (tmp_path / "d.tif").write_text("not a picture")
    with pytest.raises(StageError, match="cannot be read as a DEM"):
        heights(tmp_path / "d.tif", PROBES)
    monkeypatch.setitem(sys.modules, "rasterio", None)
    with pytest.raises(StageError, match=r"abanbar\[dem\]"):
        heights(tmp_path / "d.tif", PROBES)
