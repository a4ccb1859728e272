"""The models of fill, regrid, basin, calendar and quality control, on data with known answers."""

import json
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
import shapely
import xarray as xr
from polars.testing import assert_frame_equal

from support.grids import write_grid
from support.workspaces import make, run

CONFIG = """
[sources]
grid = { path = "grid.nc" }
model = { role = "simulation", path = "model.nc" }
towns = { sites = "towns.csv" }

[sources.net]
path = "net_*.csv"
sites = "stations.csv"
variables.tas = { from = "tas", units = "degC" }
variables.tdps = { from = "tdps", units = "degC" }
variables.pr = { from = "pr", units = "mm" }

[sources.log]
path = "log_*.csv"
site = { id = "o'log" }
variables.tasmin = { from = "tasmin", units = "degC" }
variables.tasmax = { from = "tasmax", units = "degC" }
variables.pr = { from = "pr", units = "mm" }
variables.sund = { from = "sund", units = "h" }

[sources.runs]
role = "forecast"
path = "runs.csv"
site = { id = "a", lat = 30.2, lon = 50.2 }
columns = { issued = "issued", date = "date", members = "m*" }
variables.pr = { units = "mm" }

[sources.outlooks]
role = "forecast"
path = "outlooks.csv"
site = { id = "a" }
columns = { issued = "issued", date = "date", members = "m*" }
variables.pr = { units = "mm" }

[fill]
log_filled = { dataset = "log", variables = ["sund"], predictors = { sund = ["tasmax", "tasmin"] } }

[regrid]
linear = { dataset = "grid", to = "towns" }
edge = { dataset = "grid", to = "towns", method = "nearest" }
past_edge = { dataset = "grid", to = "towns", method = "nearest", max_distance_km = 500 }
idw = { dataset = "net", to = "towns" }
closest = { dataset = "net", to = "towns", method = "nearest" }
runs_at_towns = { dataset = "runs", to = "towns" }
second_pass = { dataset = "grid_hijri", to = "towns" }

[basin]
by_area = { dataset = "grid", polygons = "basins.geojson", id = "code" }
lapse = { dataset = "net", polygons = "basins.geojson", id = "code", method = "lapse", dem = "dem.nc" }
runs_basin = { dataset = "runs_hijri", polygons = "basins.geojson", id = "code" }

[basin.tilted]
dataset = "net"
polygons = "basins.geojson"
id = "code"
method = "lapse"
dem = "dem.nc"
regress_on_position = true

[calendar]
grid_hijri = { dataset = "grid" }
model_hijri = { dataset = "model" }
net_hijri = { dataset = "net" }
log_hijri = { dataset = "log" }
runs_hijri = { dataset = "runs" }
runs_blended = { dataset = "runs", blend = true }
outlooks_hijri = { dataset = "outlooks" }
outlooks_blended = { dataset = "outlooks", blend = true }
"""
STATIONS = pl.DataFrame(
    {
        "id": list("abcdef"),
        "lat": [30.2, 30.2, 30.8, 30.9, 30.5, 31.2],
        "lon": [50.2, 50.8, 50.1, 50.7, 50.4, 51.1],
        "elevation": [500, 2400, 1800, 700, 1200, 2000],
    }
)
TOWNS = "id,lat,lon\nat_a,30.2,50.2\nbetween,30.2,50.4\ncoast,31.25,51.25\nsea,31.9,51.9\nfar,30.5,54.5\n"
BASINS = {
    "square": shapely.box(50, 30, 51, 31),
    "high": shapely.box(51.1, 30, 51.4, 31),
    "off": shapely.box(49, 30, 49.4, 31),
}


def network(year):
    """tas falls 6.5 degC a km; tdps falls 2, and tilts. `f` closes in 2001, and only `a` and `b` measure rain."""
    rows = STATIONS.join(pl.DataFrame({"date": [date(year, month, 1) for month in range(1, 13)]}), how="cross")
    month, km = pl.col("date").dt.month(), pl.col("elevation") / 1000
    rain = pl.col("id").replace_strict({"a": 0.0, "b": 31.0}, default=None)
    return rows.filter((pl.col("id") != "f") | (year < 2001)).select(
        "date",
        station="id",
        tas=pl.when((month != 6) | (km > 1.5)).then(20 + month - 6.5 * km),
        tdps=5 - 2 * km + 3 * (pl.col("lat") - 30) - (pl.col("lon") - 50),
        pr=pl.when((month != 3) | (pl.col("id") != "a")).then(rain),
    )


