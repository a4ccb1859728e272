import shutil
from datetime import date

import pytest

from support.workspaces import make, run

EXTRA = '\n[sources.extra]\npath = "extra.csv"\nvariables.pr.units = "mm"\n'


@pytest.fixture
def copy(demo, tmp_path):
    """Times are kept, so the copy is as up to date as the demo."""
    shutil.copytree(demo.path, tmp_path / "moved", ignore=shutil.ignore_patterns("dbt", "postgres"))
    return make(tmp_path / "moved", (demo.path / "abanbar.toml").read_text(encoding="utf-8"))


def add(workspace, text, files=None):
    return make(workspace.path, (workspace.path / "abanbar.toml").read_text(encoding="utf-8") + text, files)


def test_status_gives_each_dataset_its_sites_period_and_gaps(demo):
    months = demo.sql("select site, variable, year * 12 + month, value from monthly where dataset = 'gauges'").rows()
    series = {}
    for site, variable, number, value in months:
        series.setdefault((site, variable), {})[number] = value
    gaps = sum(each.get(number) is None for each in series.values() for number in range(min(each), max(each) + 1))
    datasets = demo.status().datasets
    row = datasets.filter(dataset="gauges").row(0, named=True)
    assert (row["sites"], row["missing_months"]) == (len({site for site, _ in series}), gaps)
    assert gaps > 0
    assert row["last_date"] == date(2024, 12, 31)
    assert sorted(datasets["dataset"]) == sorted(demo.sql("select dataset from datasets")["dataset"])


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
