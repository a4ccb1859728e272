import polars as pl
import pytest
import xlsxwriter

from abanbar.ingest.errors import InputError
from support.tables import RAIN, read, read_sites, refusal, rows, saved

TEHRAN = 35 + 41 / 60 + 21 / 3600


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        *((each, TEHRAN) for each in ("35°41'21\"N", "35 41 21", "N 35:41:21", "35º 41′ 21″", "35d41m21s", "35-41-21")),
        ("۳۵° ۴۱' ۲۱'' شمالی", TEHRAN),
        ("35° 41,35'", TEHRAN),
        ("35 41 21 S", -TEHRAN),
        ("-0 30", -0.5),
        ("35,689", 35.689),
        ("6.7-", -6.7),
        ("-9999", None),
    ],
)
def test_ways_to_write_a_latitude(tmp_path, written, expected):
    path = saved(tmp_path, f"Stations\n\nCode;Name;Latitude;Longitude;Height (ft)\n007;Tehran;{written};3°30'W;1000\n")
    assert read_sites(path) == [("007", "Tehran", pytest.approx(expected), -3.5, pytest.approx(304.8))]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("A,3950000,530000", 'line 2: "3950000" is not a latitude'),
        ("A,35 61,51", 'line 2: "35 61" is not a latitude'),
        ("A,51E,35N", 'line 2: "51E" is not a latitude'),
        ("A,35,51\nB,1,2\nA,36,51", 'line 4: station "A" is also on line 2, at another place'),
        (",35,51", "line 2: the row has no site"),
        ("", "has no stations"),
    ],
)
def test_a_bad_station_list_is_refused(tmp_path, body, message):
    with pytest.raises(InputError, match=message):
        read_sites(saved(tmp_path, f"id,lat,lon\n{body}\n"))


def test_a_persian_list_in_windows_1256(tmp_path):
    text = "کد ايستگاه;نام ايستگاه;عرض جغرافيايي;طول جغرافيايي;ارتفاع\n40821;يزد;31,9;354,3;1.230\n"
    assert read_sites(saved(tmp_path, text, encoding="windows-1256")) == [("40821", "یزد", 31.9, -5.7, 1230)]


def test_values_and_their_station_list_may_be_sheets_of_one_workbook(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheets = {"rain": [["date", 40821], ["2020-01-13", 1]], "list": [["id", "lat", "lon"], [40821, 31.9, 54.3]]}
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(table):
                sheet.write_row(at, 0, row)
    assert read_sites(path) == [("40821", None, 31.9, 54.3, None)]
    assert read(path, variables=RAIN)[1]["site"].to_list() == ["40821"]


@pytest.mark.parametrize("box", [[-5, 30, 17, 40], [17, 40, -5, 30]])
def test_a_box_cuts_by_the_tables_own_coordinates(tmp_path, box):
    text = "site,lat,lon,date,rain\nA,35,357,2020-01-13,1\nB,35,20,2020-01-13,2\nC,45,10,2020-01-13,3\n"
    assert rows(tmp_path, text, "site", box=box) == ["A"]


def test_a_box_needs_coordinates(tmp_path):
    assert 'site "A" has no coordinates' in refusal(tmp_path, "date,A\n2020-01-13,1\n", box=[0, 0, 1, 1])


def test_the_station_list_places_sites_and_restores_their_spelling(tmp_path):
    listed = saved(tmp_path, "id,name,lat,lon\n000212,Braganca,41,-6\n40821,Yazd,31,54\n9,Oslo,60,10\n", "list.csv")
    path = saved(tmp_path, "date,212,YAZD,9\n2020-01-13,1,2,3\n")
    values = read(path, listed, variables=RAIN, box=[-10, 20, 60, 50])[1]
    assert values.select("site", "value").rows() == [("000212", 1), ("40821", 2)]


def test_site_picks_one_of_several_or_renames_the_only_one(tmp_path):
    several, only = "site,date,rain\nA,2020-01-13,1\nB,2020-01-13,2\n", "site,date,rain\nA,2020-01-13,1\n"
    assert rows(tmp_path, several, "site", "value", site={"id": "B"}) == [("B", 2)]
    assert rows(tmp_path, only, "site", "value", site={"id": "B"}) == [("B", 1)]
    assert 'none is "C"' in refusal(tmp_path, several, site={"id": "C"})
    assert rows(tmp_path, "date,A,B\n2020-01-13,1,2\n", "site", "value", site={"id": "B"}) == [("B", 2)]


def test_a_file_a_station_is_named_after_the_file(tmp_path):
    assert read(saved(tmp_path, "date,rain\n2020-01-13,1\n", "yazd.csv"), variables=RAIN)[1]["site"][0] == "yazd"


def test_points_on_a_regular_grid_are_its_cells(tmp_path):
    body = "".join(f"{lat},{lon},2020-01-13,1\n" for lat in (30, 31) for lon in (-1, 0.5))
    sites = pl.DataFrame(read(saved(tmp_path, f"lat,lon,date,rain\n{body}"), variables=RAIN)[0].sites)
    assert sites.select("site", "y", "x").row(0) == ("30.0000_-1.0000", 30, -1)
