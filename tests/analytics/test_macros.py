import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

OLD_DUCKDB = Path(__file__).parents[2] / ".ci" / "duckdb-1.4"
SCRIPT = """
import duckdb, json, sys
db = duckdb.connect()
db.execute("attach 'copy.duckdb' as \\"my copy\\" (read_only)")
def ask(prefix, more):
    return [db.sql(query.format(prefix, more)).fetchall() for query in json.loads(sys.argv[1])]
attached = ask('"my copy".', ", db := 'my copy'")
db.execute('use "my copy"')
print(json.dumps([duckdb.__version__, attached, ask("", "")]))
"""
ANSWERS = {
    "select {0}nearest_site('reanalysis', 32.6, 50.9{1}), {0}nearest_site('nothing', 0, 0{1})": [
        ["32.5000_51.0000", None]
    ],
    # The caller's columns have the names of the macro's own.
    "select bool_and({0}nearest_site(dataset, lat, lon{1}) = site) from {0}sites where dataset = 'gauges'": [[True]],
    "select depth, dataset from {0}lineage('monitor'{1})": [[0, "monitor"], [1, "gauges_pet"], [2, "gauges"]],
    "select {0}drought_class(unnest([-2, -1.5, -1, -0.99, 1, 1.5, 2, null]))": [
        ["extremely dry"], ["severely dry"], ["moderately dry"], ["near normal"], ["moderately wet"], ["very wet"],
        ["extremely wet"], [None],
    ],
    "select bool_and({0}drought_class(value) = category) from {0}drought_index where dataset = 'monitor'": [[True]],
    # A quarter and a half of the mean circumference.
    "select round({0}distance_km(0, 10, 90, 0)), round({0}distance_km(30, -170, -30, 10))": [[10008, 20015]],
}  # fmt: skip


@pytest.mark.parametrize("old", [False, True], ids=["ours", "1.4"])
def test_macros_work_in_a_renamed_and_attached_copy(demo, tmp_path, old):
    if old and not OLD_DUCKDB.is_dir():
        pytest.skip("DuckDB 1.4 is not installed; run .ci/services")
    shutil.copy(demo.path / "warehouse.duckdb", tmp_path / "copy.duckdb")
    environment = os.environ | ({"PYTHONPATH": str(OLD_DUCKDB)} if old else {})
    command = [sys.executable, "-c", SCRIPT, json.dumps([*ANSWERS])]
    version, attached, in_use = json.loads(subprocess.check_output(command, cwd=tmp_path, env=environment))
    assert version.startswith("1.4.") == old
    assert attached == in_use == [*ANSWERS.values()]
