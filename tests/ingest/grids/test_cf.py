"""The CF conventions, the source's keys, and bad files."""

import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import cftime
import jdatetime
import netCDF4
import numpy as np
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids import chunks, clock, reader, stores
from support.grids import describe, load, save, times, write_grid

POINT = {"lat": [31.0], "lon": [54.0]}


@pytest.mark.parametrize("calendar", ["standard", "noleap", "all_leap", "360_day", "julian"])
def test_dates_are_cftimes_in_every_calendar(tmp_path, calendar):
    days = np.concatenate([np.arange(400), np.random.default_rng(1).choice(np.arange(400, 250_000), 200, False)])
    time = ("time", np.sort(days) + 0.5, {"units": "days since 1850-1-1", "calendar": calendar})
    found = load(write_grid(tmp_path / "a.nc", np.ones(600), time))
    expected = [(each.year, each.month, each.day) for each in cftime.num2date(time[1], time[2]["units"], calendar)]
    assert (found.reading.calendar, found.distinct("year", "month", "day")) == (calendar, expected)


def test_solar_hijri_days_are_jdatetimes():
    days = np.arange(-30_000, 50_000, 29)
    dates = [jdatetime.date.fromgregorian(date=each) for each in days.astype("datetime64[D]").tolist()]
    expected = [each.year * 10_000 + each.month * 100 + each.day for each in dates]
    assert_array_equal(clock.to_digits(days * clock.DAY, "solar_hijri"), expected)


@pytest.mark.parametrize(
    ("stamps", "units", "keys", "frequency", "first"),
    [
        ([17067072, 17067096], "hours since 1-1-1 00:00:0.0", {}, "daily", 194801010000),
        ([0.5, 1.5], "months since 1981-01-01", {}, "monthly", 198101000000),
        ([30, 58], "days since 2001-01-01", {}, "monthly", 200101000000),
        ([31, 59], "days since 2001-01-01", {"stamp": "end"}, "monthly", 200101000000),
        ([33, 57], "hours since 2001-01-01", {"stamp": "end"}, "daily", 200101010000),
        ([181, 546], "days since 2001-01-01", {}, "annual", 200100000000),
        ([181, 546], "days since 2001-01-01", {"frequency": "monthly"}, "monthly", 200107000000),
        ([1.5, 4.5], "hours since 2001-01-01", {}, "subdaily", 200101010000),
        ([3, 6], "hours since 2001-01-01", {"stamp": "end"}, "subdaily", 200101010000),
        ([0, 1], "hours since 2001-01-01 03:30:00 +03:30", {}, "subdaily", 200101010000),
        ([20010105.5, 20010106.5], "day as %Y%m%d.%f", {}, "daily", 200101050000),
        (np.float32([42367.996, 42369]), "days since 1900-01-01", {}, "daily", 201601010000),
    ],
)
def test_stamps_give_the_start_of_their_step(tmp_path, stamps, units, keys, frequency, first):
    reading = describe(write_grid(tmp_path / "a.nc", [1.0, 2], ("time", stamps, {"units": units})), **keys)
    assert (reading.frequency, reading.span[0]) == (frequency, first)


def test_bounds_beat_a_stamp_at_the_end_of_the_month(tmp_path):
    variables = {"pr": ("time", [1.0, 1], {"units": "mm/day"}), "edges": (("time", "two"), [[0, 31], [31, 59]])}
    dataset = xr.Dataset(variables, {"time": times(2, first=31, step=28, bounds="edges"), "lat": 31.0, "lon": 54.0})
    assert load(save(tmp_path / "a.nc", dataset)).rows.select("month", "value").rows() == [(1, 31), (2, 28)]


def test_solar_hijri_months_come_from_year_and_month_variables(tmp_path):
    coords = {"time": times(2, "days since 2021-02-19", step=30), "site": ["040"]}
    coords |= {"year": ("time", [1399, 1400]), "month": ("time", [12, 1])}
    variables = {"pr": (("site", "time"), [[1.0, 1]], {"units": "mm/day"})}
    found = load(save(tmp_path / "a.nc", xr.Dataset(variables, coords, {"calendar": "solar_hijri"})))
    assert (found.reading.calendar, found.reading.frequency) == ("solar_hijri", "monthly")
    assert found.rows.select("site", "year", "month", "value").rows() == [("040", 1399, 12, 30), ("040", 1400, 1, 31)]


