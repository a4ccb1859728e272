"""Encodings, damaged files, and the limits on size."""

import zipfile

import polars as pl
import pytest
import xlsxwriter

from abanbar.ingest import formats
from abanbar.ingest.errors import InputError
from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.ingest.tables import decoding, workbook
from support.tables import RAIN, read, refusal, saved


def test_a_code_page_that_is_neither_persian_nor_western_must_be_named(tmp_path):
    path = saved(tmp_path, "date,Душанбе,Худжанд\n2020-01-13,1,2\n", encoding="windows-1251")
    with pytest.raises(InputError, match=r"line 1: the text is not Unicode(.|\n)*encoding = "):
        read(path, variables=RAIN)
    assert read(path, variables=RAIN, encoding="windows-1251")[1]["site"].to_list() == ["Душанбе", "Худжанд"]


def test_one_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    path = saved(tmp_path, "station,date,rain\nBragança,2020-01-13,1\nÉvora,2020-01-13,1\n")
    path.write_bytes(path.read_bytes() + b"Le\xf3n,2020-01-13,1\n")
    with pytest.raises(InputError, match="line 4: this line is not UTF-8"):
        read(path, variables=RAIN)


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_a_truncated_file_is_refused(tmp_path, kind):
    frame, path = pl.DataFrame({"date": ["2020-01-13"], "rain": [1]}), tmp_path / f"rain.{kind}"
    frame.write_excel(path) if kind == "xlsx" else frame.write_parquet(path)
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=rf"rain.{kind}: .*(damaged|not a workbook)"):
        read(path, variables=RAIN)


def test_a_file_that_changes_between_its_survey_and_its_chunks_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "STRETCH_BYTES", 30)
    path = saved(tmp_path, text := "date,rain\n2020-01-13,1\n2020-01-14,2\n")
    options = ReaderOptions.model_validate({"variables": RAIN})
    reading = formats.read(Request(path, "rain.csv", "gauges", options, options.variables))
    path.write_text(f"A title\n{text}")
    with pytest.raises(InputError, match="changed while it was being read"):
        reading.chunks[-1]()


def test_a_missing_file_is_an_input_error(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: the file cannot be read"):
        read(tmp_path / "absent.csv")


def test_too_many_columns_are_refused(tmp_path):
    text = "date," + ",".join(f"s{number}" for number in range(20_000)) + "\n2020-01-13,1\n"
    assert "20,001 columns, and the limit is 20,000" in refusal(tmp_path, text)


@pytest.mark.parametrize("ending", ["\n", ""])
def test_an_overlong_line_is_refused(tmp_path, ending):
    message = refusal(tmp_path, "date,rain\n2020-01-13,1\n2020-01-14," + "1" * 1_100_000 + ending)
    assert "line 3: the line is longer than the limit of 1,000,000 bytes" in message


def test_a_wide_table_of_short_lines_is_cut_by_its_cells(tmp_path):
    text = decoding.open_text(saved(tmp_path, "1\n" * 5000), None, None)
    assert max(each.size // 2 for each in decoding.stretches(text, columns=10_000)) <= 200


def test_a_workbook_that_unpacks_too_large_is_refused_unopened(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(path := tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 1_000_001)
    with pytest.raises(InputError, match="unpacks to 1,000,001 bytes"):
        read(path)


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_fills_the_memory(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "stray.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["date", "rain"])
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="spans 1,048,576 rows by 16,384 columns"):
        read(path)
