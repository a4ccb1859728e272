"""What the report says at its top, and what the command refuses."""

import html
import re

import duckdb
import pytest
from PIL import Image

from abanbar.warehouse import Workspace
from support.published import add_drought, monitored, stations, writing
from support.workspaces import run


def said(workspace, **options):
    """The headlines, and all the text."""
    page = workspace.report(**options).read_text("utf-8")
    headlines = [re.sub("<.*?>", "", each) for each in re.findall('class="headline">(.*?)</p>', page)]
    return headlines, html.unescape(re.sub("<.*?>", "", page))


def forecasting(folder, verdicts, judged="seas"):
    with writing(folder) as database:
        database.execute("""
            insert into datasets by name select unnest(['seas', 'other']) as dataset, 'source' as kind,
                'forecast' as role, 'standard' as calendar, false as gridded;
            insert into sites (dataset, site) values ('seas', 'dam');
            insert into forecasts (dataset, site, variable, issued, lead, year, month, p_below, p_above, method)
            values ('seas', 'dam', 'pr', '2024-12-01', 1, 2024, 12, 0.1, 0.5, 'raw'),
                ('seas', 'dam', 'pr', '2025-01-01', 1, 2025, 1, 0.6, 0.1, 'raw');
        """)
        for lead, verdict in enumerate(verdicts, 1):
            database.execute(
                """
                insert into scores by name select 'check' as analysis, ? as dataset, 'historical' as scenario,
                    'pr' as variable, 'monthly' as frequency, 'median' as statistic, 'seas' as reference, ? as lead,
                    0.1 as crpss, ? as verdict
                """,
                [judged, lead, verdict],
            )
    return Workspace(folder, quiet=True)


@pytest.mark.parametrize(
    ("verdicts", "judged", "answer"),
    [
        (["better", "better", "better", "worse"], "seas", "Yes, at leads 1 to 3"),
        (["unclear", "worse"], "seas", "None has been shown"),
        (["worse", "worse"], "seas", "No: worse than climatology"),
        (["better", "better"], "other", "Not known for this outlook"),
        ([], "seas", "Not known"),
    ],
)
def test_skill_is_claimed_only_where_the_outlooks_own_scores_show_it(tmp_path, verdicts, judged, answer):
    headlines, _ = said(forecasting(tmp_path, verdicts, judged))
    assert headlines == ["January 2025: 60% chance of below normal", answer]


def test_the_latest_issue_leads_and_an_outlook_is_judged_by_the_forecast_behind_it(tmp_path):
    workspace = forecasting(tmp_path, ["better", "unclear"])
    with duckdb.connect(tmp_path / "warehouse.duckdb") as database:
        database.execute("""
            insert into datasets (dataset, kind, role, inputs) values ('dry', 'drought', 'forecast', ['seas']);
            insert into sites (dataset, site) values ('dry', 'dam');
            insert into drought_outlook
                (dataset, site, index_name, scale, issued, lead, year, month, median, p_moderate)
            values ('dry', 'dam', 'spi', 3, '2020-01-01', 1, 2020, 1, -1, 0.5);
        """)
    assert said(workspace)[0][0].startswith("January 2025")
    assert said(workspace, datasets=["dry"])[0] == ["January 2020: 50% chance of drought", "Yes, at lead 1"]


def test_sites_without_a_value_do_not_count_as_free_of_drought(tmp_path):
    values = [("s0", 2024, 6, -1.5), ("s1", 2024, 6, -0.99), ("s2", 2024, 6, None)]
    headlines, text = said(monitored(tmp_path, stations("Yazd", "Bam", "Tabas"), values))
    assert headlines == ["June 2024: 1 of 2 sites in drought, 1 severe or worse"]
    assert "Driest: Yazd (−1.5)." in text


def test_figures_are_made_coarser_to_fit_their_budget(tmp_path, monkeypatch):
    def sizes():
        return [len(image) for image in re.findall('base64,(.*?)"', workspace.report().read_text("utf-8"))]

    workspace = monitored(tmp_path, stations("Yazd", "Bam"), [("s0", 2024, 6, -1.0), ("s1", 2024, 6, 1.0)])
    fine = sizes()
    monkeypatch.setattr("abanbar.analytics.report.PICTURE_BUDGET", sum(fine) - 1)
    assert [after < before for before, after in zip(fine, sizes(), strict=True)] == [each == max(fine) for each in fine]


