"""A kill, a full disk or a second writer leaves the published file whole, and needs no repair."""

import shutil
import signal
import subprocess
import sys
import threading

import duckdb
import pytest

from abanbar.warehouse import Workspace
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.locking import sole_writer
from support.interruptions import interrupted_update
from support.workspaces import run, updated

CONFIG = """
[sources.gauges]
path = "data/*.csv"
variables.pr.units = "mm"

[drought.monitor]
dataset = "gauges"
scales = [1]
calibration = [1991, 2015]
"""
CONTENTS = """
select
    (select sum(value)::integer from monthly), (select count(*) from drought_index), (select count(*) from loads),
    (select max(last_date)::varchar from datasets)
"""


def rain(years, extra=0):
    return "site,year,month,pr\n" + "".join(
        f"a,{y},{m},{(y * m) % 17 + 1 + extra}\n" for y in years for m in range(1, 13)
    )


def expected(last_year, revised, loads):
    total = sum((y * m) % 17 + 1 for y in range(1991, last_year + 1) for m in range(1, 13))
    return total + 12 * revised, 12 * (last_year - 1990), loads, f"{last_year}-12-01"


OLD, NEW = expected(2020, 0, 1), expected(2021, 5, 3)


def contents(folder):
    with duckdb.connect() as client:
        client.execute(f"attach '{folder / 'warehouse.duckdb'}' as published (read_only); use published")
        return client.execute(CONTENTS).fetchone()


@pytest.fixture(scope="module")
def waiting(tmp_path_factory):
    """A published workspace with a new year and a revision still to load."""
    folder = updated(tmp_path_factory.mktemp("waiting"), CONFIG, {"data/a.csv": rain(range(1991, 2021))}).path
    (folder / "data/b.csv").write_text(rain([2021]))
    (folder / "data/c.csv").write_text(rain([2020], extra=5))
    return folder


@pytest.fixture
def folder(waiting, tmp_path):
    return shutil.copytree(waiting, tmp_path / "workspace")


@pytest.fixture(scope="module")
def moments(waiting, tmp_path_factory):
    """The changes to files in an update: those to the lake, a few while dbt runs, and the last, which publish."""
    code, err, changes = interrupted_update(shutil.copytree(waiting, tmp_path_factory.mktemp("whole") / "workspace"))
    assert code == 0, err
    loading = [change for change in changes if change.split()[1].startswith("lake") and "remove" not in change]
    building = [change for change in changes if "/target/run/" in change]
    published = changes.index("os.rename warehouse.duckdb 1")
    return {
        "load": spread(loading, 10),
        "commit": ["os.remove lake/.writing 1"],
        "build": ["open .abanbar/scratch/warehouse.duckdb 1", *spread(building, 4)],
        "publish": changes[published - 3 : published + 2],
    }


def spread(items, count):
    return [items[round(at * (len(items) - 1) / (count - 1))] for at in range(count)]


def assert_whole_and_recovers(folder):
    assert contents(folder) in (OLD, NEW)
    result = run(folder, "update")
    assert result.code == 0, result.err
    assert contents(folder) == NEW
    assert not list((folder / "lake").rglob("*.partial"))


@pytest.mark.parametrize(
    ("phase", "number"),
    [
        (phase, at)
        for phase, count in (("load", 10), ("commit", 1), ("build", 5), ("publish", 5))
        for at in range(count)
    ],
)
def test_a_kill_at_any_point(folder, moments, phase, number):
    assert interrupted_update(folder, how="kill", at=moments[phase][number])[0] == -signal.SIGKILL
    assert_whole_and_recovers(folder)


@pytest.mark.parametrize(("phase", "number"), [("load", 5), ("load", 9), ("build", 2), ("publish", 3), (None, 600_000)])
def test_a_failed_write(folder, moments, phase, number):
    code, err, _ = interrupted_update(
        folder, how="fail" if phase else "limit", at=moments[phase][number] if phase else number
    )
    assert (code, contents(folder)) == (1, OLD)
    assert "Free some disk space" in err
    assert "Traceback" not in err
    assert_whole_and_recovers(folder)


def test_a_reader_sees_only_whole_builds_throughout_several_updates(folder):
    seen, done = [], threading.Event()

    def read():
        while not done.wait(0.05):
            try:
                seen.append(contents(folder))
            except duckdb.Error as error:
                seen.append(error)

    reader = threading.Thread(target=read)
    reader.start()
    with Workspace(folder).connect() as held_open:
        for year in (2022, 2023, None):
            assert interrupted_update(folder)[0] == 0
            if year:
                (folder / f"data/{year}.csv").write_text(rain([year]))
        assert held_open.execute(CONTENTS).fetchone() == OLD
    done.set()
    reader.join()
    assert list(dict.fromkeys([*seen, contents(folder)])) == [OLD, NEW, expected(2022, 5, 4), expected(2023, 5, 5)]


def test_a_second_writer_is_told_who_is_writing(folder):
    with sole_writer(Layout(folder)):
        result = run(folder, "update")
        assert run(folder, "sql", "select 1").code == 0
    assert result.code == 1
    assert "Another abanbar is writing" in result.err
    assert "process" in result.err


def test_a_log_left_by_a_client_that_wrote_to_the_file_does_not_spoil_the_next(folder):
    crash = "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute('delete from loads'); os._exit(0)"
    subprocess.run([sys.executable, "-c", crash, folder / "warehouse.duckdb"], check=True)
    assert (folder / "warehouse.duckdb.wal").exists()
    assert run(folder, "update").code == 0
    assert contents(folder) == NEW


def test_a_failed_test_stops_the_publish(folder):
    (folder / "models").mkdir()
    (folder / "models/twice.sql").write_text("select 1 as id union all select 1")
    (folder / "models/twice.yml").write_text("models: [{name: twice, data_tests: [{grain: {arguments: {key: [id]}}}]}]")
    result = run(folder, "update")
    assert (result.code, contents(folder)) == (1, OLD)
    assert "grain of twice failed" in result.err


def test_the_lake_and_the_config_are_enough_to_build_again(folder):
    assert run(folder, "load").code == 0
    shutil.rmtree(folder / "data")
    (folder / "warehouse.duckdb").unlink()
    assert run(folder, "update").code == 0
    assert contents(folder) == NEW
    assert run(folder, "update").out == "Nothing new: up to date.\n"
