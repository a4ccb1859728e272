"""NetCDF files written to each provider's layout, from values with a known answer."""

from datetime import date

import numpy as np
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from abanbar.ingest.errors import InputError
from support.grids import describe, load, save, times, write_grid

HOURS = "hours since 2001-01-01"
POINT = {"lat": [31.0], "lon": [54.0]}
OLD_CDS = {"history": "2020-02-11 GMT by grib_to_netcdf-2.16.0"}


def showers(hours):
    """Hourly rain in mm."""
    random = np.random.default_rng(3)
    return random.gamma(0.5, 2, hours) * (random.random(hours) < 0.4)


def era5(path, values, first=0, step=1, **keys):
    return write_grid(path, np.asarray(values) / 1000, times(len(values), HOURS, first, step), "tp", "m", **keys)


def daily_totals(rows):
    return rows.group_by("month", "day").agg(pl.col("value").sum()).sort("month", "day")["value"]


def test_era5s_midnight_belongs_to_the_day_before_even_on_the_land_grid(tmp_path):
    rain = showers(96)
    found = load(era5(tmp_path / "era5.nc", rain, first=1, lat=[31.1]))
    assert_allclose(daily_totals(found.rows), rain.reshape(4, 24).sum(axis=1))


def test_era5_under_a_long_name_is_still_era5(tmp_path):
    time, attrs = times(2, HOURS, first=24), {"short_name": "tp"}
    found = load(write_grid(tmp_path / "a.nc", [0.002, 0.001], time, "total_precipitation", "m", attrs=attrs))
    assert found.rows.select("variable", "day", "minute", "value").rows() == [("pr", 1, 1380, 2), ("pr", 2, 0, 1)]


def test_era5_taken_every_six_hours_is_not_mistaken_for_six_hour_totals(tmp_path):
    path = era5(tmp_path / "era5.nc", showers(200), first=6, step=6)
    found = load(path)
    assert found.distinct("step_minutes") == [60]
    assert '"m/6h"' in found.reading.warnings[0]
    summed = load(path, variables={"pr": {"units": "m/6h"}})
    assert summed.rows.select("day", "minute", "step_minutes").row(0) == (1, 0, 360)
    assert_allclose(summed.values(), showers(200))


@pytest.mark.parametrize("borrower", [0, 1], ids=["earlier file came late", "files came in order"])
def test_era5_lands_last_hour_is_found_across_two_files(tmp_path, borrower):
    rain = showers(7 * 24) + 0.01
    running = np.concatenate([[5], rain.reshape(7, 24).cumsum(axis=1).ravel()])
    paths = [era5(tmp_path / "a.nc", running[:96]), era5(tmp_path / "b.nc", running[96:], first=96)]
    both = [load(path, neighbours=[paths[1 - at]] * (at == borrower)) for at, path in enumerate(paths)]
    assert_allclose(np.concatenate([each.values() for each in both]), rain)
    assert bool(both[1].reading.warnings) == (borrower == 0)


def test_a_dry_spell_of_era5_land_is_known_by_its_grid(tmp_path):
    running = [0] * 20 + [2] * 4
    assert load(era5(tmp_path / "land.nc", running, first=1, lat=[31.1])).values().sum() == pytest.approx(2)
    assert load(era5(tmp_path / "era5.nc", running, first=1, lat=[31.25])).values().sum() == pytest.approx(8)


def test_a_deserts_one_shower_or_its_round_off_does_not_mislead_about_accumulation(tmp_path):
    shower = np.concatenate([np.zeros(93), [1, 2, 3]])
    wide = {"lon": np.arange(40) / 2}
    assert load(era5(tmp_path / "era5.nc", shower, first=1, **wide)).values().sum() == pytest.approx(6 * 40)
    jitter = np.random.default_rng(0).uniform(0, 1e-5, 96)
    found = load(era5(tmp_path / "land.nc", shower + jitter, first=1, lat=[31.1], **wide))
    assert found.values().sum() == pytest.approx(3 * 40, abs=0.01)


def test_monthly_means_by_hour_of_day_are_refused(tmp_path):
    with pytest.raises(InputError, match="for each hour of the day"):
        describe(era5(tmp_path / "a.nc", [1, 2], history='cfgrib with {"filter_by_keys": {"stream": ["mnth"]}}'))


