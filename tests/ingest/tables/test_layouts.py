from datetime import date

import pytest
import xlsxwriter

from abanbar.ingest.errors import InputError
from abanbar.ingest.tables import decoding
from support.tables import RAIN, read, refusal, rows, saved

LONG = "station,date,rain\nA,2020-01-13,1\nA,2020-01-14,2\n"


@pytest.mark.parametrize(
    "text",
    [
        "Station,A\nYear,2020\nDate:,2021-05-06\n\n" + LONG,
        "# exported 2021-05-06\n" + LONG + "Total,,3\nSource: IRIMO, 2021\n",
        "sep=|\n" + LONG.replace(",", "|"),
        LONG.replace(",", "   "),
        LONG.replace("\n", "\r\r\n"),
        LONG.replace("A,2020-01-14", "station,date,rain\nA,2020-01-14"),
        'station,date,rain,note\nA,2020-01-13,1,"two\nlines"\nA,2020-01-14,2,5" gauge\n',
        ",Station ID,Year,Month,Date,Rain\n0,A,2020,1,13,1\n1,a,2020,1,14,2\n",
        "id,station,when,rain\n1,A,2020-01-13,1\n2,A,2020-01-14,2\n3,A,2020-01-15,\n",
        "کد ایستگاه,تاريخ,بارندگي\nA,2020-01-13,1\nA,2020-01-14,2\n",
        "station,date,element,value\nA,2020-01-13,PRCP,1\nA,2020-01-13,TMAX,9\nA,2020-01-14,PRCP,2\n",
        "Date range 2020\n,A,Total\n2020-01-13,1,1\n2020-01-14,2,2\n",
        ",A,Mean\n2020-01-13,1,1\n2020-01-14,2,2\n",
    ],
)
def test_an_ordinary_table_gives_what_a_clean_one_does(tmp_path, text):
    assert rows(tmp_path, text, "site", "day", "value") == [("A", 13, 1), ("A", 14, 2)]


def test_a_databases_row_number_is_not_a_site(tmp_path):
    text = "id,station,date,rain\n1,A,2020-01-13,1\n2,B,2020-01-13,2\n5,A,2020-01-14,3\n"
    assert rows(tmp_path, text, "site") == ["A", "A", "B"]


def test_a_table_without_headings_names_its_columns_by_number(tmp_path):
    text = "A,2020-01-13,1\nA,2020-01-14,2\n"
    keys = {"columns": {"site": "column 1"}, "variables": {"pr": {"from": "column 3", "units": "mm"}}}
    assert rows(tmp_path, text, "site", "day", "value", **keys) == [("A", 13, 1), ("A", 14, 2)]


