"""Real NetCDF files against xarray's reading of them."""

from datetime import date

import numpy as np
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from abanbar.ingest.grids.providers import ForecastError
from support.grids import describe, load

CFTIME = xr.coders.CFDatetimeCoder(use_cftime=True)
HADGEM = "canada/pr_day_HadGEM2-CC_rcp85_r1i1p1_na10kgrid_qm-moving-50bins-detrend_2095.nc"


def celsius(values):
    return values - 273.15


def metres_a_day(values):
    return values * 1000 * values[values.dims[0]].dt.days_in_month


def same(values):
    return values


@pytest.mark.parametrize(
    ("file", "own", "name", "convert", "frequency", "calendar"),
    [
        (HADGEM, "pr", "pr", lambda pr: pr * 86400, "daily", "360_day"),
        ("canada/tas_Amon_CanESM2_rcp85_r1i1p1_200701-200712.nc", "tas", "tas", celsius, "monthly", "noleap"),
        ("canada/tas_Amon_HadGEM2-ES_rcp85_r1i1p1_227412-229911.nc", "tas", "tas", celsius, "monthly", "360_day"),
        ("drought/terraclimate_bali_ppt_1958_2024.nc", "ppt", "pr", same, "monthly", "standard"),
        ("iberia/eobs_tas.nc", "tg", "tas", same, "daily", "standard"),
        ("iberia/ncep_ta850.nc", "ta", "ta", same, "daily", "standard"),
        ("iberia/cmip5_rcp85_tas.nc", "tas", "tas", celsius, "daily", "standard"),
        ("formats/cru_ts4.01.1901.2016.SouthGlacier.pre.dat.nc", "pre", "pr", same, "monthly", "standard"),
        ("formats/data_stream-moda_stepType-avgad.nc", "tp", "pr", metres_a_day, "monthly", "standard"),
        ("formats/sel_era5_monthly_prcp_1979-2018.nc", "tp", "pr", metres_a_day, "monthly", "standard"),
        ("formats/sel_era5_monthly_t2m_1979-2018.nc", "t2m", "tas", celsius, "monthly", "standard"),
        ("formats/tasmax_NAM-44_day_20410701-vncdfCF.nc", "tasmax", "tasmax", celsius, "daily", "noleap"),
        ("formats/data_stream-oper_stepType-instant.nc", "t2m", "tas", celsius, "subdaily", "standard"),
    ],
)
def test_a_grid_gives_the_values_and_dates_that_xarray_gives(data, file, own, name, convert, frequency, calendar):
    found = load(data / file)
    assert (list(found.reading.variables), found.reading.frequency) == ([name], frequency)
    assert found.reading.calendar == calendar
    with xr.open_dataset(data / file, decode_times=CFTIME) as opened:
        expected = convert(opened[own].astype(float)).load()
    assert len(found.rows) == expected.count()
    time, *space = expected.dims
    cell = expected.isel(expected.sum(time, min_count=1).argmax(space)).dropna(time)
    lat, lon = (float(cell[next(each for each in cell.coords if each.startswith(axis))]) for axis in ("lat", "lon"))
    rows = found.rows.filter(site=f"{lat:.4f}_{(lon + 180) % 360 - 180:.4f}")
    assert_allclose(rows["value"], cell, rtol=1e-6, atol=2e-5)
    dates = [(each.year, each.month, None if frequency == "monthly" else each.day) for each in cell[time].values]
    assert rows.select("year", "month", "day").rows() == dates


@pytest.mark.parametrize("file", ["CanESM2_1950-2100.nc", "ahccd_1950-2013.nc"])
def test_stations_keep_their_ids_whatever_the_order_of_dimensions(data, file):
    found = load(data / "canada" / file, period=[1990, 1999])
    assert found.sites.select("site", "lat", "y").row(1) == ("Kugluktuk", 67.8, None)
    with xr.open_dataset(data / "canada" / file, decode_times=CFTIME) as opened:
        rain = opened.pr.sel(location="Kugluktuk", time=slice("1990", "1999")).dropna("time").load()
    factor = 86400 if rain.units == "kg m-2 s-1" else 1
    assert_allclose(found.values(variable="pr", site="Kugluktuk"), rain * factor, rtol=1e-6)


def test_a_file_of_many_variables_loads_them_all_in_the_warehouses_units(data):
    path = data / "canada" / "daily_surface_cancities_1990-1993.nc"
    found = load(path)
    assert len(found.reading.variables) == 24
    assert found.reading.variables["psl"].units == "Pa"
    with xr.open_dataset(path) as opened:
        city = opened.sel(location="Montréal").astype(float).load()
    expected = {"hurs": city.hurs * 100, "rsds": city.rsds * 0.0864, "sund": city.sund / 3600, "ps": city.ps / 1000}
    expected |= {"pet": city.evspsblpot * 86400, "sfcWind": city.sfcWind, "sfcWindmax": city.sfcWindmax}
    for name, values in expected.items():
        assert_allclose(found.values(variable=name, site="Montréal"), values, rtol=1e-6)


