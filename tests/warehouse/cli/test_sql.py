import io
import json
import time

import pytest

from support.terminal import on_terminal
from support.workspaces import run

QUERY = "select site, lat from sites where dataset = 'gauges' and site = '0101'"


def test_formats_and_files(demo, tmp_path):
    assert run(demo, "sql", QUERY) == (0, "site   lat\n----  ----\n0101  33.1\n", "")
    assert run(demo, "sql", QUERY, "--format", "csv").out == "site,lat\n0101,33.1\n"
    assert json.loads(run(demo, "sql", QUERY, "--format", "json").out) == [{"site": "0101", "lat": 33.1}]
    assert run(demo, "sql", QUERY, "-o", tmp_path / "new" / "a.CSV") == (0, "", "")
    assert run(demo, "sql", QUERY, "-o", tmp_path / "a.txt", "--format", "csv").code == 0
    assert (tmp_path / "new" / "a.CSV").read_text() == (tmp_path / "a.txt").read_text() == "site,lat\n0101,33.1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_script_on_stdin_gives_its_last_result(demo, monkeypatch, encoding):
    script = "-- a note\r\ncreate temp table t as select 'یزد' as a;\r\nselect * from t; -- all\r\n"
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(script.encode(encoding))))
    assert run(demo, "sql", "--format", "csv") == (0, "a\nیزد\n", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["select * from nothing"], "show tables"),
        (["delete from sites"], "read-only"),
        (["select error('late')", "--format", "csv"], "late"),
        ([" "], "The query is empty"),
        (["select 1", "-o", "{}/abanbar.toml"], "belongs to the workspace"),
        (["select 1", "-o", "{}/warehouse.duckdb"], "belongs to the workspace"),
        (["select 1", "-o", "{}/data"], "is a folder"),
        (["select 1", "-o", "{}/a.xlsx", "--format", "csv"], "would hold csv"),
        (["select 1", "--format", "html"], "'table', 'csv', 'json'"),
    ],
)
def test_mistakes_are_explained(demo, arguments, message):
    result = run(demo, "sql", *(each.format(demo.path) for each in arguments))
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_the_prompt_outlives_mistakes_and_ctrl_c(demo):
    with on_terminal(demo, "sql") as terminal:

        def ask(text):
            terminal.type(text)
            return terminal.until("abanbar> ")

        ask("")
        terminal.type("select 'a;\n")
        terminal.until("...> ")
        assert "a;\\nb!" in ask("b' || '!'; -- done\n")
        assert "Catalog Error" in ask("from nothing;\n")
        assert "The first 500 rows" in ask("from lake.gauges;\n")
        for text in ("select half typed", *["select sum(range) from range(1e15::bigint);\n"] * 5):
            terminal.type(text)
            terminal.until(text[-6:].strip())
            time.sleep(0.3)
            assert "Cancelled." in ask("\x03")
        assert "42" in ask("select 6 * 7;\n")
        terminal.type("\x04")
        assert terminal.process.wait(60) == 0
