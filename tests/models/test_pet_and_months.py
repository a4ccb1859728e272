"""PET and aggregation on small files whose answers are published or can be worked out by hand."""

import math
from datetime import date, datetime, timedelta

import pytest

from support.workspaces import updated

CONFIG = """
[sources.fao_monthly]
path = "fao_monthly.csv"
sites = "places.csv"
variables.tasmin.units = "degC"
variables.tasmax.units = "degC"
variables.tdps.units = "degC"
variables.sfcWind.units = "m/s"
variables.sund.units = "h/day"

[sources.fao_daily]
path = "fao_daily.csv"
sites = "places.csv"
frequency = "daily"
variables.tasmin.units = "degC"
variables.tasmax.units = "degC"
variables.hursmin.units = "%"
variables.hursmax.units = "%"
variables.sfcWind.units = "km/h"
variables.sund.units = "h"

[sources.means]
path = "means.csv"
site = { id = "equator", lat = 0 }
year_start_month = 10
variables = { tas.units = "degC", pr.units = "mm" }

[sources.gaps]
path = "gaps.csv"
variables = { pr.units = "mm", tas.units = "degC" }

[sources.lenient]
path = "gaps.csv"
missing_days = { total = 1, in_a_row = 5 }
variables = { pr.units = "mm", tas.units = "degC" }

[sources.hourly]
path = "hourly.csv"
site.id = "mast"
stamp = "start"
day_start_hour = 6
variables = { pr.units = "mm", tas.units = "degC" }

[sources.override]
path = "override.csv"
variables.tasmax.units = "degC"

[pet]
penman = { dataset = "fao_monthly", method = "penman_monteith", wind_height = 2 }
penman_daily = { dataset = "fao_daily", method = "penman_monteith" }
hargreaves = { dataset = "fao_monthly" }
samani = { dataset = "fao_monthly", method = "hargreaves_samani" }
thornthwaite = { dataset = "means", method = "thornthwaite" }
merged = { dataset = ["fao_monthly", "override"] }

[drought.short]
dataset = "means"
scales = [1]
"""

# Bangkok, Uccle and Lyon are examples 17, 18 and 20 of FAO-56. A dew point of 23.23 degC gives Bangkok's 2.85 kPa.
PLACES = """id,lat,lon,elevation
bangkok,13.733,100.5,2
uccle,50.8,4.35,100
lyon,45.717,4.9,200
arctic,75,20,10
desert,45.717,4.9,200
muddled,45.717,4.9,200
"""
FAO_MONTHLY = """site,year,month,tasmin,tasmax,tdps,sfcWind,sund
bangkok,2001,3,24.6,33.8,23.23,2,8.5
bangkok,2001,4,25.6,34.8,23.23,2,8.5
lyon,2001,7,14.8,26.6,,,
arctic,2001,12,-20,-12,-22,5,0
desert,2001,7,10,35,,,
muddled,2001,7,26.6,14.8,,,
"""
FAO_DAILY = "site,date,tasmin,tasmax,hursmin,hursmax,sfcWind,sund\nuccle,2001-07-06,12.3,21.5,63,84,10,9.25\n"
MISSING = {
    "whole": [],
    "one": [9],
    "four": [5, 6, 7, 8],
    "five": [1, 2, 3, 4, 5],
    "ten": range(1, 21, 2),
    "eleven": range(1, 23, 2),
}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    days = (
        f"{site},2001-01-{day:02d},2,{day}\n"
        for site, gaps in MISSING.items()
        for day in range(1, 32)
        if day not in gaps
    )
    hours = (
        f"{datetime(2000, 12, 31) + timedelta(hours=hour):%Y-%m-%d %H:%M},{hour},{hour / 2}\n" for hour in range(72)
    )
    months = (f"{year},{month},20,{month}\n" for year in (2001, 2002, 2003) for month in range(1, 13))
    files = {
        "places.csv": PLACES,
        "fao_monthly.csv": FAO_MONTHLY,
        "fao_daily.csv": FAO_DAILY,
        "means.csv": "year,month,tas,pr\n" + "".join(months),
        "gaps.csv": "site,date,pr,tas\n" + "".join(days) + "whole,2001-02-01,-1e-10,\nwhole,2001-02-02,-7,\n",
        "hourly.csv": "time,pr,tas\n" + "".join(hours),
        "override.csv": "site,year,month,tasmax\ndesert,2001,7,26.6\n",
    }
    return updated(tmp_path_factory.mktemp("small"), CONFIG, files)


def month(workspace, dataset, site, number, variable="pet"):
    query = "select * from monthly where dataset = ? and site = ? and year = 2001 and month = ? and variable = ?"
    return workspace.sql(query, [dataset, site, number, variable]).row(named=True)


def test_penman_monteith_reproduces_the_worked_examples_of_fao_56(workspace):
    assert month(workspace, "penman", "bangkok", 4)["value"] / 30 == pytest.approx(5.72, abs=0.01)
    assert month(workspace, "penman", "lyon", 7)["value"] / 31 == pytest.approx(4.56, abs=0.01)
    assert workspace.sql("select value from daily where dataset = 'penman_daily'").item() == pytest.approx(
        3.88, abs=0.01
    )