@pytest.mark.parametrize("origin", ["1399-12-30", "2021-03-20"])
def test_solar_hijri_days_may_be_counted_from_a_date_of_either_calendar(tmp_path, origin):
    found = load(write_grid(tmp_path / "a.nc", [1.0, 2], times(2, f"days since {origin}")), calendar="solar_hijri")
    assert found.distinct("year", "month", "day") == [(1399, 12, 30), (1400, 1, 1)]


def test_a_monthly_mean_of_daily_millimetres_is_not_taken_for_a_total(tmp_path):
    path = write_grid(tmp_path / "a.nc", [1.0, 2], times(2, step=31), attrs={"cell_methods": "time: mean"})
    with pytest.raises(InputError, match='"mm/day" if so'):
        describe(path)
    assert load(path, variables={"pr": {"units": "mm/day"}}).values().tolist() == [31, 56]


def test_a_file_without_dates_takes_them_from_the_config(tmp_path):
    path = save(
        tmp_path / "a.nc", xr.Dataset({"pr": (("n", "lat", "lon"), np.ones((2, 1, 1)), {"units": "mm"})}, POINT)
    )
    with pytest.raises(InputError, match=r"(?s)pr has no dates.*Set start"):
        describe(path)
    found = load(path, start=date(1990, 12, 1), frequency="monthly")
    assert found.distinct("year", "month") == [(1990, 12), (1991, 1)]


@pytest.fixture
def cube():
    """Random rain with gaps, over members, two decades and a grid that crosses Greenwich on 0-360."""
    random = np.random.default_rng(2)
    values = random.gamma(1, 3, (3, 40, 5, 6)).astype("float32")
    values[random.random(values.shape) < 0.1] = np.nan
    values[:, :, 0, 0] = np.nan
    coords = {"member": [0, 1, 2], "time": times(40, "days since 1999-12-10"), "lat": [40.0, 35, 30, 25, 20]}
    coords["lon"] = [0.0, 10, 20, 180, 350, 355]
    return xr.Dataset({"pr": (tuple(coords), values, {"units": "mm"})}, coords)


def as_rows(cube):
    table = xr.decode_cf(cube).pr.to_dataframe().dropna().reset_index()
    sites = [f"{lat:.4f}_{(lon + 180) % 360 - 180:.4f}" for lat, lon in zip(table.lat, table.lon, strict=True)]
    return sorted(zip(sites, table.member, table.time.dt.year, table.time.dt.day, table.pr, strict=True))


def assert_holds(found, cube):
    rows = found.rows.select("site", "member", "year", "day", pl.col("value").cast(pl.Float32)).rows()
    assert rows == as_rows(cube)


@pytest.mark.parametrize("seed", range(6))
def test_any_order_of_dimensions_and_any_chunk_size_give_the_same_rows(tmp_path, cube, monkeypatch, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(200, 2000))
    monkeypatch.setattr(chunks, "CHUNK_VALUES", size)
    monkeypatch.setattr(stores, "CHUNK_VALUES", size)
    shuffled = cube.transpose(*random.permutation(list(cube.dims))).isel(time=random.permutation(40))
    path = save(tmp_path / "a.nc", shuffled, format=["NETCDF4", "NETCDF3_64BIT"][seed % 2])
    found = load(path)
    assert_holds(found, cube)
    assert len(found.sites) == 30
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda chunk: chunk(), found.reading.chunks))
    assert sum(map(len, tables)) == len(found.rows)
    assert all(len(table) <= size and len(table["year"].unique()) <= 1 for table in tables)


@pytest.mark.parametrize("version", [2, 3])
def test_zarr_gives_the_same_rows(tmp_path, cube, version):
    encoding = {"pr": {"_FillValue": -999.0, "chunks": (1, 7, 2, 6)}}
    cube.to_zarr(tmp_path / "a.zarr", zarr_format=version, consolidated=False, encoding=encoding)
    assert_holds(load(tmp_path / "a.zarr"), cube)