@pytest.mark.parametrize("headings", ["date,Rain (in)", "date,rain_in", "date,rain\n,[inches]"])
def test_units_may_be_in_the_headings(tmp_path, headings):
    assert rows(tmp_path, f"{headings}\n2020-01-13,1\n2020-01-14,2\n", "value", variables={}) == [25.4, 50.8]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (LONG, {"variables": {}}, "the units of pr are not stated"),
        (LONG, {"variables": {"pr": {"from": "rian"}}}, 'no column "rian".\nDid you mean "rain"?'),
        (LONG, {"columns": {"date": "dates"}}, 'Did you mean "date"? Correct columns.date'),
        (LONG + "A,2020-01-15,2,5\n", {}, 'line 4: "5" lies beyond the last of the 3 columns'),
        (LONG + 'A,"2020-01-15,2\nA,2020-01-16,2\n', {}, "line 4: a quotation mark"),
        (LONG + ",2020-01-15,2\n", {}, "line 4: the row has no site"),
        *((LONG + f"{site},n/a,2\n", {}, 'line 4: "n/a" is not a date') for site in ("GHCND:US1", "Mean Creek", "#7")),
        (LONG + "A,,2\n", {}, "line 4: the row has values and no date"),
        (LONG + "station,date,tmin\nA,2020-01-15,2\n", {}, "line 4: a second table starts here"),
        ("date A B\n2020-01-13 1 2\n2020-01-14   2\n", {}, "line 3: the row has 2 cells for 3 columns"),
        ("date,A,a\n2020-01-13,1,2\n", {}, 'two columns are both "a"'),
        ("date,rain,precip\n2020-01-13,1,2\n", {}, 'pr may be "rain" or "precip"'),
        ("date,tmin,tmax\n2020-01-13,1,2\n", {}, 'there is no column "pr"'),
        ("date,A,B\n2020-01-13,1,2\n", {"variables": RAIN | {"tas": {}}}, "whether it holds pr or tas"),
        ("date,rain\n", {}, "headings and no values"),
        ("", {}, "only empty lines"),
        ("a,b\n1,2\n", {}, "no column of dates"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(tmp_path, text, keys, message):
    assert message in refusal(tmp_path, text, **keys)


def test_headings_are_never_taken_for_patterns(tmp_path):
    assert rows(tmp_path, "date,^a$,*,line\n2020-01-13,1,2,3\n", "site", "value") == [("*", 2), ("^a$", 1), ("line", 3)]


def test_line_numbers_hold_across_blocks_and_quoted_line_breaks(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "STRETCH_BYTES", 70)
    body = "".join(f'2020-01-{day},1,"a\nb"\n' for day in range(10, 20))
    assert "line 22:" in refusal(tmp_path, f"date,rain,note\n{body}2020-01-20,x,\n")


@pytest.mark.parametrize("block_bytes", [40, 8_000_000])
class TestTwoRowsForOneStationAndDay:
    @pytest.fixture(autouse=True)
    def _blocks(self, monkeypatch, block_bytes):
        monkeypatch.setattr(decoding, "STRETCH_BYTES", block_bytes)

    def test_of_equal_rows_one_is_kept_and_the_other_set_aside(self, tmp_path):
        reading, values = read(saved(tmp_path, LONG + "B,2020-01-13,7\na,2020-1-13,1.0\n"), variables=RAIN)
        assert values.select("site", "day", "value").rows() == [("A", 13, 1), ("A", 14, 2), ("B", 13, 7)]
        aside = reading.set_aside.select(["site", "day", "flag", "detail"]).to_pylist()
        assert aside == [
            {"site": "A", "day": 13, "flag": "duplicate", "detail": "line 5 repeats line 2, which is kept"}
        ]

    def test_different_rows_are_refused_with_both_lines(self, tmp_path):
        message = refusal(tmp_path, LONG + "A,2020-01-13,9\n")
        assert message.startswith('rain.csv, lines 2 and 4: pr at "A" on 2020-01-13 is both 1 and 9.')
        assert 'duplicates = "first" or duplicates = "last" under [sources.gauges]' in message

    @pytest.mark.parametrize(("keep", "kept", "other"), [("first", 1, 9), ("last", 9, 1)])
    def test_the_source_may_say_which_to_keep(self, tmp_path, keep, kept, other):
        reading, values = read(saved(tmp_path, LONG + "A,2020-01-13,9\n"), variables=RAIN, duplicates=keep)
        assert values["value"].to_list() == [kept, 2]
        assert reading.set_aside["value"].to_pylist() == [other]

    def test_a_missing_value_does_not_conflict(self, tmp_path):
        assert rows(tmp_path, LONG + "A,2020-01-13,-99\n", "value", duplicates="last") == [1, 2]

    def test_they_are_found_in_a_sparse_table_too(self, tmp_path):
        body = "".join(f"S{day},2020-01-{day},1\n" for day in range(10, 30))
        assert "lines 2 and 22" in refusal(tmp_path, f"station,date,rain\n{body}S10,2020-01-10,2\n")


@pytest.mark.parametrize(
    "text",
    [
        "init_date,valid_month,member_1,member_2\n2020-11-25,2020-12,1,2\n2020-11-25,2021-01,3,4\n",
        "issued,lead,ens1,ens2\n2020-11-25,1,1,2\n2020-11-25,2,3,4\n",
        "issued,member,date,rain\n"
        "2020-11-25,r1i1p1,2020-12,1\n2020-11-25,r2i1p1,2020-12,2\n2020-11-25,r1i1p1,2021-01,3\n2020-11-25,r2i1p1,2021-01,4\n",
    ],
)
def test_a_forecast_has_a_column_or_a_row_a_member(tmp_path, text):
    issued = date(2020, 11, 25)
    expected = [(issued, 1, 12, 1), (issued, 1, 1, 3), (issued, 2, 12, 2), (issued, 2, 1, 4)]
    assert rows(tmp_path, text, "issued", "member", "month", "value", role="forecast") == expected
    assert 'Set role = "forecast"' in refusal(tmp_path, text, columns={"lead": "lead"} if "lead" in text else {})


def test_a_solar_hijri_issue_date_becomes_gregorian(tmp_path):
    text = "issued,lead,rain\n1399/07/01,1,5\n"
    assert rows(tmp_path, text, "issued", "year", "month", role="forecast") == [(date(2020, 9, 22), 1399, 7)]


def test_a_lead_of_zero_is_another_convention_and_refused(tmp_path):
    assert '"0" is not a lead from 1' in refusal(tmp_path, "issued,lead,rain\n2020-11-01,0,5\n", role="forecast")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("year,30 min,2h\n2001,10,5\n", {}),
        ("year,a,b\n2001,10,5\n", {"durations": {"a": 30, "b": 120}}),
        ("year,duration,rain\n2001,30,10\n2001,120,5\n", {}),
    ],
)
def test_annual_maximum_intensities_become_depths(tmp_path, text, columns):
    keys = {"variables": {"pr": {"units": "mm/h"}}, "columns": columns}
    found = rows(tmp_path, text, "month", "step_minutes", "value", **keys)
    assert found == [(None, 30, pytest.approx(5)), (None, 120, pytest.approx(10))]


def test_a_workbook_with_several_tables_asks_for_the_sheet(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        book.add_worksheet("About").write(0, 0, "Rain at two gauges")
        for name, value in (("Yazd", 1), ("Qom", "x")):
            sheet = book.add_worksheet(name)
            sheet.write_row(2, 1, ["date", "rain"])
            sheet.write_row(3, 1, ["2020-01-13", value])
    with pytest.raises(InputError, match='several sheets hold a table: "Yazd", "Qom"'):
        read(path, variables=RAIN)
    assert read(path, variables=RAIN, sheet="yazd")[1]["value"].to_list() == [1]
    with pytest.raises(InputError, match='sheet "Qom", row 4: under "rain", "x" is not a number'):
        read(path, variables=RAIN, sheet="Qom")
