import codecs
import csv
import json
import os
import threading
from datetime import date, datetime

import duckdb
import openpyxl
import pyarrow.parquet as pq
import pytest

from abanbar.analytics import rows
from abanbar.analytics.errors import RequestError
from abanbar.analytics.rows import xlsx

FORMULAS = ["=1+1", "+98 21", "-2+3", "@SUM(A1)", " =A1", "\t=A1", "-", "-1.5_x", "＝1", '=HYPERLINK("a","b")']
HARMLESS = ["-8.1250_115.0000", "-8.1250_-3.2500", "-12", "-0.5", "0103", "a=b", "it's", 'a,"b"\nc', "یزد", ""]


@pytest.fixture
def sql():
    with duckdb.connect() as database:
        yield database.sql


def saved(relation, path, about=()):
    rows.save(relation, path, rows.format_of(path, None), about)
    return path


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_csv_disarms_formulas_and_leaves_numbers_and_cell_ids_alone(sql, tmp_path):
    relation = sql('select unnest(?) as "=name", -1.25::double as n', params=[FORMULAS + HARMLESS])
    heading, *lines = read_csv(saved(relation, tmp_path / "a.csv"))
    assert heading == ["'=name", "n"]
    assert lines == [[text, "-1.25"] for text in ["'" + each for each in FORMULAS] + HARMLESS]


def test_csv_has_a_byte_order_mark_only_where_excel_needs_one(sql, tmp_path):
    assert saved(sql("select 'Yazd' as a"), tmp_path / "a.csv").read_bytes() == b"a\nYazd\n"
    assert saved(sql("select 'یزد' as a"), tmp_path / "a.csv").read_bytes() == codecs.BOM_UTF8 + "a\nیزد\n".encode()


def test_csv_keeps_every_digit_and_a_row_that_is_only_null(sql, tmp_path):
    relation = sql("select unnest([1 / 3, null, -1e-300]::double[]) as a")
    assert [float(text) if text else None for (text,) in read_csv(saved(relation, tmp_path / "a.csv"))[1:]] == [
        1 / 3,
        None,
        -1e-300,
    ]


def test_json_is_valid_and_verbatim(sql, tmp_path):
    query = """select '=1' as "a""b", 'nan'::double as z, [1.5::double] as l, date '2020-01-02' as d, sum(2) as z"""
    assert json.loads(saved(sql(query), tmp_path / "a.json").read_text()) == [
        {'a"b': "=1", "z": None, "l": [1.5], "d": "2020-01-02", "z_1": 2}
    ]


@pytest.mark.parametrize("count", [0, 25_000])
def test_every_format_keeps_the_count_and_order_of_rows(sql, tmp_path, count):
    relation, expected = sql(f"select range as n from range({count}) order by n desc"), [*range(count)][::-1]
    assert read_csv(saved(relation, tmp_path / "a.csv")) == [["n"], *([str(n)] for n in expected)]
    assert json.loads(saved(relation, tmp_path / "a.json").read_text()) == [{"n": n} for n in expected]
    assert pq.read_table(saved(relation, tmp_path / "a.parquet"))["n"].to_pylist() == expected
    assert saved(relation, tmp_path / "a.txt").read_text().split()[2:] == [*map(str, expected)]


@pytest.mark.parametrize("form", rows.TEXT_FORMATS)
def test_the_first_rows_come_before_the_last_are_computed(sql, form):
    assert "9999" in next(rows.TEXT_FORMATS[form](sql("from range(1e15::bigint)")))


def test_a_table_aligns_wide_letters_and_spells_out_control_characters(sql):
    relation = sql("from (values ('東京', 1.5::double), (chr(27) || '[2J', null), ('a', 1234567.8)) t(name, n)")
    assert "".join(rows.TEXT_FORMATS["table"](relation)).splitlines() == [
        "name           n",
        "-------  -------",
        "東京         1.5",
        "\\x1b[2J",
        "a        1234568",
    ]


def test_xlsx_text_stays_text(sql, tmp_path):
    texts = [*FORMULAS, *HARMLESS[:-1], "<r><t>x</t></r>", "<b>&amp;</b>", "https://example.org", "{=A1}"]
    book = openpyxl.load_workbook(
        saved(sql('select unnest(?) as "=a"', params=[texts]), tmp_path / "a.xlsx", [("k", "=v")])
    )
    assert [(cell.value, cell.data_type, cell.hyperlink) for (cell,) in book["data"]] == [
        (text, "s", None) for text in ["=a", *texts]
    ]
    assert (book["about"]["B1"].value, book["about"]["B1"].data_type) == ("=v", "s")


def test_xlsx_has_real_numbers_and_dates_where_excel_can_hold_them(sql, tmp_path):
    relation = sql(
        "select -1.5::double, true, null::integer, date '2020-01-02', date '1850-01-01', 9007199254740993, 1"
    )
    _, row = openpyxl.load_workbook(saved(relation, tmp_path / "a.xlsx")).active.values
    assert row == (-1.5, True, None, datetime(2020, 1, 2), str(date(1850, 1, 1)), "9007199254740993", 1)


@pytest.mark.parametrize("query", [f"from range({xlsx.MAX_ROWS + 1})", "select repeat('a', 40000)"])
def test_what_excel_cannot_hold_is_refused_and_not_cut(sql, tmp_path, query):
    with pytest.raises(RequestError, match=r"Write \.csv or \.parquet"):
        saved(sql(query), tmp_path / "a.xlsx")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.csv", "a.parquet"])
def test_a_query_that_fails_late_leaves_the_old_file(sql, tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(duckdb.Error, match="late"):
        saved(sql("select if(range = 400000, error('late'), 1) from range(500000)"), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_not_replaced(sql, tmp_path):
    os.mkfifo(pipe := tmp_path / "a.csv")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    saved(sql("select 1 as a"), pipe)
    reader.join(30)
    assert received == ["a\n1\n"]
    assert pipe.is_fifo()
