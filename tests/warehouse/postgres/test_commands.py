"""The commands, and the page on connecting, on warehouses that abanbar has built."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest

from support.postgres import assert_same_marts, free_port, lacking, open_folder, programs, query, until
from support.workspaces import run, updated

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "how-to" / "connect.md").read_text()
GAUGE = """
[sources.gauge]
role = "observation"
path = "data/*.csv"
site = { id = "yazd" }
variables.pr = { from = "rain", units = "mm" }
"""
READ_ALL = """
import duckdb
print(duckdb.__version__)
db = duckdb.connect("warehouse.duckdb", read_only=True)
for (name,) in db.sql("select table_name from duckdb_tables() where schema_name = 'main' order by 1").fetchall():
    print(name, db.sql(f"select count(*), count(columns(*)), max(columns(*)) from {name}").fetchall())
"""


def block(fence):
    return re.search(rf"(?s)```{fence}\n(.*?)```", PAGE)[1]


def test_the_demo_is_published_as_the_page_says(demo, postgres, monkeypatch):
    query(postgres.admin, block('sql title="in your PostgreSQL, as its administrator"'))
    for role in ("publisher", "dashboards"):
        query(postgres.admin, f"alter role {role} password '{role}'; grant connect on database abanbar to {role}")
    monkeypatch.setenv("PGPASSWORD", "publisher")
    command = ("publish", f"postgresql://publisher@{postgres.place}", "--schema", "climate")
    first = run(demo, *command)
    assert first.code == 0, first.err
    assert "is up to date" in run(demo, *command).out

    reader = f"postgresql://dashboards:dashboards@{postgres.place}?options=-csearch_path%3Dclimate"
    assert_same_marts(demo.path / "warehouse.duckdb", reader, "climate")
    assert len(query(reader, block("sql"))) == len(demo.sql(block("sql"))) > 0
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        query(reader, "delete from monthly")

    assert run(demo, *command, "--dataset", "no_such").code == 2


def test_serve_prints_how_to_connect_follows_an_update_and_stops_cleanly():
    programs()
    with open_folder() as folder:
        workspace = updated(folder, GAUGE, {"data/a.csv": "date,rain\n2020-01,10\n2020-02,20\n2020-03,5\n"})
        main = "import sys; from abanbar.warehouse.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", main, "-C", folder, "serve", "--port", str(free_port())]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as serving:
            try:
                details = dict(serving.stdout.readline().split() for _ in range(6))
                with psycopg.connect(details["uri"], autocommit=True) as reader:
                    total = "select sum(value) from monthly"
                    assert reader.execute(total).fetchone() == (35,)
                    (folder / "data" / "a.csv").write_text("date,rain\n2020-01,10\n2020-02,20\n2020-03,5\n2020-04,7\n")
                    workspace.update()
                    until(lambda: reader.execute(total).fetchone() == (42,))
            finally:
                serving.terminate()
            assert details["password"] not in serving.stderr.read()
        assert serving.returncode == 0
        assert not list(folder.rglob("postmaster.pid"))


def test_duckdb_1_4_reads_the_published_file_as_ours_does(demo, tmp_path):
    old = ROOT / ".ci" / "duckdb-1.4"
    if not (old / "duckdb").is_dir():
        lacking("DuckDB 1.4")
    shutil.copy(demo.path / "warehouse.duckdb", tmp_path)

    def read(script, **environment):
        command = [sys.executable, "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, env=os.environ | environment, text=True).splitlines()

    version, *marts = read(READ_ALL, PYTHONPATH=str(old))
    assert version.startswith("1.4.")
    assert len(marts) > 5
    assert marts == read(READ_ALL)[1:]
    [dataset] = demo.sql("select min(dataset) from datasets").row(0)
    for printed in (read(block("python")), read(block("python"), PYTHONPATH=str(old))):
        assert any(dataset in line for line in printed)
