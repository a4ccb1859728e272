"""NetCDF exported and loaded again gives the same values; and other programs read what is exported."""

import json
import shutil
from datetime import datetime

import numpy as np
import openpyxl
import polars as pl
import pyarrow.parquet as pq
import pytest
import xarray as xr
from polars.testing import assert_frame_equal

from abanbar.analytics.export import netcdf
from abanbar.warehouse import InputError, Workspace
from support.workspaces import make, run, updated

REAL = """
[sources.bali]
path = "{data}/drought/terraclimate_bali_ppt_1958_2024.nc"
period = [2020, 2024]
year_start_month = 10
[sources.days_360]
path = "{data}/canada/pr_day_HadGEM2-CC_*_2095.nc"
period = ["2095-02", "2095-03"]
[sources.far_future]
path = "{data}/canada/tas_Amon_HadGEM2-ES_*.nc"
[sources.rotated]
path = "{data}/iberia/cordex_historical_pr.nc"
period = [1990, 1990]
box = [-8, 38, -2, 42]
[sources.hourly]
path = "{data}/formats/ERA5land_Rwanda_20160101.nc"
variables.tas = {{}}
[sources.date_line]
path = "{data}/canada/tas_Amon_CanESM2_*.nc"
box = [170, -20, -170, -10]
[sources.seas5]
role = "forecast"
path = "{seas5}"
[sources.lagged]
role = "forecast"
path = "{data}/formats/forecast_monthly_ukmo.grib"
[sources.maxima]
path = "{data}/extremes/uccle_annual_maxima.csv"
site = {{ id = "uccle" }}
variables.pr = {{ units = "mm" }}
[sources.mid_month]
role = "forecast"
path = "mid_month.csv"
site = {{ id = "dam" }}
columns = {{ issued = "issued", date = "date", members = "member_*" }}
variables.pr = {{ units = "mm" }}
[calendar.hijri_forecast]
dataset = "seas5"
to = "solar_hijri"
"""
MID_MONTH = """issued,date,member_1,member_2
2020-01-01,2020-01,1,2
2020-01-01,2020-02,3,4
2020-02-15,2020-02,5,6
2020-02-15,2020-03,7,8
"""
FINE = "scenario, member, site, variable, issued, year, month, day, minute, step_minutes"
DAYS, MONTHS, YEARS = (f"scenario, member, site, variable, year{more}" for more in (", month, day", ", month", ""))
ISSUES = "member, site, variable, issued, year, month"
# The workspace, dataset and table; the columns to compare, and where they are in the first workspace.
TRIPS = [
    ("demo", "gauges", None, DAYS, "daily"),
    ("demo", "gauges_hijri", None, DAYS, "daily"),
    ("demo", "gauges_hijri", "monthly", MONTHS, "monthly"),
    ("demo", "gauges_hijri", "annual", YEARS, "annual"),
    ("demo", "grid_pet", None, MONTHS, "monthly"),
    ("demo", "basins", None, MONTHS, "monthly"),
    ("demo", "logbook_filled", None, MONTHS, "monthly"),
    ("demo", "local_rain", None, DAYS, "daily"),
    ("demo", "grid_monitor", None, MONTHS, "(select *, index_name || '_' || scale as variable from drought_index)"),
    ("demo", "calibrated", None, ISSUES, "internal.int_postprocess"),
    ("real", "bali", "annual", YEARS, "annual"),
    ("real", "hijri_forecast", None, ISSUES, "internal.int_calendar_1"),
    *(
        ("real", name, None, FINE, None)
        for name in ("bali", "days_360", "far_future", "rotated", "hourly", "date_line", "seas5", "lagged", "mid_month")
    ),
]


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    seas5 = min((data / "formats" / "seas5_daily").glob("*.nc"))
    config = REAL.format(data=data, seas5=seas5)
    return updated(tmp_path_factory.mktemp("real"), config, {"mid_month.csv": MID_MONTH})


