"""NetCDF, Zarr and GRIB through `abanbar update`, to the monthly table."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from support.grids import times, write_grid
from support.workspaces import make, run

CONFIG = """
[sources.land]
path = "land_*.nc"

[sources.store]
path = "era5.zarr"

[sources.regional]
role = "simulation"
path = '{data}/iberia/cordex_historical_pr.nc'
box = [-4, 40, -3, 41]
period = [1990, 1990]

[sources.seas5]
role = "forecast"
path = '{data}/formats/seas5_daily/2000*.nc'

[sources.lagged]
role = "forecast"
path = '{data}/formats/forecast_monthly_ukmo.grib'
"""
RAIN = np.random.default_rng(5).gamma(0.5, 1, 59 * 24)


@pytest.fixture(scope="module")
def built(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    # ERA5-Land as it is downloaded: a file a month, from 00 UTC on the 1st to 23 UTC on the last day.
    running = np.concatenate([[0], RAIN.reshape(59, 24).cumsum(axis=1).ravel()]) / 1000
    for month, (first, stop) in enumerate([(0, 744), (744, 1416)], 1):
        hours = times(stop - first, "hours since 2001-01-01", first)
        write_grid(folder / f"land_{month}.nc", running[first:stop], hours, "tp", "m", lat=[31.1])
    packed = xr.load_dataset(data / "formats" / "sel_era5_monthly_prcp_1979-2018.nc")
    packed.to_zarr(folder / "era5.zarr", consolidated=False)
    workspace = make(folder, CONFIG.format(data=data.as_posix()))
    result = run(workspace, "update")
    assert result.code == 0, result.err
    return workspace, result


def test_monthly_files_of_era5_land_give_a_whole_month(built):
    workspace, result = built
    months = workspace.sql("select value from monthly where dataset = 'land' and year = 2001 order by month")["value"]
    assert months[0] == pytest.approx(RAIN[:744].sum())
    assert months[1:].is_null().all()  # February's last hour comes with March's file
    assert "replaces" not in result.err


def test_a_zarr_copy_of_era5_gives_monthly_totals(built, data):
    query = "select value from monthly where dataset = 'store' and site = '47.0000_10.7500' order by date"
    rain = xr.load_dataset(data / "formats" / "sel_era5_monthly_prcp_1979-2018.nc").tp.sel(latitude=47, longitude=10.75)
    assert_allclose(built[0].sql(query)["value"], rain * 1000 * rain.time.dt.days_in_month, rtol=1e-6)


def test_a_box_of_a_rotated_grid_gives_xarrays_totals(built, data):
    found = built[0].sql("select value from monthly where dataset = 'regional' and month = 2 order by value")
    rain = xr.load_dataset(data / "iberia" / "cordex_historical_pr.nc").pr.sel(time="1990-02").sum("time")
    inside = (abs(rain.lat - 40.5) <= 0.5) & (abs(rain.lon + 3.5) <= 0.5)
    assert_allclose(found["value"], np.sort(rain.values[inside]), rtol=1e-5)


def test_forecasts_reach_the_lake_with_their_issue_dates(built):
    query = "select count(distinct issued), count(distinct member), min(issued)::text from lake.{}"
    assert built[0].sql(query.format("seas5")).row(0) == (1, 25, "2000-01-01")
    assert built[0].sql(query.format("lagged")).row(0) == (2, 28, "2016-01-01")


def test_a_truncated_file_exits_2_and_changes_nothing(built):
    workspace, _ = built
    before = workspace.sql("select count(*) from lake.land").item()
    (cut := workspace.path / "land_3.nc").write_bytes((workspace.path / "land_2.nc").read_bytes()[:-50])
    result = run(workspace, "update")
    cut.unlink()
    assert result.code == 2
    assert "land_3.nc: the file is truncated" in result.err
    assert workspace.sql("select count(*) from lake.land").item() == before


def test_a_grid_labelled_kelvin_that_is_plainly_celsius_is_refused(tmp_path):
    write_grid(tmp_path / "a.nc", [12.0, 15, 21], name="tas", units="K")
    result = run(make(tmp_path, '[sources.grid]\npath = "a.nc"'), "load")
    assert result.code == 2
    assert all(each in result.err for each in ("tas (K)", "-261.15 to -252.15", "variables.tas.units"))


def test_a_grids_round_off_becomes_zero_and_an_impossible_value_stays_in_the_lake(tmp_path):
    write_grid(tmp_path / "a.nc", [-1e-10, 2, 3, -50])
    workspace = make(tmp_path, '[sources.grid]\npath = "a.nc"')
    assert run(workspace, "load").code == 0
    found = workspace.sql("select value, impossible from lake.grid order by day")
    assert found.rows() == [(0, False), (2, False), (3, False), (-50, True)]
