"""Real GRIB files against cfgrib's reading of them, and files written with ecCodes to providers' layouts."""

import sys
from datetime import date

import pytest
import xarray as xr
from numpy.testing import assert_allclose

from abanbar.ingest.errors import InputError
from support.grids import KEY, describe, load, save, write_grib

NORTH_WEST = "33.0000_52.5000"


def cfgrib(path, time_dims=("time", "step"), **keys):
    options = {"indexpath": "", "filter_by_keys": keys, "time_dims": time_dims}
    return xr.load_dataset(path, engine="cfgrib", backend_kwargs=options, decode_timedelta=True)


def assert_map(found, expected, **where):
    """Every cell of a cfgrib map is there, with its value."""
    table = expected.to_dataframe(name="value").reset_index().dropna(subset="value")
    ids = [f"{a:.4f}_{(b + 180) % 360 - 180:.4f}" for a, b in zip(table.latitude, table.longitude, strict=True)]
    got = dict(found.rows.filter(**where).select("site", "value").rows())
    assert len(got) == len(ids)
    assert_allclose([got[each] for each in ids], table.value, rtol=1e-6, atol=2e-5)


def test_a_level_must_be_chosen_and_members_are_kept(data):
    path = data / "formats" / "era5-levels-members_first40.grib"
    with pytest.raises(InputError, match=r"(?s)500, 850 hPa.*level = 850 under \[sources.grid\]"):
        describe(path)
    found = load(path, level=850, variables={"ta850": {"from": "t"}, "z500": {"from": "z", "level": 500}})
    assert found.reading.variables["ta850"].units == "K"
    expected = cfgrib(path).sel(number=7)
    assert_map(found, expected.t.sel(isobaricInhPa=850), variable="ta850", member=7)
    assert_map(found, expected.z.sel(isobaricInhPa=500), variable="z500", member=7)


def test_forecast_steps_keep_their_valid_times(data):
    path = data / "formats" / "multi_param_on_multi_dims.grib"
    with pytest.raises(InputError, match='role = "forecast"'):
        describe(path, level=300)
    found = load(path, role="forecast", level=300)
    assert found.distinct("issued") == [date(2018, 4, 4)]
    assert found.distinct("day", "minute") == [(4, 720), (5, 0), (5, 720), (6, 0)]
    assert_map(found, cfgrib(path).u.sel(isobaricInhPa=300).isel(step=2), variable="u", day=5, minute=720)


@pytest.mark.parametrize(
    ("file", "issues", "members"),
    [
        ("forecast_monthly_ukmo.grib", [date(2016, 1, 1), date(2016, 2, 1)], 28),
        ("ncep-seasonal-monthly.grib", [date(2021, 9, 1)], 124),
    ],
)
def test_lagged_seasonal_ensembles_are_grouped_by_their_nominal_start(data, file, issues, members):
    found = load(data / "formats" / file, role="forecast")
    assert (found.reading.frequency, found.distinct("issued")) == ("monthly", issues)
    assert len(found.rows) == len(issues) * members * 3 * len(found.sites)
    expected = cfgrib(data / "formats" / file, ("indexing_time", "forecastMonth"), number=20).t2m.sel(forecastMonth=2)
    expected = expected.isel(indexing_time=-1, missing_dims="ignore") - 273.15
    assert_map(found, expected, member=20, issued=issues[-1], month=issues[-1].month + 1)


def test_a_seasonal_rain_rate_becomes_the_months_total(data):
    path = data / "formats" / "single_gridpoint.grib"
    found = load(path, role="forecast", site={"id": "dam"})
    assert found.distinct("issued", "month") == [(date(2018, month, 1), month) for month in (1, 2, 3)]
    rates = cfgrib(path, ("time", "forecastMonth")).tprate.values.ravel()
    assert_allclose(found.values(variable="pr", site="dam"), rates * 1000 * 86400 * [31, 28, 31], rtol=1e-6)


@pytest.mark.parametrize("time_dims", [("time", "step"), ("time", "forecastMonth")])
def test_a_seasonal_file_saved_through_cfgrib_gives_the_same_months(data, tmp_path, time_dims):
    path = data / "formats" / "single_gridpoint.grib"
    direct, saved = (load(each, role="forecast") for each in (path, save(tmp_path / "a.nc", cfgrib(path, time_dims))))
    assert saved.rows.select(KEY).equals(direct.rows.select(KEY))
    assert_allclose(saved.values(), direct.values(), atol=1e-3)