@pytest.mark.parametrize(
    ("keys", "first_day", "expected"),
    [({"accumulated": "since_midnight"}, 1, [3, 1]), ({"units": "m/day"}, 2, [3, 1]), ({"units": "m/h"}, 2, [72, 24])],
)
def test_one_era5_value_a_day_is_ambiguous_until_the_config_settles_it(tmp_path, keys, first_day, expected):
    path = era5(tmp_path / "daily.nc", [3, 1], first=24, step=24)
    with pytest.raises(InputError, match=r'variables.pr.units = "m/day".*"m/h".*"since_midnight"'):
        describe(path)
    found = load(path, variables={"pr": keys})
    assert (found.reading.frequency, found.distinct("day")) == ("daily", [first_day, first_day + 1])
    assert_allclose(found.values(), expected)


def test_an_expver_dimension_is_merged_with_final_over_preliminary(tmp_path):
    values = np.array([[1, np.nan], [2, 9], [np.nan, 3]])[..., None, None] / 1000
    coords = POINT | {"time": ("time", [0, 744, 1416], {"units": HOURS}), "expver": [1, 5]}
    dataset = xr.Dataset({"tp": (("time", "expver", "lat", "lon"), values, {"units": "m"})}, coords, OLD_CDS)
    found = load(save(tmp_path / "era5.nc", dataset))
    assert_allclose(found.values(), [31, 56, 93])
    assert found.rows["provisional"].to_list() == [False, False, True]


def test_monthly_era5_with_a_date_axis_is_per_day_even_if_the_config_repeats_its_units(tmp_path):
    def variable(value, units):
        return ("date", "lat", "lon"), np.full((2, 1, 1), value), {"units": units}

    variables = {"tp": variable(0.002, "m"), "ssrd": variable(2e7, "J m**-2")}
    path = save(tmp_path / "era5.nc", xr.Dataset(variables, POINT | {"date": [20040101, 20040201]}))
    found = load(path, variables={"pr": {"from": "tp", "units": "m"}, "rsds": {}})
    assert_allclose(found.values(), [62, 58, 20, 20])
    assert_allclose(load(path, variables={"pr": {"units": "m/month"}}).values(), [2, 2])


def test_nmme_lead_one_half_is_the_start_month_and_months_have_their_true_lengths(tmp_path):
    coords = {
        "S": ("S", [528.0, 529.0], {"units": "months since 1960-01-01", "calendar": "360"}),
        "L": ("L", [0.5, 1.5], {"units": "months"}),
        "M": ("M", [1.0, 2.0], {"units": "unitless"}),
        "Y": ("Y", [31.0], {"units": "degree_north"}),
        "X": ("X", [54.0, 355.0], {"units": "degree_east"}),
    }
    values = np.arange(16.0).reshape(2, 2, 2, 1, 2)
    dataset = xr.Dataset({"prec": (tuple(coords), values, {"units": "mm/day"})}, coords)
    found = load(save(tmp_path / "nmme.nc", dataset), role="forecast")
    assert found.reading.calendar == "standard"
    rows = found.rows.filter(member=2, site="31.0000_-5.0000").select("issued", "year", "month", "value").rows()
    january, february = date(2004, 1, 1), date(2004, 2, 1)
    assert rows == [
        (january, 2004, 1, 3 * 31),
        (january, 2004, 2, 7 * 29),
        (february, 2004, 2, 11 * 29),
        (february, 2004, 3, 15 * 31),
    ]


@pytest.mark.parametrize("start", ["forecast_reference_time", "indexing_time"])
def test_c3s_forecast_month_one_is_the_first_whole_month(tmp_path, start):
    coords = {"number": [0, 1], start: times(1, first=31, dim=start), "forecastMonth": [1, 2]} | POINT
    dataset = xr.Dataset({"tprate": (tuple(coords), np.full((2, 1, 2, 1, 1), 1e-8), {"units": "m s**-1"})}, coords)
    found = load(save(tmp_path / "c3s.nc", dataset), role="forecast")
    assert found.distinct("issued", "month") == [(date(2001, 2, 1), 2), (date(2001, 2, 1), 3)]
    assert_allclose(found.values(member=1), [0.864 * 28, 0.864 * 31])