def test_penman_monteith_records_its_fallbacks(workspace):
    flag = month(workspace, "penman", "lyon", 7)["flag"]
    assert flag == "humidity_from_tasmin,radiation_from_temperature,wind_assumed,pressure_from_elevation"


def hargreaves_at_lyon(coefficient, low, high):
    """FAO-56 gives Ra = 40.55 there in July."""
    return pytest.approx(31 * coefficient * 0.408 * 40.55 * math.sqrt(high - low) * ((low + high) / 2 + 17.8), rel=1e-3)


def test_hargreaves_and_samani_follow_their_formulas(workspace):
    assert month(workspace, "hargreaves", "lyon", 7)["value"] == hargreaves_at_lyon(0.0023, 14.8, 26.6)
    kt = 0.00185 * 11.8**2 - 0.0433 * 11.8 + 0.4023
    assert month(workspace, "samani", "lyon", 7)["value"] == hargreaves_at_lyon(0.0135 * kt, 14.8, 26.6)


def test_samani_coefficient_does_not_explode_in_a_desert(workspace):
    row, kt = month(workspace, "samani", "desert", 7), 0.00185 * 17**2 - 0.0433 * 17 + 0.4023
    assert (row["value"], row["flag"]) == (hargreaves_at_lyon(0.0135 * kt, 10, 35), "range_limited")


def test_thornthwaite_at_the_equator(workspace):
    heat = 12 * 4**1.514
    exponent = 6.75e-7 * heat**3 - 7.71e-5 * heat**2 + 1.792e-2 * heat + 0.49239
    assert month(workspace, "thornthwaite", "equator", 4)["value"] == pytest.approx(16 * (200 / heat) ** exponent)


@pytest.mark.parametrize("method", ["penman", "hargreaves", "samani"])
def test_polar_night_gives_a_number_and_swapped_extremes_give_a_flag(workspace, method):
    assert 0 <= month(workspace, method, "arctic", 12)["value"] < 15
    muddled = month(workspace, method, "muddled", 7)
    assert (muddled["value"], muddled["flag"]) == (None, "tasmin_above_tasmax")


def test_the_later_dataset_of_a_list_wins_only_at_its_own_sites(workspace):
    assert month(workspace, "merged", "desert", 7)["value"] == hargreaves_at_lyon(0.0023, 10, 26.6)
    assert month(workspace, "merged", "lyon", 7)["value"] == hargreaves_at_lyon(0.0023, 14.8, 26.6)


@pytest.mark.parametrize(
    ("dataset", "site", "total", "has_mean"),
    [
        ("gaps", "whole", 62, True),
        ("gaps", "one", None, True),
        ("gaps", "four", None, True),
        ("gaps", "five", None, False),
        ("gaps", "ten", None, True),
        ("gaps", "eleven", None, False),
        ("lenient", "one", pytest.approx(62), True),
        ("lenient", "five", None, True),
    ],
)
def test_months_follow_the_rules_for_missing_days(workspace, dataset, site, total, has_mean):
    present = [day for day in range(1, 32) if day not in MISSING[site]]
    rain, temperature = (month(workspace, dataset, site, 1, variable) for variable in ("pr", "tas"))
    assert rain["value"] == total
    assert rain["completeness"] == pytest.approx(len(present) / 31)
    assert temperature["value"] == (pytest.approx(sum(present) / len(present)) if has_mean else None)


def test_round_off_becomes_zero_and_an_impossible_value_stays_only_in_the_lake(workspace):
    assert workspace.sql("select day, value from daily where dataset = 'gaps' and month = 2").rows() == [(1, 0)]
    assert workspace.sql("select day, value from lake.gaps where impossible").rows() == [(2, -7)]


def test_days_start_at_the_chosen_hour_and_give_temperature_extremes(workspace):
    rows = workspace.sql(
        "select date, variable, value from daily where dataset = 'hourly' and date < '2001-01-02'"
    ).rows()
    assert {(day, variable): value for day, variable, value in rows} == {
        (day, variable): pytest.approx(value)
        for day, hours in ((date(2000, 12, 31), range(6, 30)), (date(2001, 1, 1), range(30, 54)))
        for variable, value in (
            ("pr", sum(hours)),
            ("tas", sum(hours) / 48),
            ("tasmin", hours[0] / 2),
            ("tasmax", hours[-1] / 2),
        )
    }


def test_a_water_year_needs_twelve_months(workspace):
    rows = workspace.sql(
        "select year, date, value from annual where dataset = 'means' and variable = 'pr' order by year"
    )
    assert rows.rows() == [
        (year, date(year, 10, 1), 78 if year in (2001, 2002) else None) for year in range(2000, 2004)
    ]


def test_climatology_is_by_calendar_month(workspace):
    query = "select n, mean, sd from climatology where dataset = 'means' and variable = 'pr' and month = 7"
    assert workspace.sql(query).rows() == [(3, 7, 0)]


def test_three_years_of_record_give_null_and_name_the_minimum_sample(workspace):
    assert workspace.sql("select distinct value, category, flag from drought_index").rows() == [
        (None, None, "too_few_years")
    ]
    config = workspace.path / "abanbar.toml"
    config.write_text(config.read_text() + "min_years = 25\n")
    assert "fewer than 25 years" in "".join(workspace.build().warnings)