def test_a_file_of_two_grids_says_how_to_choose_one(data):
    path = data / "formats" / "tp_on_different_grid_resolutions.grib"
    with pytest.raises(InputError, match=r"select = \{ numberOfPoints = 4140 \}"):
        describe(path)
    found = load(path, select={"numberOfPoints": 4140})
    assert found.distinct("day", "minute", "step_minutes") == [(17, 720, 720)]
    assert_map(found, cfgrib(path, numberOfPoints=4140).tp * 1000, variable="pr")


@pytest.mark.parametrize(("select", "step_type", "hours"), [({}, "avg", 5), ({"stepType": "instant"}, "instant", 1)])
def test_a_file_of_two_step_types_loads_the_wanted_variable(data, select, step_type, hours):
    path = data / "formats" / "cfrzr_and_cprat.grib"
    found = load(path, variables={"pr": {"from": "cpr"}}, select=select)
    assert found.distinct("step_minutes") == [hours * 60]
    assert_map(found, cfgrib(path, stepType=step_type).cpr * 3600 * hours, variable="pr")


def test_missing_points_have_no_rows(data):
    path = data / "formats" / "fields_with_missing_values.grib"
    expected = cfgrib(path).t2m.isel(time=1) - 273.15
    assert expected.isnull().any()
    assert_map(load(path), expected, variable="tas", minute=720)


def test_a_reduced_gaussian_grid_loads_as_points(data):
    path = data / "formats" / "reduced_gg.grib"
    found = load(path)
    assert found.reading.variables["u10"].units == "m s**-1"
    assert_map(found, cfgrib(path).u10, variable="u10")


def test_one_member_at_one_step(data):
    path = data / "formats" / "regular_ll_msl.grib"
    found = load(path, role="forecast")
    assert found.distinct("member", "issued", "day") == [(5, date(2006, 10, 4), 7)]
    assert_map(found, cfgrib(path).prmsl, variable="prmsl")


def s2s(member, day, **keys):
    """A message of an ECMWF reforecast: the model of 2020 run from the same day of 2005."""
    version = {"YearOfModelVersion": 2020, "MonthOfModelVersion": 1, "DayOfModelVersion": 30}
    head = {"tablesVersion": 14, "productionStatusOfProcessedData": 6, "productDefinitionTemplateNumber": 61}
    return head | keys | version | {"dataDate": 20050130, "dataTime": 0, "number": member, "stepRange": day}


@pytest.mark.parametrize("members", [[0], [1, 2]], ids=["control", "perturbed"])
def test_s2s_reforecasts_start_on_their_hindcast_date_and_are_deaccumulated(tmp_path, members):
    rain = [s2s(m, f"0-{24 * d}", paramId=228228, value=d * d + m) for m in members for d in (1, 2, 3)]
    means = [s2s(m, f"{24 * d - 24}-{24 * d}", paramId=228004, value=280 + d) for m in members for d in (1, 2, 3)]
    path = write_grib(tmp_path / "s2s.grib", rain + means)
    found = load(path, role="forecast", variables={"pr": {}, "tas": {}})
    assert (found.reading.frequency, found.distinct("issued")) == ("daily", [date(2005, 1, 30)])
    assert (found.distinct("member"), found.distinct("month", "day")) == (members, [(1, 30), (1, 31), (2, 1)])
    where = {"member": members[-1], "site": NORTH_WEST}
    assert_allclose(found.values(variable="pr", **where), [1 + members[-1], 3, 5], atol=1e-4)
    assert_allclose(found.values(variable="tas", **where), [7.85, 8.85, 9.85], atol=1e-3)


def ecmwf(archive, day, hour, step, **keys):
    head = {"setLocalDefinition": 1, "marsClass": archive, "marsType": "fc", "paramId": 228, "stepType": "accum"}
    return head | keys | {"dataDate": day, "dataTime": hour * 100, "stepRange": step}


