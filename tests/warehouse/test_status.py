import shutil
from datetime import date

import pytest

from support.workspaces import make, run, updated

EXTRA = '\n[sources.extra]\npath = "extra.csv"\nvariables.pr.units = "mm"\n'


@pytest.fixture
def copy(demo, tmp_path):
    """Times are kept, so the copy is as up to date as the demo."""
    shutil.copytree(demo.path, tmp_path / "moved", ignore=shutil.ignore_patterns("dbt", "postgres"))
    return make(tmp_path / "moved", (demo.path / "abanbar.toml").read_text(encoding="utf-8"))


def add(workspace, text, files=None):
    return make(workspace.path, (workspace.path / "abanbar.toml").read_text(encoding="utf-8") + text, files)


def test_status_gives_each_dataset_its_sites_period_and_gaps(tmp_path):
    rain = "site,year,month,pr\na,2020,1,1\na,2020,2,2\na,2020,5,2\nb,2020,2,1\nb,2020,3,\nb,2020,4,1\n"
    datasets = updated(tmp_path, EXTRA, {"extra.csv": rain}).status().datasets
    assert datasets.rows() == [("extra", "source", "monthly", 2, date(2020, 1, 1), date(2020, 5, 1), 3, "pr")]


def test_a_moved_workspace_is_up_to_date(copy):
    assert run(copy, "status").out.endswith("Up to date.\n")


def test_status_follows_a_file_from_missing_to_undone(copy):
    assert 'no file matches "extra.csv"' in add(copy, EXTRA).status().out_of_date[0]
    (copy.path / "extra.csv").write_text("site,year,month,pr\na,2020,1,1\na,2020,2,2\n")
    assert copy.status().out_of_date == ("Not loaded yet: extra.csv.",)
    copy.load()
    status = copy.status()
    assert status.out_of_date == ("Not built yet: extra.",)
    assert status.loads.select("path", "status", "live_values").row(-1) == ("extra.csv", "live", 2)
    copy.undo(status.loads["load_id"][-1])
    assert copy.status().loads.select("path", "status", "live_values").row(-1) == ("extra.csv", "undone", 0)


def test_status_names_a_new_block_and_a_lost_warehouse(copy):
    assert add(copy, '\n[drought.extra]\ndataset = "gauges"\n').status().out_of_date == ("Not built yet: extra.",)
    (copy.path / "warehouse.duckdb").unlink()
    result = run(copy, "status")
    assert (result.code, "built in full" in result.out, "abanbar update" in result.out) == (0, True, True)