def logbook():
    days = pl.date_range(date(1998, 1, 1), date(2002, 12, 31), eager=True)
    random = np.random.default_rng(11)
    low, spread = random.normal(5, 2, len(days)).round(2), random.uniform(6, 16, len(days)).round(2)
    rain = np.where(random.random(len(days)) < 0.3, random.gamma(1, 5, len(days)), 0).round(2)
    table = {"tasmin": low, "tasmax": low + spread, "pr": rain, "sund": spread / 2}
    table["pr"][[10, 11]] = -5, 900
    table["pr"][200:260] = 0
    table["tasmax"][20] = 45
    table["tasmin"][30], table["tasmax"][30] = 10, 9
    table["tasmin"][1456:1466], table["tasmin"][500:509] = 0, 4
    table["sund"][700] = np.nan
    rows = pl.DataFrame({"date": days, **table}).fill_nan(None)
    return pl.concat([rows[:41], rows[40:41], rows[40:]])


def forecasts(steps, values):
    """Issues of 1 January and 1 February 2001, with members of `values[issue]` times 1 and times 10."""
    lines = [
        f"{issued},{step},{value},{value * 10}"
        for issued, value in zip((date(2001, 1, 1), date(2001, 2, 1)), values, strict=True)
        for step in steps(issued)
    ]
    return "\n".join(["issued,date,m1,m2", *lines])


def write_inputs(folder):
    folder.mkdir(exist_ok=True)
    lat, lon = np.array([30.0, 31, 32]), np.array([50.0, 51, 52])
    field = np.tile(3 + 2 * (lat[:, None] - 30) - 0.5 * (lon - 50), (90, 1, 1))
    field[:, 2, 2] = np.nan
    write_grid(folder / "grid.nc", field, name="tas", units="degC", lat=lat, lon=lon)
    calendar = ("time", np.arange(90), {"units": "days since 2001-01-01", "calendar": "360_day"})
    write_grid(folder / "model.nc", np.ones(90), calendar)
    lat, lon = np.arange(29.95, 31.1, 0.1), np.arange(49.95, 51.5, 0.1)
    heights = np.where(lon > 51, 3000, 1000 + 1000 * (lon - 50)) + 0 * lat[:, None]
    xr.DataArray(heights, {"lat": lat, "lon": lon}, name="elevation").to_netcdf(folder / "dem.nc")
    features = [
        {"type": "Feature", "properties": {"code": code}, "geometry": shape.__geo_interface__}
        for code, shape in BASINS.items()
    ]
    files = {
        "towns.csv": TOWNS,
        "stations.csv": STATIONS.write_csv(),
        "basins.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "runs.csv": forecasts(lambda issued: [issued + timedelta(day) for day in range(55)], (1, 2)),
        "outlooks.csv": forecasts(lambda issued: [issued, issued.replace(month=issued.month + 1)], (434, 868)),
        "log_old.csv": logbook().filter(pl.col("date").dt.year() < 2002).write_csv(),
    }
    return make(folder, CONFIG, files | {f"net_{year}.csv": network(year).write_csv() for year in range(1998, 2002)})