def test_a_rotated_grid_keeps_its_own_axes(data):
    path = data / "iberia" / "cordex_historical_pr.nc"
    found = load(path, period=["1990-01", "1990-01"])
    with xr.open_dataset(path) as opened:
        cell = opened.pr.sel(time="1990-01").isel(rlat=20, rlon=7).load()
    site = found.sites.row(20 * 30 + 7, named=True)
    assert_allclose([site[each] for each in ("lat", "lon", "y", "x")], [cell.lat, cell.lon, cell.rlat, cell.rlon])
    assert_allclose(found.values(site=site["site"]), cell, rtol=1e-6)


def test_trmm_takes_its_date_from_its_attributes(data):
    path = data / "formats" / "3B42_Daily.19991231.7.test.nc"
    found = load(path)
    assert found.distinct("year", "month", "day") == [(1999, 12, 31)]
    with xr.open_dataset(path) as opened:
        for (lon, lat), value in opened.precipitation.to_series().items():
            assert_allclose(found.values(variable="pr", site=f"{lat:.4f}_{lon:.4f}"), [value], rtol=1e-6)


def test_hourly_era5_is_the_hour_before_its_stamp_and_marks_preliminary_values(data):
    path = data / "formats" / "data_stream-oper_stepType-accum.nc"
    found = load(path)
    rows = found.rows.filter(variable="pr", site="22.5000_75.2500")
    assert found.distinct("minute", "step_minutes") == [(11 * 60, 60)]
    with xr.open_dataset(path) as opened:
        assert_allclose(rows["value"], opened.tp.sel(latitude=22.5, longitude=75.25) * 1000, rtol=1e-6)
        assert rows["provisional"].to_list() == list(opened.expver == "0005")
    assert rows["provisional"].any()
    assert "do not add up to days" in found.reading.warnings[0]


def test_era5_land_is_deaccumulated_and_its_first_midnight_is_not_that_days(data):
    path = data / "formats" / "ERA5land_Rwanda_20160101.nc"
    found = load(path, variables={"pr": {}, "tas": {}, "pet": {"from": "pev"}})
    with xr.open_dataset(path) as opened:
        cell = opened.isel(latitude=5, longitude=5).load()
    site = "-1.5000_28.5000"
    assert found.rows.filter(variable="pr", site=site)["minute"].to_list() == list(range(0, 23 * 60, 60))
    assert_allclose(found.values(variable="pr", site=site).cumsum(), cell.tp[1:] * 1000, atol=1e-9)
    assert_allclose(found.values(variable="pet", site=site).cumsum(), cell.pev[1:] * -1000, atol=1e-9)
    assert_allclose(found.values(variable="tas", site=site), cell.t2m - 273.15)


@pytest.mark.parametrize(("year", "members"), [(1981, 25), (2000, 25), (2017, 51)])
def test_daily_seas5_gives_the_monthly_values_derived_from_it_elsewhere(data, year, members):
    path = data / "formats" / "seas5_daily" / f"{year}0101_1d_7m_ECMWF_Temp_Evap_Rain.nc"
    with pytest.raises(ForecastError, match='role = "forecast"'):
        describe(path)
    found = load(path, role="forecast")
    assert (found.distinct("issued"), len(found.distinct("member"))) == ([date(year, 1, 1)], members)
    assert found.values(variable="pr").min() >= 0
    # The references are rounded to 0.01, and packing moves a total of rain by up to about 0.03 mm.
    for name, file, offset, tolerance in [("pr", "pr_mm", 0, 0.05), ("tas", "t2m_K", 273.15, 0.0051)]:
        table = pl.read_csv(data / "ensemble" / f"seas5_monthly_{file}.csv")
        expected = table.filter(pl.nth(0) == f"{year}-01-01").select(pl.col("^member_.*$")).to_numpy()
        rows = found.rows.filter(pl.col("month") <= 4, pl.col("member") < 25, variable=name)
        value = pl.col("value").sum() / len(found.sites) if name == "pr" else pl.col("value").mean()
        monthly = rows.group_by("month", "member").agg(value).sort("month", "member")["value"].to_numpy()
        assert_allclose(monthly.reshape(4, 25) + offset, expected, rtol=0, atol=tolerance)


def test_a_lagged_hindcast_is_one_ensemble_dated_by_its_last_start(data):
    path = data / "iberia" / "cfs_hindcast_pr.nc"
    found = load(path, role="forecast", period=["1990-12", "1991-12"], box=[-4, 40, -3, 41])
    assert found.distinct("issued") == [date(1990, 10, 18), date(1991, 10, 18)]
    with xr.open_dataset(path) as opened:
        cell = opened.pr.sel(member=4, time=slice("1990-12", "1991-12"), lat=slice(40, 41), lon=slice(-4, -3))
        assert_allclose(found.values(member=4), np.ravel(cell), rtol=1e-6)
