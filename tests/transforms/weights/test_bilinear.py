import numpy as np
import polars as pl
import pyproj
import pytest
import xarray as xr
from scipy.interpolate import RegularGridInterpolator

from abanbar.transforms.weights.bilinear import bilinear
from abanbar.transforms.weights.sphere import Points
from support.lattices import of_file, points, projected, regular

LAMBERT = "+proj=lcc +lat_1=30 +lat_2=40 +lat_0=33 +lon_0=53"
KM = np.arange(-500, 501, 50) * 1000


def linear(at):
    return 3 + 2 * at.lat - 0.7 * at.lon


@pytest.mark.parametrize(
    "grid",
    [
        regular(np.arange(28, 39), np.arange(46, 60, 1.5)),
        regular([38, 36.5, 33, 31, 28], np.arange(46, 60)),
        projected(LAMBERT, KM, KM),
        projected(LAMBERT, KM[::-1], KM, keep=lambda lat, lon: (abs(lat - 33) < 3.8) & (abs(lon - 53) < 4)),
    ],
    ids=["regular", "uneven and descending", "lambert", "lambert cut to a box"],
)
def test_linear_field_is_exact(grid):
    random = np.random.default_rng(1)
    targets = Points(random.uniform(30, 36, 500), random.uniform(50, 56, 500))
    np.testing.assert_allclose(bilinear(grid, targets) @ linear(grid.cells), linear(targets), rtol=0, atol=1e-12)


@pytest.mark.parametrize("grid", [regular([30.1, 30.2, 30.3], [50.1, 50.2, 50.3]), projected(LAMBERT, KM, KM)])
def test_grid_maps_onto_itself_edges_included(grid):
    as_float32 = Points(*np.float32(grid.cells).astype(float))
    np.testing.assert_allclose(bilinear(grid, as_float32).toarray(), np.eye(grid.cells.lat.size), atol=2e-5)


@pytest.mark.parametrize("grid", [regular(np.arange(28, 39), np.arange(46, 60)), projected(LAMBERT, KM, KM)])
def test_point_outside_the_grid_gets_no_weight(grid):
    assert bilinear(grid, points((38.2, 53), (33, 45.9), (-33, -127))).nnz == 0


@pytest.mark.parametrize(
    ("lons", "lon", "expected"),
    [
        (np.arange(0, 360, 10), -2.5, {-10: 0.25, 0: 0.75}),
        (np.arange(5, 360, 10), 180, {175: 0.5, -175: 0.5}),
        ([0, 10, 340, 350], -2.5, {-10: 0.25, 0: 0.75}),
        ([165, 175, 185, 195], -177.5, {175: 0.25, -175: 0.75}),
        ([165, 175, 185, 195], 0, {}),
        ([0, 1, 2, 20, 21, 22], 10, {}),
        ([0, 1, 2, 20, 21, 22], 2, {2: 1}),
    ],
)
def test_seams_are_bridged_and_holes_are_not(lons, lon, expected):
    grid = regular([0, 10], lons)
    weights = bilinear(grid, points((0, lon)))
    assert dict(zip(grid.cells.lon[weights.indices], weights.data, strict=True)) == pytest.approx(expected)


def test_polar_grid_interpolates_across_the_pole():
    grid = projected("EPSG:3413", KM + 25e3, KM + 25e3)
    targets = points((90, 0), (89.9, 120), (88, -170))
    to_x = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:3413").transform
    np.testing.assert_allclose(bilinear(grid, targets) @ to_x(*grid.cells)[0], to_x(*targets)[0], atol=30)


def test_rotated_grid_agrees_with_interpolation_on_its_own_axes(data):
    rain = xr.load_dataset(data / "iberia/cordex_historical_pr.nc").pr.mean("time")
    stations = pl.read_csv(data / "iberia/stations.csv")
    targets = Points(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162}
    rotated = pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    x, y = pyproj.Transformer.from_crs("EPSG:4326", rotated, always_xy=True).transform(targets.lon, targets.lat)
    expected = RegularGridInterpolator([rain[axis] for axis in rain.dims], rain.to_numpy())((y, x))

    np.testing.assert_allclose(bilinear(of_file(rain), targets) @ rain.to_numpy().ravel(), expected, rtol=1e-3)
