"""Tables go from the files that people save to the marts."""

import re
from datetime import date
from pathlib import Path

import pytest

from support.workspaces import updated

PAGE = (Path(__file__).parents[2] / "docs/inputs/tables.md").read_text(encoding="utf-8")
SOLAR = """
[sources.solar]
path = "solar/*.csv"
variables.pr = { units = "mm" }
duplicates = "last"
"""


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """The examples of the manual, and Solar Hijri months to which one more is added."""
    files = dict(re.findall(r'```csv title="(.+?)"\n(.*?)```', PAGE, re.S)) | {
        "solar/a.csv": "تاریخ,یزد\n۱۳۹۹/۱۱/۰۱,۳\n۱۳۹۹/۱۲/۰۱,۹\n۱۳۹۹/۱۲/۰۱,۴٫۵\n",
        "solar/b.csv": "تاریخ,يزد\n1400/01/01,7\n",
    }
    config = "".join(re.findall(r'```toml title="your files"\n(.*?)```', PAGE, re.S))
    return updated(tmp_path_factory.mktemp("tables"), config + SOLAR, files)


def test_the_manuals_example_reaches_the_marts(workspace):
    daily = workspace.sql("select site, variable, day, value from daily where value is not null order by all")
    assert daily.rows() == [("007", "pr", 13, 1.5), ("007", "pr", 14, 0), ("007", "tasmax", 13, 12)]
    site = workspace.sql("select name, lat from sites where dataset = 'gauges'").row(0)
    assert site == ("Yazd", pytest.approx(31 + 54 / 60 + 14 / 3600))


def test_the_manuals_maxima_keep_their_durations(workspace):
    maxima = workspace.sql("select step_minutes, value from lake.maxima order by all")
    assert maxima.rows() == [(60, 14), (1440, 33.8)]


def test_the_duplicate_that_lost_is_flagged(workspace):
    flagged = workspace.sql("select value, detail from quality_flags where flag = 'duplicate'")
    assert flagged.rows() == [(9, "line 3 differs from line 4, which is kept")]


def test_solar_hijri_months_keep_their_calendar(workspace):
    monthly = workspace.sql("select site, year, month, date, value from monthly where dataset = 'solar' order by date")
    assert monthly.rows() == [
        ("یزد", 1399, 11, date(2021, 1, 20), 3),
        ("یزد", 1399, 12, date(2021, 2, 19), 4.5),
        ("یزد", 1400, 1, date(2021, 3, 21), 7),
    ]
