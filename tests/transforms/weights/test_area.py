import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr

from abanbar.transforms.weights.area import basin_area, conservative, scatter, within_cells
from abanbar.transforms.weights.polygons import read_basins
from support.lattices import of_file, points, projected, regular

SPHERE = pyproj.Geod(a=1, b=1)
EQUAL_AREA = "+proj=laea +lat_0=33 +lon_0=53 +R=6371000"
KM = np.arange(-300, 301, 25) * 1000


def cell_areas(grid, height, width):
    """Steradians, from the formula for a spherical zone."""
    north, south = (np.radians(np.clip(grid.cells.lat + side * height / 2, -90, 90)) for side in (1, -1))
    return (np.sin(north) - np.sin(south)) * np.radians(width)


def test_global_total_is_kept_between_grids_that_share_no_edge():
    source = regular(np.arange(-90, 91, 2.5), np.arange(0, 360, 2.5))
    target = regular(np.arange(-87, 90, 6), np.arange(-179, 180, 8))
    field = np.random.default_rng(2).gamma(0.5, size=source.cells.lat.size)
    weights = conservative(source, target)

    np.testing.assert_allclose(weights.sum(axis=1), 1, rtol=1e-12)
    assert (weights @ field) @ cell_areas(target, 6, 8) == pytest.approx(
        field @ cell_areas(source, 2.5, 2.5), rel=1e-12
    )


def test_gaussian_grid_covers_the_globe(data):
    source = of_file(xr.load_dataset(next(data.glob("canada/tas_Amon_CanESM2*"))).tas)
    np.testing.assert_allclose(conservative(source, regular(np.arange(-85, 90, 10), np.arange(0, 360, 10))).sum(1), 1)


def test_total_is_kept_from_a_projected_grid():
    source, target = projected(EQUAL_AREA, KM, KM), regular(np.arange(28, 39), np.arange(47, 60))
    field = np.random.default_rng(3).gamma(0.5, size=source.cells.lat.size)
    total = (conservative(source, target) @ field) @ cell_areas(target, 1, 1)
    assert total == pytest.approx(field.sum() * (25 / 6371) ** 2, rel=1e-4)


def test_total_is_kept_onto_a_projected_grid_cut_to_a_box():
    source = regular(np.arange(32, 34.1, 0.5), np.arange(52, 54.1, 0.5))
    target = projected(EQUAL_AREA, KM, KM, keep=lambda lat, lon: (abs(lat - 33) < 2) & (abs(lon - 53) < 2))
    field = np.random.default_rng(4).gamma(0.5, size=source.cells.lat.size)
    total = (conservative(source, target) @ field).sum() * (25 / 6371) ** 2
    assert total == pytest.approx(field @ cell_areas(source, 0.5, 0.5), rel=1e-4)


def test_half_covered_cell_sums_to_a_half():
    weights = conservative(regular([-0.5, 0.5], [0.5, 1.5, 2.5]), regular([0, 2], [1, 3, 5]))
    np.testing.assert_allclose(weights.sum(axis=1), [1, 0.5, 0, 0, 0, 0])


def test_northern_cell_counts_for_less_and_a_hole_for_nothing():
    grid = regular([15, 45], [15, 45])
    basin = shapely.box(0, 0, 30, 60).difference(shapely.box(10, 0, 20, 30))
    south, north = 0.5 * 20, (np.sqrt(3) / 2 - 0.5) * 30
    expected = np.array([[south, 0, north, 0]]) / (south + north)
    np.testing.assert_allclose(basin_area(grid, np.array([basin])).toarray(), expected, atol=1e-12)


def test_basin_across_the_date_line():
    grid = regular([-1, 1], [177, 179, 181, 183])
    weights = basin_area(grid, np.array([shapely.box(179, 0, 183, 1)]))
    assert dict(zip(grid.cells.lon[weights.indices], weights.data, strict=True)) == pytest.approx(
        {179: 0.25, -179: 0.5, -177: 0.25}
    )


def test_real_basin_agrees_with_geodesic_areas(data):
    basins = read_basins(data / "iran/Hozeh30.shp", id_field="Bas_Code")
    shape, grid = basins.shapes[basins.ids.index("14")], regular(np.arange(35, 39, 0.5), np.arange(48, 55, 0.5))

    def area(part):
        return abs(SPHERE.geometry_area_perimeter(shapely.orient_polygons(part.segmentize(0.01)))[0])

    lat, lon = grid.cells
    parts = shapely.intersection(shape, shapely.box(lon - 0.25, lat - 0.25, lon + 0.25, lat + 0.25))
    expected = [area(part) / area(shape) if part.area else 0 for part in parts]
    np.testing.assert_allclose(basin_area(grid, np.array([shape])).toarray()[0], expected, atol=1e-6)


def test_cells_reach_half_a_step_beyond_their_centres():
    inside = within_cells(regular([30, 31], [50, 51]), points((31.49, 49.51), (31.51, 50), (30, 51.51)))
    assert inside.tolist() == [True, False, False]


def test_scattered_points_stand_for_equal_areas():
    basin = shapely.MultiPolygon([shapely.box(0, 0, 10, 30), shapely.box(100, 30, 110, 90)])
    assert (scatter(basin, 10_000).lat < 30).mean() == pytest.approx(0.5, abs=0.01)


def test_rounded_coordinates_leak_no_rain_into_a_dry_cell():
    axis = np.arange(30.05, 30.6, 0.1)
    source, target = regular(np.float32(axis), np.float32(axis)), regular([30.1, 30.3, 30.5], [30.1, 30.3, 30.5])
    assert np.diff(conservative(source, target).indptr).tolist() == [4] * 9