def test_era5_hours_are_not_running_totals_but_era5_lands_are(tmp_path):
    for archive, expected in [("ea", [1, 2, 3]), ("l5", [1, 1, 1])]:
        messages = [ecmwf(archive, 20200101, 0, f"{h - 1}-{h}", value=h / 1000) for h in (1, 2, 3)]
        found = load(write_grib(tmp_path / f"{archive}.grib", messages, "regular_ll_sfc_grib1"))
        assert found.distinct("minute", "step_minutes") == [(0, 60), (60, 60), (120, 60)]
        assert_allclose(found.values(site=NORTH_WEST), expected, atol=1e-4)


def test_monthly_era5_is_metres_a_day_and_final_beats_preliminary(tmp_path):
    def month(eve, version, value):
        return ecmwf("ea", eve, 18, "0-12", marsStream="moda", expver=version, value=value)

    messages = [month(20191231, "0005", 0.009), month(20191231, "0001", 0.001), month(20200131, "0005", 0.002)]
    rows = load(write_grib(tmp_path / "moda.grib", messages, "regular_ll_sfc_grib1")).rows.filter(site=NORTH_WEST)
    assert rows["provisional"].to_list() == [False, True]
    assert_allclose(rows["value"], [31, 58], rtol=1e-5)


def test_gfs_buckets_of_totals_and_of_mean_rates_become_their_steps(tmp_path):
    head = {"centre": "kwbc", "productDefinitionTemplateNumber": 8, "dataDate": 20200101, "dataTime": 0}
    totals = {"0-3": 1, "0-6": 3, "6-9": 3, "0-9": 6, "6-12": 7, "0-12": 10}
    rates = {"0-3": 1 / 3, "0-6": 3 / 6, "6-9": 3 / 3, "6-12": 7 / 6}
    messages = [
        head | {"paramId": 228228, "stepType": "accum", "stepRange": key, "value": value}
        for key, value in totals.items()
    ]
    rate = head | {"parameterCategory": 1, "parameterNumber": 7, "stepType": "avg"}
    messages += [rate | {"stepRange": key, "value": value / 3600} for key, value in rates.items()]
    path = write_grib(tmp_path / "gfs.grib", messages)
    for select in ({"stepType": "accum"}, {"stepType": "avg"}):
        found = load(path, role="forecast", select=select, variables={"pr": {}})
        assert found.distinct("minute") == [0, 180, 360, 540]
        assert_allclose(found.values(site=NORTH_WEST), [1, 2, 3, 4], atol=1e-4)


def test_variables_on_different_grids_load_one_grid_at_a_time(tmp_path):
    elsewhere = {"latitudeOfFirstGridPointInDegrees": 3.0, "latitudeOfLastGridPointInDegrees": 1.5}
    messages = [{"paramId": 167, "value": 280}, {"paramId": 165, "value": 2} | elsewhere]
    path = write_grib(tmp_path / "mixed.grib", messages)
    both = describe(path)
    assert list(both.variables) == ["tas"]
    assert "u10 is left out" in both.warnings[0]
    assert_allclose(load(path, variables={"u": {"from": "10u"}}).values(site="1.5000_54.0000"), [8])


def test_a_grid_scanned_by_columns_keeps_values_on_their_cells(tmp_path):
    found = load(write_grib(tmp_path / "columns.grib", [{"paramId": 165, "jPointsAreConsecutive": 1, "value": 1}]))
    assert_allclose([found.values(site=site)[0] for site in ("31.5000_52.5000", "33.0000_54.0000")], [2, 3])


@pytest.mark.parametrize("lost", [1, 100, 237, 238])
def test_a_truncated_file_is_refused(data, tmp_path, lost):
    whole = (data / "formats" / "single_gridpoint.grib").read_bytes()
    (path := tmp_path / "cut.grib").write_bytes(whole[: min(len(whole.rstrip(b"\0")) - 1, len(whole) - lost)])
    with pytest.raises(InputError, match=r"cut\.grib: the file is truncated"):
        describe(path, role="forecast")


def test_without_eccodes_the_install_command_is_given(tmp_path, monkeypatch):
    path = write_grib(tmp_path / "one.grib", [{"paramId": 167, "value": 280}])
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(InputError, match=r'pip install "\.\[grib\]"'):
        describe(path)
