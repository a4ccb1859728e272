import json
import re
import subprocess
import sys
import tomllib

import jsonschema
import pytest

from abanbar.warehouse.cli import application
from support.terminal import on_terminal
from support.workspaces import make, run

COMMANDS = [command.name for command in application().registered_commands]
SOURCE = '[sources.rain]\npath = "*.csv"\nsite = { id = "a" }\nvariables.pr = { from = "rain", units = "mm" }\n'
FILES = {f"{year}.csv": f"date,rain\n{year}-01-13,1\n{year}-01-14,2\n" for year in (2001, 2002)}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command, tmp_path):
    result = run(tmp_path, command, "--help")
    assert result.code == 0
    assert re.search(rf"Examples?:\n +abanbar {command}\b", result.out)


def test_help_imports_nothing_heavy():
    script = "import sys; from abanbar.warehouse.cli import main; main(['--help']); print(*sys.modules)"
    imported = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split()
    assert "typer" in imported
    assert not {"dbt", "duckdb", "matplotlib", "numpy", "polars", "pyarrow", "pydantic", "xarray"} & {*imported}


def test_progress_is_a_bar_on_a_terminal_and_plain_lines_elsewhere(tmp_path):
    with on_terminal(make(tmp_path / "a", SOURCE, FILES), "load") as terminal:
        shown = terminal.until("Loaded 2001.csv, 2002.csv.")
    assert "━" in shown
    assert re.search(r"Loading 2 files.*\d/2", shown)
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")  # the cursor is shown again
    assert run(make(tmp_path / "b", SOURCE, FILES), "load").err == "Loading 2 files\n"


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    printed = json.loads(run(tmp_path_factory.mktemp("empty"), "schema").out)
    jsonschema.Draft7Validator.check_schema(printed)
    return jsonschema.Draft7Validator(printed)


def test_the_schema_accepts_the_demos_config(schema, demo):
    assert not list(schema.iter_errors(tomllib.loads((demo.path / "abanbar.toml").read_text("utf-8"))))


@pytest.mark.parametrize(
    "config",
    [
        "[drougth.a]\ndataset = 'b'",
        "[drought.a]\ndataset = 'b'\nscale = [3]",
        "[drought.a]\ndataset = 'b'\nscales = [0]",
        "[drought.a]\ndataset = 'b'\ncalibration = [1991]",
        "[drought.a]\nscales = [3]",
        "[pet.a]\ndataset = 'b'\nmethod = 'guess'",
        "[sources.a]\npath = 'a'\nbox = [1, 2, 3, 'north']",
        "[sources.a]\npath = 'a'\nvariables.pr = { from_ = 'rain' }",
        "[engine]\nthreads = 0",
    ],
)
def test_the_schema_refuses_what_abanbar_does(schema, config, tmp_path):
    assert not schema.is_valid(tomllib.loads(config))
    assert run(make(tmp_path, config), "load").code == 2