def test_without_zarr_the_install_command_is_given(tmp_path, monkeypatch):
    (tmp_path / ".zgroup").write_text("{}")
    monkeypatch.setitem(sys.modules, "zarr", None)
    with pytest.raises(InputError, match=r'pip install "\.\[zarr\]"'):
        describe(tmp_path)


def test_only_the_missing_value_and_the_empty_cell_are_missing(tmp_path):
    values = np.array([[[1, np.nan, 3]], [[np.nan, np.nan, 6]]])
    found = load(write_grid(tmp_path / "a.nc", values, lon=[1.0, 2, 3]))
    assert len(found.sites) == 3
    rows = found.rows.select("site", "day", "value").rows()
    assert rows == [("31.0000_1.0000", 1, 1), ("31.0000_3.0000", 1, 3), ("31.0000_3.0000", 2, 6)]


@pytest.mark.parametrize(
    ("box", "lon"),
    [
        ([-5, 25, 17, 35], [0, 10, 355]),
        ([17, 35, -5, 25], [0, 10, 355]),
        ([355, 25, 17, 35], [0, 10, 355]),
        ([170, 25, -170, 35], [180]),
        ([-180, 25, 180, 35], [0, 10, 20, 180, 350, 355]),
    ],
)
def test_a_box_works_across_greenwich_and_in_reverse(tmp_path, cube, box, lon):
    assert_holds(load(save(tmp_path / "a.nc", cube), box=box), cube.sel(lat=[35, 30, 25], lon=lon))


def test_an_empty_box_is_an_error_that_gives_the_files_extent(tmp_path, cube):
    with pytest.raises(InputError, match=r"no site lies within .* covers \[-180, 20, 20, 40\]"):
        describe(save(tmp_path / "a.nc", cube), box=[50, 0, 60, 10])


def test_a_period_keeps_its_months_and_may_keep_nothing_of_one_file(tmp_path, cube):
    path = save(tmp_path / "a.nc", cube)
    assert_holds(load(path, period=["2000-01", 2005]), cube.isel(time=slice(22, None)))
    assert describe(path, period=[1980, 1981]).chunks == []


def test_cell_ids_have_one_spelling_and_a_repeated_meridian_is_one_cell(tmp_path):
    lon = np.float32([-180, -1e-6, 20.1, 180])
    found = load(write_grid(tmp_path / "a.nc", [1.0, 2], lat=[-0.00001], lon=lon))
    assert found.sites["site"].to_list() == ["0.0000_-180.0000", "0.0000_0.0000", "0.0000_20.1000"]
    assert found.sites["x"][2] == 20.1


def test_float32_and_packed_values_gain_no_digits(tmp_path):
    assert load(write_grid(tmp_path / "a.nc", np.float32([0.7, 1e20, np.inf, 0.1]))).values().tolist() == [0.7, 0.1]
    attrs = {"scale_factor": np.float32(0.1), "missing_value": np.int16(-9999)}
    assert load(write_grid(tmp_path / "b.nc", np.int16([3, -9999, -32767]), attrs=attrs)).values().tolist() == [0.3]
    attrs = {"_Unsigned": "true", "_FillValue": np.int8(-1)}
    assert load(write_grid(tmp_path / "c.nc", np.int8([-56, -1]), attrs=attrs)).values().tolist() == [200]


def test_a_rotated_grid_without_coordinates_is_placed_by_its_pole(data, tmp_path):
    with xr.open_dataset(data / "iberia" / "cordex_historical_pr.nc", decode_cf=False) as opened:
        dataset = opened.isel(time=[0, 1]).load()
    found = load(save(tmp_path / "a.nc", dataset.drop_vars(["lat", "lon"])))
    assert_allclose(found.sites["lat"], dataset.lat.values.ravel(), atol=1e-5)
    assert_allclose(found.sites["lon"], dataset.lon.values.ravel(), atol=1e-5)


