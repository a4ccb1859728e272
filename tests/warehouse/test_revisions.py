"""Files and settings that change together, and in odd orders: nothing is lost, doubled or left wrong in silence."""

import re

import pytest

from support.workspaces import make, run

CONFIG = '[sources.g]\npath = "*.csv"\nfrequency = "monthly"\nvariables.pr.units = "mm"\n'


def put(workspace, name, *rows, config=None, header="site,year,month,pr"):
    text = config or (workspace.path / "abanbar.toml").read_text()
    return make(workspace.path, text, {name: "\n".join([header, *rows, ""])}).load()


def live(workspace):
    return workspace.sql("select value from lake.g order by variable, site, year, month, day, minute")[
        "value"
    ].to_list()


def follow(workspace, warning):
    workspace.undo(*map(int, re.search(r"abanbar undo ([\d ]+)", warning)[1].split()))


@pytest.fixture
def lake(tmp_path):
    workspace = make(tmp_path, CONFIG)
    put(workspace, "m.csv", "a,2020,1,1", "a,2020,2,2")
    return workspace


def test_a_file_and_its_copy_read_with_new_settings_give_each_value_once(lake):
    put(lake, "z.csv", "a,2020,1,1", "a,2020,2,2")
    make(lake.path, CONFIG.replace("mm", "cm")).load()
    assert live(lake) == [10, 20]


def test_a_revision_outlasts_the_undoing_and_mending_of_the_file_that_it_revises(lake):
    put(lake, "fix.csv", "a,2020,2,20")
    put(lake, "m.csv", "a,2020,1,1", "a,2020,2,2", "a,2020,3,333")
    lake.undo(3)
    put(lake, "m.csv", "a,2020,1,1", "a,2020,2,2", "a,2020,3,3")
    assert live(lake) == [1, 20, 3]


def test_a_revision_outlasts_the_renaming_of_a_compacted_file(lake):
    put(lake, "fix.csv", "a,2020,2,20")
    lake.compact()
    (lake.path / "m.csv").rename(lake.path / "old.csv")
    lake.load()
    assert live(lake) == [1, 20]


def test_a_new_station_in_the_list_and_in_the_same_file_leaves_the_others(tmp_path):
    workspace = make(tmp_path, CONFIG + 'sites = "list.csv"', {"list.csv": "id,lat,lon\na,1,1\n"})
    put(workspace, "in.csv", "a,2020,1,1")
    (tmp_path / "list.csv").write_text("id,lat,lon\na,1,1\nb,2,2\n")
    warnings = put(workspace, "in.csv", "b,2020,1,2").warnings
    assert live(workspace) == [1, 2]
    assert len(warnings) == 1


def test_a_new_variable_in_the_config_and_in_the_same_file_leaves_the_others(lake):
    config = CONFIG.replace('pr.units = "mm"', 'tas.units = "degC"')
    changes = put(lake, "m.csv", "a,2020,1,7", "a,2020,2,8", config=config, header="site,year,month,tas")
    assert live(lake) == [1, 2, 7, 8]
    assert "no longer has the variable pr" in changes.warnings[-1]


@pytest.mark.parametrize("mistake", ["a,2202,3,3", "a,1920,3,3", "A1,2020,3,3"])
def test_a_mended_year_or_id_is_pointed_out_with_a_remedy_that_works(lake, mistake):
    put(lake, "m.csv", "a,2020,1,1", "a,2020,2,2", mistake)
    put(lake, "m.csv", "a,2020,1,1", "a,2020,2,2", mistake, "a,2020,4,4")
    follow(lake, put(lake, "m.csv", "a,2020,1,1", "a,2020,2,2", "a,2020,3,3", "a,2020,4,4").warnings[-1])
    assert live(lake) == [1, 2, 3, 4]


def test_a_file_that_holds_the_latest_months_gives_no_warning(lake):
    assert put(lake, "m.csv", "a,2020,2,2", "a,2020,3,3").warnings == ()
    assert put(lake, "m.csv", "a,2022,1,4").warnings == ()
    assert put(lake, "m.csv", "a,2021,1,5").warnings == ()


@pytest.mark.parametrize("overwritten", [False, True])
def test_new_settings_that_cannot_reach_old_values_say_so(lake, overwritten):
    if overwritten:
        put(lake, "m.csv", "a,2020,3,3")
    else:
        (lake.path / "m.csv").unlink()
    (warning,) = make(lake.path, CONFIG.replace("mm", "cm")).load().warnings
    assert live(lake)[:2] == [1, 2]
    assert ("m.csv" in warning, "earlier settings" in warning, "abanbar undo 1" in warning) == (True, True, True)
    assert put(lake, "n.csv", "a,2020,9,9") and lake.load().warnings == ()


def test_values_without_issue_dates_cannot_become_forecasts_when_their_files_are_gone(lake):
    (lake.path / "m.csv").unlink()
    result = run(make(lake.path, CONFIG + 'role = "forecast"'), "update")
    assert (result.code, "[sources.g] role" in result.err, "abanbar drop g" in result.err) == (2, True, True)


@pytest.mark.parametrize(("steps", "expected"), [((1, 3), [1] * 3 + [3] * 2), ((3, 1), [1] * 6 + [3])])
def test_steps_of_another_length_replace_all_the_time_that_they_cover(tmp_path, steps, expected):
    """It rains 1 mm an hour for nine hours; the hourly file has the first six, and the 3-hourly one the last six."""
    workspace = make(tmp_path, CONFIG.replace('frequency = "monthly"', 'stamp = "start"'))
    for step in steps:
        hours = range(6) if step == 1 else (3, 6)
        put(workspace, f"{step}.csv", *(f"a,2020-01-01 {hour:02d}:00,{step}" for hour in hours), header="site,time,pr")
    assert live(workspace) == expected