@pytest.mark.parametrize(
    ("home", "dataset", "table", "columns", "held_in"), TRIPS, ids=[f"{t[1]}-{t[2]}" for t in TRIPS]
)
def test_netcdf_loads_again_to_the_same_values(request, tmp_path, monkeypatch, home, dataset, table, columns, held_in):
    monkeypatch.setattr(netcdf, "CHUNK_VALUES", 7001)  # many chunks, that divide no dimension
    first = request.getfixturevalue(home)
    first.export(dataset, tmp_path / "a.nc", table=table)
    rows = f"{held_in} where dataset = '{dataset}'" if held_in else f"lake.{dataset} where not impossible"
    expected = first.sql(f"select {columns}, value from {rows} and value is not null order by all")
    role = first.sql("select role from datasets where dataset = ?", [dataset]).item()
    scenarios = ", ".join(f'{each} = "a.nc"' for each in {*expected.get_column("scenario", default=["historical"])})
    second = make(tmp_path, f'[sources.again]\nrole = "{role}"\nscenarios = {{ {scenarios} }}')
    assert second.load().warnings == ()
    assert expected.height
    found = second.sql(f"select {columns}, value from lake.again order by all")
    assert_frame_equal(found, expected, check_exact=True, check_dtypes=False)


def test_a_grid_comes_back_as_in_the_providers_file(real, data):
    with xr.open_dataset(data / "drought" / "terraclimate_bali_ppt_1958_2024.nc") as file:
        original = file.ppt.sel(time=slice("2020", "2024")).sortby("lat").load()
    exported = real.to_xarray("bali")
    assert exported.pr.dims == ("time", "lat", "lon")
    for name, values in (("pr", original), ("lat", original.lat), ("lon", original.lon)):
        np.testing.assert_allclose(exported[name], values, rtol=1e-6)
    assert (exported.time == original.time).all()
    assert (exported.pr.units, exported.pr.cell_methods) == ("mm", "time: sum")


def test_a_rotated_grid_keeps_its_axes_and_the_date_line_splits_none(real, data):
    exported = real.to_xarray("rotated")
    with xr.open_dataset(data / "iberia" / "cordex_historical_pr.nc") as file:
        original = file.sel(rlat=exported.y, rlon=exported.x, method="nearest").sel(time="1990").load()
    np.testing.assert_allclose(exported.pr, original.pr.where(exported.lat.notnull()), atol=1e-3)
    np.testing.assert_allclose(exported.lat, original.lat.where(exported.lat.notnull()), atol=1e-5)
    np.testing.assert_allclose(np.diff(real.to_xarray("date_line").lon), 360 / 128)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning", "error::FutureWarning")
def test_xarray_reads_the_dates_of_every_calendar(real, demo):
    assert str(real.to_xarray("days_360").time.values[29])[:10] == "2095-02-30"
    assert str(real.to_xarray("far_future").time.values[-1])[:10] == "2299-11-01"
    water_year = real.to_xarray("bali", table="annual").time_bnds.values[1]
    assert water_year.tolist() == [datetime(2020, 10, 1), datetime(2021, 10, 1)]
    nowruz = demo.to_xarray("gauges_hijri", table="monthly").sel(time="2021-03-21")
    assert (nowruz.year, nowruz.month, nowruz.time_bnds.values[1]) == (1400, 1, np.datetime64("2021-04-21"))


def test_leads_count_from_the_first_whole_month(real):
    forecast = real.to_xarray("mid_month").isel(member=0, site=0)
    assert forecast.lead.values.tolist() == [0, 1, 2]
    np.testing.assert_equal(forecast.pr.values, [[np.nan, 1, 3], [5, 7, np.nan]])


def test_annual_maxima_have_a_dimension_for_their_durations(real, data):
    exported = real.to_xarray("maxima").pr.isel(site=0)
    assert exported.duration_min.values.tolist() == [1, 10, 60, 1440]
    table = pl.read_csv(data / "extremes" / "uccle_annual_maxima.csv").to_numpy()
    np.testing.assert_equal(exported.values, table[:, 1:])


def test_the_days_of_an_hourly_grid(real):
    hours, days = real.to_xarray("hourly"), real.to_xarray("hourly", table="daily")
    np.testing.assert_equal(days.tasmax.values[0], hours.tas.max("time").values)


def test_classes_are_coded_from_dry_to_wet(demo):
    index = demo.to_xarray("monitor", variables=["spi_3"])
    codes = dict(zip(index.spi_3_category.flag_meanings.split(), index.spi_3_category.flag_values, strict=True))
    assert (index.spi_3 <= -2).any()
    assert ((index.spi_3_category == codes["extremely_dry"]) == (index.spi_3 <= -2)).all()
    assert [codes[name] for name in ("extremely_dry", "near_normal", "extremely_wet")] == [1, 5, 9]