def stations(ids):
    coords = {"time": times(2), "code": ("n", ids, {"cf_role": "timeseries_id"}), "name": ("n", ["یزد", ""])}
    coords |= {"lat": ("n", [31.9, np.nan]), "lon": ("n", [54.3, np.nan]), "alt": ("n", [1230.0, -20])}
    return xr.Dataset({"rain": (("time", "n"), [[1.0, 2], [3, 4]], {"units": "mm"})}, coords)


@pytest.mark.filterwarnings("ignore:The data type")
@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC", "zarr"])
def test_stations_keep_ids_names_and_heights(tmp_path, form):
    dataset, path = stations(["007", "x'y"]), tmp_path / "a"
    dataset.to_zarr(path, consolidated=False) if form == "zarr" else dataset.to_netcdf(path, format=form)
    found = load(path)
    assert found.sites.rows() == [("007", "یزد", 31.9, 54.3, 1230, None, None), ("x'y", *[None] * 3, -20, None, None)]
    assert found.values(site="x'y").tolist() == [2, 4]


def test_a_repeated_station_is_refused(tmp_path):
    with pytest.raises(InputError, match='code holds "7" more than once'):
        describe(save(tmp_path / "a.nc", stations([7, 7])))


def test_scenarios_members_and_other_dimensions(tmp_path):
    coords = {"scenario": ["historical", "rcp85"], "member": ["r1", "r2"], "depth": [0.1, 0.4], "time": times(2)}
    values = np.arange(16.0).reshape(2, 2, 2, 2)
    path = save(tmp_path / "a.nc", xr.Dataset({"soil": (tuple(coords), values, {"units": "1"})}, coords))
    with pytest.raises(InputError, match=r'select = \{ depth = "0.1" \}'):
        describe(path, scenario="rcp85")
    with pytest.raises(InputError, match='Did you mean "depth"'):
        describe(path, select={"dept": 0.4})
    with pytest.raises(InputError, match="does not say where"):
        describe(path, scenario="rcp85", select={"depth": 0.4})
    found = load(path, scenario="rcp85", select={"depth": 0.4}, site={"id": "plot"})
    assert found.rows.select("member", "value").rows() == [(0, 10), (0, 11), (1, 14), (1, 15)]


def test_cmip_realizations_in_separate_files_are_separate_members(tmp_path):
    files = [write_grid(tmp_path / f"r{number}.nc", [1.0, 2], realization_index=number) for number in (1, 2)]
    assert [load(path).distinct("member") for path in files] == [[0], [1]]


def test_a_level_is_picked_in_hectopascals_and_is_not_the_surface(tmp_path):
    coords = {"time": times(2), "plev": ("plev", [85000.0, 50000], {"units": "Pa"})} | POINT
    attrs = {"units": "K", "standard_name": "air_temperature"}
    dataset = xr.Dataset({"air": (tuple(coords), np.reshape([280.0, 250, 281, 251], (2, 2, 1, 1)), attrs)}, coords)
    path = save(tmp_path / "a.nc", dataset)
    assert load(path, level=500).values(variable="air").tolist() == [250, 251]
    with pytest.raises(InputError, match="500, 850 hPa, and not 700"):
        describe(path, level=700)
    assert describe(save(tmp_path / "b.nc", dataset.isel(plev=0)), level=500).variables == {}


def test_a_standard_name_with_its_method_names_the_variable(tmp_path):
    attrs = {"standard_name": "air_temperature", "cell_methods": "time: minimum within days time: mean over days"}
    assert list(describe(write_grid(tmp_path / "a.nc", [1.0, 2], None, "air", "K", attrs=attrs)).variables) == [
        "tasmin"
    ]


def test_a_variable_that_is_not_there_is_passed_over_with_what_is(tmp_path):
    reading = describe(write_grid(tmp_path / "a.nc", [1.0, 2], name="rainy"), variables={"pr": {"from": "rany"}})
    assert reading.variables == {}
    assert 'Did you mean "rainy"' in reading.warnings[0]


def test_a_repeated_time_is_kept_once_if_equal_and_refused_if_not(tmp_path):
    time = ("time", [0, 1, 1, 2], {"units": "days since 2001-01-01"})
    assert load(write_grid(tmp_path / "a.nc", [1.0, 2, 2, 3], time)).values().tolist() == [1, 2, 3]
    path = write_grid(tmp_path / "b.nc", [1.0, 2, 5, 3], time)
    with pytest.raises(InputError, match=r"(?s)two values, 2 and 5, .* at 2001-01-02.*duplicates"):
        load(path)
    assert [load(path, duplicates=which).values()[1] for which in ("first", "last")] == [2, 5]


