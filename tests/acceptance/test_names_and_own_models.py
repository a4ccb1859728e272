"""One workspace whose names hold markup, quotes and a leading =, with models of the user's own."""

import csv
import io
import json
import shutil

import duckdb
import openpyxl
import pytest

from abanbar.warehouse import Workspace
from support.workspaces import make, run, updated

SOURCE, INDEX, VARIABLE = '=rain\'s "<b>" {{ x }}', "@spi'; -- <i>", "=level/2 's"
SITES = {"=1+1": "<script>alert(1)</script>", "o'hara\"; --": '=HYPERLINK("x")', "-8.1250_115.0000": "+یزد"}
CONFIG = f"""
[sources.{json.dumps(SOURCE)}]
path = "rain.csv"
sites = "stations.csv"
variables.pr = {{ from = "rain", units = "mm" }}
variables.{json.dumps(VARIABLE)} = {{ from = "level", units = "m" }}
[drought.{json.dumps(INDEX)}]
dataset = {json.dumps(SOURCE)}
"""
MODELS = {
    "models/totals.sql": "select site, sum(value) as mm from {{ ref('rain_only') }} group by site",
    "models/rain_only.sql": "{{ config(materialized='ephemeral') }} "
    "select * from {{ ref('monthly') }} where variable = 'pr'",
    # A folder that bears a kind's name, a model that asks to be a view, and a published macro.
    "models/idf/classes.sql": "{{ config(materialized='view') }} "
    "select warehouse.drought_class(-mm) as class from {{ ref('totals') }}",
    "models/own.yml": "models: [{name: totals, description: All rain., columns: [{name: site, data_tests: [unique]}]}]",
}


def as_csv(rows):
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue()


def rain(year, month):
    return (year * 37 + month * 11) % 53 + 1


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    months = [(year, month) for year in range(1991, 2021) for month in range(1, 13)]
    values = [(site, *month, rain(*month), -1.5) for site in SITES for month in months]
    files = {
        "rain.csv": as_csv([("station", "year", "month", "rain", "level"), *values]),
        "stations.csv": as_csv(
            [("id", "name", "lat", "lon"), *((*site, at, 50) for at, site in enumerate(SITES.items()))]
        ),
    }
    return updated(tmp_path_factory.mktemp("it's here"), CONFIG, files | MODELS)


def test_names_are_text_in_sql(awkward):
    assert dict(awkward.sql("select site, name from sites where dataset = ?", [INDEX]).rows()) == SITES
    assert awkward.sql("select dataset from lineage(?)", [INDEX])["dataset"].to_list() == [INDEX, SOURCE]
    quoted = SOURCE.replace('"', '""')
    assert {*awkward.sql(f'select variable from lake."{quoted}"')["variable"]} == {"pr", VARIABLE}


@pytest.mark.parametrize("site", SITES)
def test_names_are_text_in_saved_queries(awkward, site):
    for name, dataset in (("drought_history", INDEX), ("worst_droughts", INDEX), ("normals", SOURCE)):
        result = run(awkward, "query", name, f"dataset={dataset}", f"site={site}", "--format", "json")
        assert {(row["dataset"], row["site"]) for row in json.loads(result.out)} == {(dataset, site)}


@pytest.mark.parametrize("command", ["export", "sql"])
def test_names_are_text_in_xlsx_and_csv(awkward, tmp_path, command):
    query = "from monthly join sites using (dataset, site)"
    for name in ("a.xlsx", "a.csv"):
        assert run(awkward, command, SOURCE if command == "export" else query, "-o", tmp_path / name).code == 0
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    names, *rows = book["data"].values
    cells = [dict(zip(names, row, strict=True)) for row in rows]
    assert {row["site"]: row["name"] for row in cells} == SITES
    assert {(row["dataset"], row["variable"]) for row in cells} == {(SOURCE, "pr"), (SOURCE, VARIABLE)}
    lines = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert {row["site"]: row["name"] for row in lines} == {
        "'=1+1": "<script>alert(1)</script>",
        "o'hara\"; --": '\'=HYPERLINK("x")',
        "-8.1250_115.0000": "'+یزد",
    }
    assert {(row["dataset"], row["value"]) for row in lines if row["variable"] == f"'{VARIABLE}"} == {
        (f"'{SOURCE}", "-1.5")
    }


def test_names_are_text_in_netcdf(awkward):
    exported = awkward.to_xarray(SOURCE, variables=[VARIABLE])
    assert dict(zip(exported.site.values, exported.name.values, strict=True)) == SITES
    assert (exported.attrs["dataset"], exported["_level_2_'s"].long_name) == (SOURCE, VARIABLE)


def test_own_models_are_tables_that_work_in_a_renamed_copy(awkward, tmp_path):
    total = sum(rain(year, month) for year in range(1991, 2021) for month in range(1, 13))
    with duckdb.connect(shutil.copy(awkward.path / "warehouse.duckdb", tmp_path / "b.duckdb"), read_only=True) as copy:
        assert dict(copy.sql("from totals").fetchall()) == dict.fromkeys(SITES, total)
        assert copy.sql("select distinct class from classes").fetchall() == [("extremely dry",)]
        comments = dict(copy.sql("select table_name, comment from duckdb_tables()").fetchall())
    assert comments["totals"] == "All rain."
    assert "rain_only" not in comments


def test_dbt_itself_finds_the_views_and_the_users_tables(awkward):
    assert run(awkward, "dbt", "test", "--select", "totals", "monthly").code == 0


def test_a_broken_model_publishes_nothing_and_a_deleted_one_goes(awkward, tmp_path):
    copy = Workspace(shutil.copytree(awkward.path, tmp_path / "copy"))
    published = (copy.path / "warehouse.duckdb").read_bytes()
    for query, code, message in (
        ("select nothing from {{ ref('sites') }}", 2, "models/totals.sql"),
        ("select site, 1 as mm from {{ ref('sites') }}", 1, "unique of totals failed"),
    ):
        result = run(make(copy.path, CONFIG, {"models/totals.sql": query}), "update")
        assert result.code == code
        assert message in result.err
        assert (copy.path / "warehouse.duckdb").read_bytes() == published
    shutil.rmtree(copy.path / "models")
    assert run(copy, "update").code == 0
    assert not {"totals", "classes"} & {*copy.sql("show tables")["name"]}