def succeed(workspace, *arguments):
    result = run(workspace, *arguments)
    assert result.code == 0, result.err
    return result.err


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Built in two updates, and then afresh: the tables after the second, the workspace, and the warnings."""
    workspace = write_inputs(tmp_path_factory.mktemp("align"))
    succeed(workspace, "update")
    network(2002).write_csv(workspace.path / "net_2002.csv")
    logbook().filter(pl.col("date").dt.year() == 2002).write_csv(workspace.path / "log_new.csv")
    succeed(workspace, "update")
    tables = {
        name: workspace.sql(f"from {name} order by all") for name in ("daily", "monthly", "quality_flags", "fits")
    }
    warnings = succeed(workspace, "build", "--full")
    return tables, workspace, warnings


@pytest.fixture(scope="module")
def workspace(built):
    return built[1]


def by_site(workspace, dataset, variable, when, table="monthly"):
    query = f"select site, round(value, 9), flag from {table} where dataset = ? and variable = ? and date = ?"
    return {site: (value, flag) for site, value, flag in workspace.sql(query, [dataset, variable, when]).rows()}


def forecast_months(workspace, dataset):
    return workspace.sql(
        "select month(issued), lead, month, round(mean / 5.5, 9), flag from forecasts where dataset = ? order by all",
        [dataset],
    ).rows()


def test_incremental_build_equals_the_full_one(built):
    for name, table in built[0].items():
        assert_frame_equal(table, built[1].sql(f"from {name} order by all"))


def test_bilinear_is_exact_and_renormalises_at_a_coast(workspace):
    assert by_site(workspace, "linear", "tas", "2001-01-05", "daily") == {
        "at_a": (3.3, None),
        "between": (3.2, None),
        "coast": (round((9 * 4.5 + 3 * 4 + 3 * 6.5) / 15, 9), "partial_coverage"),
        "sea": (None, "low_coverage"),
    }


def test_nothing_is_extrapolated_silently(built, workspace):
    assert "far" not in by_site(workspace, "edge", "tas", "2001-01-01")
    assert by_site(workspace, "past_edge", "tas", "2001-01-01")["far"][1] == "extrapolated"
    assert "[regrid.linear]: no values at far, sea:" in built[2]
    assert "[regrid.past_edge]: values beyond the input's stations or grid" in built[2]


def test_idw_keeps_a_dry_station_dry_and_stands_in_for_a_missing_one(workspace):
    january, march = (by_site(workspace, "idw", "pr", when) for when in ("2001-01-01", "2001-03-01"))
    assert january["between"] == (pytest.approx(31 / 5, rel=1e-5), None)
    assert march["at_a"] == (31, "partial_coverage")
    rain = workspace.sql("from monthly where dataset = 'idw' and site = 'at_a' and variable = 'pr' and month != 3")
    assert rain["value"].max() == 0


def test_nearest_is_the_nearest_station_that_measured_the_variable_that_year(workspace):
    assert by_site(workspace, "closest", "pr", "2000-01-01")["coast"][0] == 31
    assert by_site(workspace, "closest", "tas", "2000-01-01")["coast"][0] == 21 - 6.5 * 2
    assert by_site(workspace, "closest", "tas", "2001-01-01")["coast"][0] == 21 - 6.5 * 0.7


def test_area_mean_weighs_cells_by_their_true_share(workspace):
    south, middle, north = np.sin(np.radians([30, 30.5, 31]))
    expected = 2.75 + 2 * (north - middle) / (north - south)
    found = by_site(workspace, "by_area", "tas", "2001-02-01")
    assert found["square"] == (pytest.approx(expected, abs=1e-8), None)
    assert "off" not in found


def test_lapse_recovers_a_known_gradient(workspace):
    assert by_site(workspace, "lapse", "tas", "2000-04-01") == {
        "square": (24 - 6.5 * 1.5, None),
        "high": (24 - 6.5 * 3, "extrapolated"),
        "off": (None, "outside_dem"),
    }
    gradients = workspace.sql("select value from fits where dataset = 'lapse' and variable = 'tas'")["value"]
    np.testing.assert_allclose(gradients, [-6.5] * 24, rtol=1e-9)


def test_lapse_with_position_recovers_a_tilted_field(workspace):
    assert by_site(workspace, "tilted", "tdps", "2001-04-01")["square"] == (5 - 2 * 1.5 + 3 * 0.5 - 0.5, None)
    assert by_site(workspace, "lapse", "tdps", "2001-04-01")["square"][0] != pytest.approx(3, abs=0.01)


def test_lapse_needs_three_stations(workspace):
    assert by_site(workspace, "lapse", "tas", "2000-06-01")["square"] == (26 - 6.5 * 1.5, "extrapolated")
    assert by_site(workspace, "lapse", "tas", "2001-06-01")["square"] == (None, "too_few_stations")


def test_basins_have_sites_and_outlines(workspace):
    query = "select lat, lon, elevation, geojson from outlines join sites using (dataset, site) where dataset = 'lapse'"
    *place, geojson = workspace.sql(f"{query} and site = 'square'").row(0)
    assert place == pytest.approx([30.5, 50.5, 1500])
    assert shapely.from_geojson(geojson).equals(BASINS["square"])


def test_monthly_values_are_shared_out_by_days(workspace):
    # Bahman 1379 is 12 days of January 2001 and 18 of February; Esfand, a leap one, 10 of February and 20 of March.
    assert by_site(workspace, "net_hijri", "pr", "2001-01-20")["b"] == (round(12 + 18 * 31 / 28, 9), "approximate")
    assert by_site(workspace, "net_hijri", "tas", "2001-01-20")["a"] == (
        round(16.75 + (12 + 18 * 2) / 30, 9),
        "approximate",
    )
    assert by_site(workspace, "net_hijri", "pr", "2001-02-19")["a"] == (None, "incomplete")
    (model,) = by_site(workspace, "model_hijri", "pr", "2001-01-20").values()
    assert model == (round(30 * 12 / 31 + 30 * 18 / 28, 9), "approximate")


def test_second_pass_reads_the_first(workspace):
    assert by_site(workspace, "second_pass", "tas", "2001-01-20")["at_a"] == (3.3, None)


def test_daily_forecast_is_totalled_in_the_new_calendar(workspace):
    assert forecast_months(workspace, "runs_hijri") == [(1, 1, 11, 30, None), (2, 1, 12, 60, None)]


def test_blending_completes_the_month_of_issue(workspace):
    assert forecast_months(workspace, "runs_blended") == [
        (1, 1, 11, 30, None), (2, 0, 11, 12 + 18 * 2, "blended"), (2, 1, 12, 60, None),
    ]  # fmt: skip
    whole = [(1, 1, 11, 12 * 14 + 18 * 15.5, "approximate"), (2, 1, 12, 10 * 31 + 20 * 28, "approximate")]
    assert forecast_months(workspace, "outlooks_hijri") == whole
    assert forecast_months(workspace, "outlooks_blended") == sorted([*whole, (2, 0, 11, 12 * 14 + 18 * 31, "blended")])


def test_weights_apply_to_each_issue_and_member(workspace):
    query = "select month(issued), members from forecasts where dataset = ? and site = ? order by all"
    assert workspace.sql(query, ["runs_at_towns", "between"]).rows() == [(1, [31, 310]), (2, [56, 560])]
    basin = workspace.sql(query, ["runs_basin", "square"])["members"].to_list()
    np.testing.assert_allclose(basin, [[30, 300], [60, 600]])


def test_sunshine_is_filled_from_temperature(workspace):
    day = logbook().filter(pl.col("sund").is_null()).row(0, named=True)
    found = by_site(workspace, "log_filled", "sund", day["date"], "daily")
    assert found == {"o'log": (pytest.approx((day["tasmax"] - day["tasmin"]) / 2, abs=0.5), "filled")}


def test_each_planted_fault_is_flagged_and_nothing_else(workspace):
    found = workspace.sql("""
        select
            flag, list(distinct variable order by variable), min(date - date '1998-01-01'), count(*), bool_or(left_out)
        from quality_flags where dataset = 'log' group by flag order by flag
    """)
    assert found.rows() == [
        ("constant_run", ["tasmin"], 1456, 10, False),
        ("duplicate", ["pr", "sund", "tasmax", "tasmin"], 40, 4, True),
        ("impossible", ["pr"], 10, 1, True),
        ("outlier", ["pr", "tasmax"], 11, 2, False),
        ("tasmin_above_tasmax", ["tasmax", "tasmin"], 30, 2, False),
    ]


def test_only_impossible_values_leave_the_analyses_and_the_lake_keeps_them(workspace):
    assert by_site(workspace, "log", "pr", "1998-01-11", "daily").get("o'log", (None,))[0] is None
    assert by_site(workspace, "log", "pr", "1998-01-12", "daily") == {"o'log": (900, None)}
    assert workspace.sql("select min(value) from lake.log where variable = 'pr'").item() == -5
    assert ("log", "constant_run", 10) in workspace.status().flags.rows()


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ('[regrid.x]\ndataset = "net"\nto = "towns"\nmethod = "bilinear"', '"net" is not one. Set method to "idw"'),
        ('[regrid.x]\ndataset = "grid"\nto = "towns"\nmethod = "conservative"', '"towns" is not one'),
        ('[regrid.x]\ndataset = "grid"\nto = "log"', 'the sites of "log" have no lat and lon'),
        ('[regrid.x]\ndataset = ["grid", "net"]\nto = "towns"', "only with datasets on the same cells"),
        ('[basin.x]\ndataset = "net"\npolygons = "basins.geojson"\nid = "cod"', "Set `id` to one of code"),
        ('[basin.x]\ndataset = "net"\npolygons = "basins.geojson"\nid = "code"\nmethod = "lapse"', "dem = "),
        ('[basin.x]\ndataset = "net"\npolygons = "towns.csv"\nid = "id"', "ends in one of .geojson"),
        ('[calendar.x]\ndataset = "net"\nto = "standard"', "only goes to or from solar_hijri"),
        ('[calendar.x]\ndataset = "net"\nblend = true', "not a forecast"),
        ('[fill.x]\ndataset = "runs"', "is a forecast"),
        ('[fill.x]\ndataset = "log"\npredictors.sund = ["sund"]', "cannot be filled from itself"),
        ('[regrid.x]\ndataset = "model"\nto = "net"\nmax_distance_km = 5', 'no site is within reach of "model"'),
    ],
)
def test_unfit_blocks_are_refused_with_a_remedy(workspace, block, message):
    config = workspace.path / "abanbar.toml"
    config.write_text(f"{CONFIG}\n{block}\n")
    try:
        result = run(workspace, "build")
    finally:
        config.write_text(CONFIG)
    assert result.code == 2
    assert message in result.err