@pytest.mark.parametrize(
    ("file", "keys", "message"),
    [
        ({"units": "furlongs"}, {}, r"a.nc, variable pr: \"furlongs\".*variables.pr.units"),
        ({"time": times(2, step=5)}, {}, "steps of 5 days"),
        ({"time": times(2, "days since the flood")}, {}, "give no dates"),
        ({"time": times(2, step=1e12)}, {}, "outside the years"),
        ({"time": times(2, calendar="lunar")}, {}, 'calendar "lunar".*Set calendar'),
        ({"time": times(2, "hours since 2001-01-01")}, {"frequency": "daily"}, "several daily steps"),
        ({"lat": [3_500_000.0]}, {}, "not degrees on the globe"),
        ({"lat": [31.0, 32]}, {"site": {"id": "one"}}, "this one has 2"),
        ({"lat": 31 + np.arange(9) * 1e-6}, {}, "cannot be told apart"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, file, keys, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        describe(write_grid(tmp_path / "a.nc", [1.0, 2], **file), **keys)


def test_one_undescribed_time_asks_for_the_frequency(tmp_path):
    path = write_grid(tmp_path / "a.nc", [1.0])
    with pytest.raises(InputError, match="Set frequency"):
        describe(path)
    assert describe(path, frequency="monthly").span == (200101000000, 200101000000)
    assert describe(path, usual_frequency="daily").span == (200101010000, 200101010000)


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"])
def test_a_truncated_file_is_refused_wherever_it_was_cut(tmp_path, cube, form, unlimited):
    options = {"format": form, "unlimited_dims": unlimited, "engine": "netcdf4"}
    whole = save(tmp_path / "whole.nc", cube.transpose("time", ...), **options)
    assert describe(whole).chunks
    content = whole.read_bytes()
    for length in (5, 60, len(content) // 2, len(content) - 1):
        (path := tmp_path / f"{length}.nc").write_bytes(content[:length])
        with pytest.raises(InputError, match=rf"(?s){length}.nc: the file is truncated.*again"):
            describe(path)


def test_a_damaged_block_is_refused_when_it_is_read(tmp_path):
    values = np.random.default_rng(0).random((200, 10, 10))
    dataset = xr.load_dataset(write_grid(tmp_path / "a.nc", values, lat=range(10), lon=range(10)))
    content = bytearray(save(path := tmp_path / "b.nc", dataset, encoding={"pr": {"zlib": True}}).read_bytes())
    content[len(content) // 2 : len(content) // 2 + 64] = bytes(64)
    path.write_bytes(content)
    with pytest.raises(InputError, match="truncated or damaged"):
        load(path)


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((2, 10**6, 10**6), "cells in one grid"),
        ((2, 1, 10**9), "cells along one axis"),
        ((10**9, 2, 2), "times, members and levels"),
        ((2, 4000, 4000), "Set box"),
    ],
)
def test_a_small_file_that_declares_a_vast_array_is_refused(tmp_path, shape, message):
    with netCDF4.Dataset(path := tmp_path / "vast.nc", "w") as file:
        for dim, size in zip(("time", "lat", "lon"), shape, strict=True):
            file.createDimension(dim, size)
            axis = file.createVariable(dim, "f8", dim, chunksizes=[1000 if size > 1000 else 1])
            if size < 10**6:
                axis[:] = np.arange(size) / (1 if dim == "time" else 100)
        file["time"].units = "days since 2001-01-01"
        file.createVariable("pr", "f4", ("time", "lat", "lon"), chunksizes=(1, 1, 2)).units = "mm"
    with pytest.raises(InputError, match=message):
        describe(path)


def test_other_files_are_not_recognised(tmp_path):
    (table := tmp_path / "a.nc").write_text("GRIB station,date\n1,2001-01-01\n")
    assert not reader.recognises(table)
    assert not reader.recognises(tmp_path)
