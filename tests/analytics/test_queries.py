"""The saved queries on the demo, against the same answers worked out from its files or marts with Polars."""

import json
import math
from datetime import date

import polars as pl
import pytest
from pyproj import Geod

from abanbar.analytics.saved import saved_queries
from abanbar.warehouse import InputError
from support.workspaces import run

REQUIRED = {"drought_history": ["site=0103"], "sites_near": ["lat=33", "lon=51"]}


@pytest.fixture(scope="module")
def rain(demo):
    """Monthly totals of the file's own rows at one gauge."""
    days = pl.read_csv(demo.path / "data" / "synthetic_gauges.csv", schema_overrides={"station": pl.String})
    days = days.filter(pl.col("station") == "0103").with_columns(pl.col("date").str.to_date())
    return days.group_by(year=pl.col("date").dt.year(), month=pl.col("date").dt.month()).agg(pl.col("rain").sum())


@pytest.mark.parametrize("name", saved_queries())
def test_each_is_listed_shown_and_gives_rows(demo, name):
    assert f"\n{name} " in "\n" + run(demo, "query").out
    assert "select" in run(demo, "query", name, "--show").out
    result = run(demo, "query", name, *REQUIRED.get(name, ()), "--format", "json")
    assert (result.code, result.err) == (0, "")
    assert json.loads(result.out)


def test_dry_now_gives_one_month_driest_first(demo):
    index = demo.sql("from drought_index where dataset = 'monitor' and index_name = 'spei' and scale = 12")
    for asked, month in (
        (None, date(2024, 12, 1)),
        ("2001-03", date(2001, 3, 1)),
        (date(2001, 3, 31), date(2001, 3, 1)),
    ):
        found = demo.query("dry_now", dataset="monitor", index="spei", scale=12, date=asked)
        assert found["site", "value"].rows() == index.filter(date=month).sort("value", "site")["site", "value"].rows()
    assert "local_rdi" not in demo.query("dry_now", index="rdi", scale=12)["dataset"]


def test_area_in_drought_weighs_cells_by_their_area(demo):
    index = demo.sql("from drought_index where dataset = 'grid_monitor' and index_name = 'spi' and scale = 3")
    area = pl.col("site").str.split("_").list.first().cast(pl.Float64).radians().cos()
    share = index.group_by("date").agg(percent=100 * area.filter(pl.col("value") <= -1.5).sum() / area.sum())
    found = demo.query("area_in_drought", dataset="grid_monitor")
    assert found["severe_or_worse_percent"].to_list() == pytest.approx(share.sort("date")["percent"].to_list())
    assert found["severe_or_worse_percent"].n_unique() > 10


def test_worst_droughts_are_the_most_severe(demo):
    events = demo.sql("from drought_events where dataset = 'monitor' and index_name = 'spi' and scale = 12")
    found = demo.query("worst_droughts", dataset="monitor", site="0103", top=2)
    assert found["severity"].to_list() == sorted(events.filter(site="0103")["severity"], reverse=True)[:2]


def test_rain_vs_normal_and_normals_agree_with_the_file(demo, rain):
    normal = rain.filter(pl.col("year") <= 2020).group_by("month").agg(pl.col("rain").mean()).sort("month")["rain"]
    total = rain.filter((pl.col("year") * 100 + pl.col("month")).is_between(200911, 201002))["rain"].sum()
    period = {"dataset": "gauges", "site": "0103", "first_year": 1991, "last_year": 2020}
    (found,) = demo.query("rain_vs_normal", months=4, date="2010-02", **period).to_dicts()
    assert found["percent_of_normal"] == pytest.approx(100 * total / normal[[10, 11, 0, 1]].sum())
    assert demo.query("normals", **period)["mean"].to_list() == pytest.approx(normal.to_list())


def test_rain_vs_normal_gives_no_total_for_months_before_the_record(demo):
    found = demo.query("rain_vs_normal", dataset="gauges", site="0103", date="1991-05")
    assert found["months_present", "total_mm", "percent_of_normal"].rows() == [(5, None, None)]


def test_forecast_queries_take_the_last_issue_by_the_date(demo):
    for name, dataset in (("latest_forecast", "calibrated"), ("drought_outlook", "outlook")):
        found = demo.query(name, dataset=dataset, site="0103", date="2020-06-15")
        assert found["issued", "lead"].rows() == [(date(2020, 6, 1), lead) for lead in (1, 2, 3)]


def test_skill_counts_each_case_once(demo):
    pooled = demo.query("skill", dataset="calibrated")
    sites = [demo.query("skill", dataset="calibrated", site=f"010{n}")["n"] for n in range(1, 6)]
    assert pooled["lead"].to_list() == [1, 2, 3]
    assert pooled["n"].to_list() == sum(sites).to_list()


def test_coverage_counts_the_months_that_the_lake_lacks(demo):
    months = demo.sql("select year * 12 + month as n from lake.logbook where site = '0102' and not impossible")["n"]
    found = demo.query("coverage", dataset="logbook", site="0102")
    assert found["missing_months"].to_list() == [months.max() - months.min() + 1 - len(months)] != [0]


def test_sites_near_measures_great_circles(demo):
    sphere = Geod(a=6371008.8, f=0)
    sites = demo.sql("select site, lat, lon from sites where dataset = 'gauges'").rows()
    expected = sorted((sphere.inv(51, 33, lon, lat)[2] / 1000, site) for site, lat, lon in sites)[:3]
    found = demo.query("sites_near", dataset="gauges", lat=33, lon=51)["km", "site"].rows()
    assert found == [(pytest.approx(km), site) for km, site in expected]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["drynow"], 'Did you mean "dry_now"'),
        (["dry_now", "scales=3"], 'Did you mean "scale"'),
        (["dry_now", "scale=three"], "a whole number"),
        (["dry_now", "date=March"], "such as 2021-03"),
        (["dry_now", "12"], "KEY=VALUE"),
        (["dry_now", "dataset=monitr"], 'Did you mean "monitor"'),
        (["drought_history"], "Add site=VALUE"),
        (["drought_history", "site=103"], 'Did you mean "0103"'),
    ],
)
def test_mistakes_are_explained(demo, arguments, message):
    result = run(demo, "query", *arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_no_rows_is_said_and_python_gets_the_api_s_error(demo):
    assert "No rows" in run(demo, "query", "dry_now", "scale=47").err
    with pytest.raises(InputError, match="a number"):
        demo.query("sites_near", lat=math.nan, lon=0)