def test_c3s_members_spread_over_lagged_starts_are_gathered(tmp_path):
    coords = {"number": [0, 1], "forecast_reference_time": times(2, first=24, step=7, dim="forecast_reference_time")}
    coords |= {"forecastMonth": [1]} | POINT
    values = np.array([[np.nan, 280], [281, np.nan]]).reshape(2, 2, 1, 1, 1)
    found = load(
        save(tmp_path / "c3s.nc", xr.Dataset({"t2m": (tuple(coords), values, {"units": "K"})}, coords)), role="forecast"
    )
    issued = date(2001, 2, 1)
    assert found.rows.select("member", "issued", "month", "value").rows() == [
        (0, issued, 2, 6.85),
        (1, issued, 2, 7.85),
    ]


def stepped(path, totals, hours, **variables):
    coords = {"step": ("step", hours, {"units": "hours"}), "time": ((), 0, {"units": HOURS})} | POINT
    variables = {"tp": (np.divide(totals, 1000), "m")} | variables
    arrays = {
        name: (("step", "lat", "lon"), np.reshape(values, (-1, 1, 1)), {"units": units})
        for name, (values, units) in variables.items()
    }
    return save(path, xr.Dataset(arrays, coords))


def test_jitter_in_a_running_total_makes_no_rain(tmp_path):
    totals = [np.nan, 4, 4.02, 3.98, 4.02, 3.98, 4.02, 6]
    found = load(stepped(tmp_path / "daily.nc", totals, np.arange(8) * 24), role="forecast")
    assert found.distinct("day") == [1, 2, 3, 4, 5, 6, 7]
    assert_allclose(found.values(), [4, 0.02, 0, 0, 0, 0, 1.98], atol=1e-12)


def test_a_running_total_that_truly_falls_is_not_hidden(tmp_path):
    path = stepped(tmp_path / "reset.nc", [10, 20, 1, 3], [24, 48, 72, 96])
    found = load(path, role="forecast", variables={"pr": {"accumulated": "since_start"}})
    assert_allclose(found.values(), [10, 10, -19, 2])


def test_a_forecast_that_lacks_its_early_steps_does_not_put_their_rain_in_one_day(tmp_path):
    found = load(stepped(tmp_path / "late.nc", [90, 91, 93], [744, 768, 792]), role="forecast")
    assert found.distinct("month", "day") == [(2, 1), (2, 2)]
    assert_allclose(found.values(), [1, 2])


def test_running_totals_at_the_ends_of_months_are_monthly(tmp_path):
    found = load(stepped(tmp_path / "ends.nc", [90, 100, 130], [744, 1416, 2160]), role="forecast")
    assert (found.reading.frequency, found.distinct("month")) == ("monthly", [1, 2, 3])
    assert_allclose(found.values(), [90, 10, 30])


def test_steps_that_lengthen_with_the_lead_keep_their_lengths(tmp_path):
    path = stepped(tmp_path / "ifs.nc", [1, 2, 4, 8, 9], [3, 6, 9, 12, 18], t2m=([280] * 5, "K"))
    rows = load(path, role="forecast").rows
    assert rows.filter(variable="pr").select("minute", "step_minutes").rows()[-2:] == [(540, 180), (720, 360)]
    assert rows.filter(variable="tas").select("minute", "step_minutes").rows()[2:4] == [(540, 180), (720, 360)]


def test_an_s2s_reforecast_from_the_iri_starts_in_the_year_of_hdate(tmp_path):
    coords = {
        "hdate": ("hdate", [546.0, 558.0], {"units": "months since 1960-01-01", "calendar": "360"}),
        "S": ("S", [29.0], {"units": "days since 2020-01-01"}),
        "L": ("L", [1.0, 2.0], {"units": "days"}),
    } | POINT
    values = np.array([1.0, 3, 2, 7]).reshape(2, 1, 2, 1, 1)
    dataset = xr.Dataset({"tp": (tuple(coords), values, {"units": "kg m-2"})}, coords)
    assert load(save(tmp_path / "s2s.nc", dataset), role="forecast").rows.select("issued", "day", "value").rows() == [
        (date(2005, 1, 30), 30, 1),
        (date(2005, 1, 30), 31, 2),
        (date(2006, 1, 30), 30, 2),
        (date(2006, 1, 30), 31, 5),
    ]