def test_a_storm_of_one_season_is_not_passed_off_as_the_years(tmp_path):
    with writing(tmp_path) as database:
        database.execute("""
            insert into datasets (dataset, kind, calendar, settings)
            values ('b', 'idf', 'standard', '{"months": [12, 1]}');
            insert into sites (dataset, site) values ('b', 'dam');
            insert into idf by name select 'b' as dataset, 'dam' as site, 'historical' as scenario, 'all' as period,
                1440 as duration_min, unnest([10, 100]) as return_period, unnest([20, 36.2]) as depth_mm;
        """)
    assert said(Workspace(tmp_path, quiet=True))[0] == ["36 mm in 24 h, Dec and Jan only"]


def test_a_change_is_given_with_its_range_over_the_sites(tmp_path):
    with writing(tmp_path) as database:
        database.execute("""
            insert into datasets (dataset, kind, role, frequency, settings)
            values ('b', 'correct', 'simulation', 'monthly', '{}');
            insert into variables values ('b', 'pr', 'mm', 'sum');
            insert into sites (dataset, site) values ('b', 'x'), ('b', 'y');
            insert into projected_change by name select
                'b' as dataset, unnest(['x', 'y']) as site, 'ssp585' as scenario,
                'late' as period, 'pr' as variable, 2071 as first_year, 2100 as last_year, 12 as months,
                unnest([-20, 30]) as change_percent, 1 as change;
        """)
    headlines, text = said(Workspace(tmp_path, quiet=True))
    assert headlines == ["ssp585, 2071–2100: precipitation +5%"]
    assert "The mean of 2 sites, which range from −20% to +30%." in text


def test_an_index_without_values_is_explained(tmp_path):
    headlines, text = said(monitored(tmp_path, stations("Yazd"), [("s0", 2024, 6, None)]))
    assert headlines == []
    assert "No index of monitor has a value" in text


def test_a_demo_with_the_users_own_files_added_is_called_partly_synthetic(tmp_path):
    with writing(tmp_path) as database:
        database.execute("insert into loads (path, live_values) values ('data/synthetic_a.csv', 1), ('mine.csv', 1)")
    assert "Partly synthetic data." in said(Workspace(tmp_path, quiet=True))[1]


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    with writing(folder) as database:
        add_drought(database, stations("Yazd"), [("s0", 2024, 6, -1.0)])
    return folder


def test_a_figure_is_saved_in_the_format_that_its_name_gives(small):
    assert run(small, "report", "--figure", "drought_map", "index=spi", "scale=12").code == 0
    assert Image.open(small / "drought_map.png").width == 1800
    for name, mark in (("a.SVG", b"<svg"), ("a.pdf", b"%PDF")):
        assert run(small, "report", "--figure", "drought_map", "--dataset", "monitor", "-o", small / name).code == 0
        assert mark in (small / name).read_bytes()[:300]
    assert "drought_map (dataset, index, scale, month" in run(small, "report", "--list").out


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("--figure drough_map", '"drought_map"'),
        ("--figure drought_map mnth=2024-06", '"month"'),
        ("--figure drought_map scale=3", "Choose from: 12"),
        ("--figure drought_series site=nowhere", "Choose from: s0"),
        ("--figure drought_map month=June", "from 2024-06 to 2024-06"),
        ("--figure drought_map spi", "KEY=VALUE"),
        ("--figure drought_map -o {}/map.html", ".png, .svg or .pdf"),
        ("--figure idf", "Add an [idf] block"),
        ("--dataset monitr", '"monitor"'),
        ("out.html", "Name the file with -o"),
        ("-o {}/report.png", "--figure NAME"),
        ("-o {}/warehouse.duckdb", "belongs to the workspace"),
    ],
)
def test_bad_usage_is_refused_with_a_remedy_and_writes_nothing(small, arguments, remedy):
    before = set(small.iterdir())
    result = run(small, "report", *(word.format(small) for word in arguments.split()))
    assert result.code == 2
    assert remedy in result.err
    assert set(small.iterdir()) == before


def test_a_workspace_that_is_not_built_says_so(tmp_path):
    result = run(tmp_path, "report")
    assert result.code == 2
    assert "abanbar update" in result.err