@pytest.mark.parametrize(
    ("table", "column", "units"),
    [
        ("trends", "slope", "mm year-1"),
        ("idf", "intensity_mm_h", "mm h-1"),
        ("annual_maxima", "depth_mm", "mm"),
        ("projected_change", "change_percent", "%"),
        ("scores", "rmse", "mm"),
        ("climatology", "mean", "mm"),
        ("forecasts", "p_below", "1"),
    ],
)
def test_each_row_of_a_table_of_results_is_found_by_its_key(demo, table, column, units):
    (key,) = demo.sql("select key from meta.marts where name = ?", [table])["key"].to_list()
    of_rain = "variable" in key
    rows = demo.sql(f"from {table} where site is not null and {column} is not null" + " and variable = 'pr'" * of_rain)
    rows = rows.filter(pl.col(key[0]) == pl.col(key[0]).min())
    array = demo.to_xarray(rows[key[0]][0], table=table)[f"pr_{column}" if of_rain else column]
    labels = {dim: rows[dim].fill_null(0) if dim == "month" else rows[dim] for dim in array.dims}
    picked = array.sel({dim: xr.DataArray(values.to_numpy(), dims="row") for dim, values in labels.items()})
    assert picked.values.tolist() == rows[column].to_list()
    assert (array.count(), array.units) == (rows.height, units)


def test_every_dataset_of_each_kind_has_a_default_export(demo, tmp_path):
    kinds = demo.sql("select min(dataset) from datasets where dataset != 'district' group by kind, role = 'forecast'")
    for (dataset,) in kinds.rows():
        assert pq.read_metadata(demo.export(dataset, tmp_path / "a.parquet")).num_rows


def test_tables_carry_places_units_and_provenance(demo, tmp_path):
    expected = demo.sql(
        "select site, name, lat, 'mm' as units, year, value from annual join sites using (dataset, site) "
        "where dataset = 'gauges_pet' order by site, year"
    )
    paths = {form: tmp_path / f"a.{form}" for form in ("csv", "parquet", "xlsx", "json")}
    for path in paths.values():
        assert run(demo, "export", "gauges_pet", "-o", path, "--table", "annual")[:2] == (0, f"Wrote {path}.\n")
    book = openpyxl.load_workbook(paths["xlsx"])
    names, *rows = book["data"].values
    for frame in (
        pl.read_csv(paths["csv"], schema_overrides={"site": pl.String}),
        pl.read_parquet(paths["parquet"]),
        pl.DataFrame(json.loads(paths["json"].read_bytes())),
        pl.DataFrame(rows, names, orient="row"),
    ):
        assert_frame_equal(frame[expected.columns], expected, check_dtypes=False, rel_tol=1e-15)
    digest = demo.sql("select sha256 from loads where dataset = 'gauges'").item()
    for about in (str([*book["about"].values]), str(pq.read_schema(paths["parquet"]).metadata)):
        assert digest in about
        assert "penman_monteith" in about


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gages", "a.nc"], 'Did you mean "gauges"'),
        (["gauges", "a.tif"], "End it in .nc"),
        (["gauges", "a.nc", "--table", "montly"], 'Did you mean "monthly"'),
        (["basins", "a.nc", "--table", "daily"], "from: annual, climatology"),
        (["district", "a.csv"], "has no values"),
        (["monitor", "a.nc", "--variable", "spi3"], 'Did you mean "spi_3"'),
        (["monitor", "a.nc", "--table", "drought_events"], "Write it as .csv"),
    ],
)
def test_mistakes_are_explained_and_leave_no_file(demo, tmp_path, arguments, message):
    dataset, name, *more = arguments
    result = run(demo, "export", dataset, "-o", tmp_path / name, *more)
    assert (result.code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.err


def test_a_lake_that_is_ahead_of_the_warehouse_or_absent_is_refused(real, tmp_path):
    copy = Workspace(shutil.copytree(real.path, tmp_path / "copy"), quiet=True)
    (copy.path / "mid_month.csv").write_text(MID_MONTH + "2020-02-15,2020-04,9,9\n")
    copy.load()
    with pytest.raises(InputError, match="abanbar build"):
        copy.export("mid_month", tmp_path / "a.nc")
    shutil.rmtree(copy.path / "lake")
    (copy.path / "abanbar.toml").unlink()
    assert copy.export("bali", tmp_path / "a.nc").exists()
    with pytest.raises(InputError, match="only in the lake"):
        copy.export("mid_month", tmp_path / "a.nc")