def regcm(path, *, bounds, units="kg m-2 s-1", rate=1e-4, **attrs):
    hours = 6.0 * np.arange(1, 9)
    lat, lon = np.array([[30.0, 30.1], [30.5, 30.6]]), np.array([[50.0, 50.5], [49.9, 50.4]])
    rain = rate * np.arange(1, 9)[:, None, None] * np.ones((2, 2))
    variables = {
        "pr": (("time", "iy", "jx"), rain, {"units": units, "cell_methods": "time: mean", "coordinates": "xlat xlon"}),
        "tas": (("time", "m2", "iy", "jx"), np.full((8, 1, 2, 2), 290.0), {"units": "K"}),
        "dlat": (("iy", "jx"), lat - 0.25, {"units": "degrees_north", "standard_name": "latitude"}),
        "xlat": (("iy", "jx"), lat, {"units": "degrees_north", "standard_name": "latitude"}),
        "xlon": (("iy", "jx"), lon, {"units": "degrees_east", "standard_name": "longitude"}),
        "topo": (("iy", "jx"), lat * 10, {"units": "m"}),
    }
    if bounds:
        variables["time_bnds"] = (("time", "time_bounds"), np.column_stack([hours - 6, hours]))
    coords = {"time": ("time", hours, {"units": "hours since 2001-02-01 00:00:00 UTC"}), "m2": [2.0]}
    return save(path, xr.Dataset(variables, coords | {"iy": [0.0, 50], "jx": [-25.0, 25]}, attrs))


@pytest.mark.parametrize(("bounds", "units", "rate"), [(True, "kg m-2 s-1", 1e-4), (False, "kg m-2 day-1", 8.64)])
def test_regcm_means_cover_the_six_hours_before_their_stamps(tmp_path, bounds, units, rate):
    found = load(regcm(tmp_path / "SRF.nc", bounds=bounds, units=units, rate=rate))
    assert list(found.reading.variables) == ["pr", "tas"]
    assert found.sites.row(1) == ("30.1000_50.5000", None, 30.1, 50.5, 301, 0, 25)
    assert_allclose(daily_totals(found.rows.filter(variable="pr", site="30.1000_50.5000")), [21.6, 56.16])


@pytest.mark.parametrize(
    ("name", "attrs", "keys", "issued"),
    [
        ("iran_SRF.2001020100.nc", {}, {}, date(2001, 2, 1)),
        ("iran_SRF.2001020100.nc", {"model_simulation_initial_start": "2001-01-01 00:00:00 UTC"}, {}, date(2001, 1, 1)),
        ("iran_SRF.2001020100.nc", {}, {"issued": date(2000, 12, 1)}, date(2000, 12, 1)),
        ("run.nc", {}, {}, date(2001, 2, 1)),
    ],
)
def test_a_regcm_run_is_a_forecast_from_its_start(tmp_path, name, attrs, keys, issued):
    found = load(regcm(tmp_path / name, bounds=True, **attrs), role="forecast", **keys)
    assert found.distinct("issued") == [issued]
    assert bool(found.reading.warnings) == (name == "run.nc")


def test_years_of_forecasts_without_their_starts_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not say when each forecast started"):
        describe(write_grid(tmp_path / "20010101.nc", np.ones(800)), role="forecast")


def test_runs_of_one_day_become_members(tmp_path):
    coords = {"init": times(2, HOURS, step=12, dim="init"), "lead": ("lead", [1.5, 2.5], {"units": "days"})} | POINT
    dataset = xr.Dataset({"tas": (tuple(coords), np.arange(4.0).reshape(2, 2, 1, 1), {"units": "degC"})}, coords)
    found = load(save(tmp_path / "runs.nc", dataset), role="forecast")
    assert found.rows.select("member", "day", "value").rows() == [(0, 2, 0), (0, 3, 1), (1, 3, 2), (1, 4, 3)]
