import pytest
import xlsxwriter

from support.tables import RAIN, read, refusal, rows


def table(*cells, separator=";"):
    return f"date{separator}x\n" + "".join(f"2020-01-{day}{separator}{cell}\n" for day, cell in enumerate(cells, 13))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1.234", "1.234,5"], [1.5, 1234, 1234.5]),
        (["1.5", "1.234", "1,234", "1,234.5"], [1.5, 1.234, 1234, 1234.5]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1 234,5", "1'234.5", "۱٬۲۳۴٫۵", "1,5E-3", "−2", "2,5-"], [1234.5, 1234.5, 1234.5, 0.0015, -2, -2.5]),
        (["T", "trace", "NA", "-", "#N/A", "NaN", "-99,9", "-9999", "3"], [0, 0, 3]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, cells, expected):
    assert rows(tmp_path, table(*cells), "value") == expected


@pytest.mark.parametrize("cell", ["1,234", "1.234"])
def test_a_mark_that_may_be_decimal_or_thousands_is_not_guessed(tmp_path, cell):
    message = refusal(tmp_path, table(7, cell))
    assert f'line 3: under "x", "{cell}" may be 1.234 or 1234' in message
    assert rows(tmp_path, table(7, cell), "value", decimal=cell[1]) == [7, 1.234]
    assert rows(tmp_path, table(7, cell), "value", decimal=".,".replace(cell[1], "")) == [7, 1234]


def test_a_point_between_commas_is_decimal(tmp_path):
    assert rows(tmp_path, table(7, "1.234", separator=","), "value") == [7, 1.234]


def test_a_slash_is_a_decimal_mark_only_when_told(tmp_path):
    assert 'decimal = "/"' in refusal(tmp_path, table("۱۲/۵", 1))
    assert rows(tmp_path, table("۱۲/۵", 1), "value", decimal="/") == [12.5, 1]


@pytest.mark.parametrize("cell", ["12 mm", "inf", "(5)", "1,2,3"])
def test_a_cell_that_is_no_number_is_named_with_its_line(tmp_path, cell):
    assert refusal(tmp_path, table(1, cell)).startswith(f'rain.csv, line 3: under "x", "{cell}" is not a')


def test_trace_is_only_for_rain(tmp_path):
    assert '"T" is not a number' in refusal(tmp_path, table(1, "T"), variables={"tas": {"units": "degC"}})


def test_missing_adds_words_and_numbers(tmp_path):
    assert rows(tmp_path, table(1, "broken", 888, -999), "value", missing=["Broken", 888]) == [1]


def test_minus_99_is_a_value_where_it_is_a_likely_one(tmp_path):
    def values(name, units, *cells, **keys):
        return rows(tmp_path, table(*cells), "value", variables={name: {"units": units}}, **keys)

    assert values("tasmin", "degC", -5, -99) == [-5]
    assert values("tasmin", "0.1 degC", -5, -99, -999) == [-0.5, -9.9]
    assert values("balance", "mm", -80, -99, -9999) == [-80, -99]
    assert values("flow", "m3/s", 4, -99) == [4]
    assert values("balance", "mm", 4, -99, missing=[]) == [4, -99]


def test_a_few_impossible_values_are_passed_on_to_be_flagged(tmp_path):
    assert rows(tmp_path, table(1, -7, 5000), "value") == [1, -7, 5000]


def workbook(path, *cells):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["date", *(f"2020-01-{13 + day}" for day in range(len(cells)))])
        sheet.write_column(0, 1, ["rain", *cells])
    return path


def test_a_workbook_keeps_every_digit_of_a_small_flux(tmp_path):
    path = workbook(tmp_path / "flux.xlsx", 1.23456789e-8, 2e-11)
    values = read(path, variables={"pr": {"units": "kg m-2 s-1"}})[1]["value"]
    assert values.to_list() == pytest.approx([1.23456789e-8 * 86400, 2e-11 * 86400], rel=1e-12)


def test_a_workbooks_number_is_not_regrouped_like_its_text(tmp_path):
    path = workbook(tmp_path / "mixed.xlsx", "2,5", "1.013", 1.013)
    assert read(path, variables=RAIN, decimal=",")[1]["value"].to_list() == [2.5, 1013, 1.013]
