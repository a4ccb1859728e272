"""A table saved in any of the forms that people use loads to the same values."""

import csv
import io
import random
from datetime import date, datetime, timedelta

import jdatetime
import polars as pl
import pytest
import xlsxwriter

from abanbar.ingest.tables import decoding
from support.tables import RAIN, read

MONTHS = {
    False: ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"],
    True: jdatetime.date.j_months_fa,
}
SITES = {
    "digits": ["000212", "040754", "40856"],
    "western": ["Bragança", "San Sebastián", "Évora"],
    "persian": ["یزد", "کرمان", "بندر انزلی"],
}
ENCODINGS = {"digits": ["windows-1252"], "western": ["windows-1252"], "persian": ["windows-1256"]}
DATES = {
    "iso": "{y}-{m:02d}-{d:02d}",
    "slashes": "{y}/{m}/{d}",
    "day first": "{d:02d}/{m:02d}/{y}",
    "month first": "{m}/{d}/{y}",
    "packed": "{y}{m:02d}{d:02d}",
    "midnight": "{y}-{m:02d}-{d:02d} 00:00:00",
}
ARABIC_LETTERS = str.maketrans("یک", "يك")


class Form:
    """One random way to save one random table."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.file = rng.choice(["csv", "csv", "csv", "xlsx", "parquet"])
        self.shape = rng.choice(["long", "wide", "members", "months"])
        self.solar = rng.random() < 0.35
        self.monthly = self.shape == "months" or rng.random() < 0.3
        self.script = "persian" if self.solar else rng.choice(list(SITES))
        self.dates = rng.choice([*DATES, "split", *([] if self.solar else ["excel"])])
        self.encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", *ENCODINGS[self.script]])
        self.separator = rng.choice(",;\t")
        unicode = self.encoding.startswith("utf") or self.file != "csv"
        self.zero = rng.choice([0x30, 0x6F0, 0x660]) if unicode and self.script == "persian" else 0x30
        self.decimal = rng.choice([".", ",", *(["٫"] if self.zero != 0x30 else [])])
        self.arabic = self.script == "persian" and (not unicode or rng.random() < 0.5)
        self.typed = self.file != "csv" and rng.random() < 0.6
        self.missing = rng.choice(["-99", "-99.9", "-999", "-9999", "NA", ""])
        self.case = rng.choice([str.lower, str.upper, str.title])
        self.spaces = rng.choice(["{}", "{}", " {}", "{}  "])
        self.sites = SITES[self.script]
        self.times = self._times()
        self.truth = {
            (site, member, *time): rng.choice([None, 0.0, "T", *[round(rng.uniform(0, 1500), 1) for _ in range(7)]])
            for site in self.sites
            for member in ((1, 2) if self.shape == "members" else (0,))
            for time in self.times
        }

    def _times(self):
        if self.monthly:
            first = 1398 if self.solar else 1999
            return [(year, month, 1) for year in (first, first + 1) for month in range(1, 13)]
        days = [date(2021, 2, 20) + timedelta(step) for step in range(40)]  # over 30 Esfand 1399
        days = [jdatetime.date.fromgregorian(date=day) for day in days] if self.solar else days
        return [(day.year, day.month, day.day) for day in days]

    def text(self, cell):
        cell = str(cell).translate({0x30 + digit: self.zero + digit for digit in range(10)})
        return self.spaces.format(cell.translate(ARABIC_LETTERS) if self.arabic else cell)

    def number(self, value):
        if self.typed:
            return 0.0 if value == "T" else float(self.missing) if value is None and "9" in self.missing else value
        return self.text(str(self.missing if value is None else value).replace(".", self.decimal))

    def when(self, year, month, day):
        if self.dates == "split":
            parts = [year, month] if self.monthly else [year, month, day]
            return parts if self.typed else [self.text(part) for part in parts]
        if self.dates == "excel":
            serial = (date(year, month, day) - date(1899, 12, 30)).days
            return [datetime(year, month, day) if self.typed else self.text(serial)]
        return [self.text(DATES[self.dates].format(y=year, m=month, d=day))]

    def table(self):
        when = ["year", "month", "day"][: 3 - self.monthly] if self.dates == "split" else ["date"]
        cell = lambda *key: self.number(self.truth[key])  # noqa: E731
        pairs = [(site, time) for site in self.sites for time in self.times]
        if self.shape == "long":
            self.rng.shuffle(pairs)
            body = [[self.text(site), *self.when(*time), cell(site, 0, *time)] for site, time in pairs]
            return [self.case(each) for each in ("station", *when, "rain")], body
        if self.shape == "members":
            body = [[self.text(s), *self.when(*time), cell(s, 1, *time), cell(s, 2, *time)] for s, time in pairs]
            return [self.case(each) for each in ("station", *when, "member_01", "member_02")], body
        if self.shape == "wide":
            body = [[*self.when(*time), *(cell(site, 0, *time) for site in self.sites)] for time in self.times]
            return [*map(self.case, when), *self.sites], body
        years = [(site, year) for site, (year, month, _) in pairs if month == 1]
        body = [[self.text(s), self.text(y), *(cell(s, 0, y, m, 1) for m in range(1, 13))] for s, y in years]
        return [self.case(each) for each in ("station", "year", *MONTHS[self.solar])], body

    def save(self, folder):
        headings, body = self.table()
        headings, path = [self.text(each) for each in headings], folder / f"table.{self.file}"
        if self.file == "parquet":
            pl.DataFrame(body, headings, orient="row", infer_schema_length=None).write_parquet(path)
            return path
        grid = [headings, *body]
        for column in self.rng.sample([0, 1, len(headings)], self.rng.randrange(3)):
            grid = [[*row[:column], None, *row[column:]] for row in grid]
        for _ in range(self.rng.randrange(3)):
            grid.insert(self.rng.randrange(len(grid) + 1), self.rng.choice([[], [None] * len(grid[0])]))
        grid = self.rng.choice([[], [["Rainfall, 1999 to 2021"], []], [["Station list:", "three"]]]) + grid
        if self.file == "xlsx":
            with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
                sheet = book.add_worksheet()
                for at, row in enumerate(grid):
                    sheet.write_row(at, 0, row)
            return path
        text, ending = io.StringIO(), self.rng.choice(["\n", "\r\n", "\r"])
        quoting = self.rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=self.separator, lineterminator=ending, quoting=quoting).writerows(grid)
        path.write_bytes(text.getvalue().removesuffix(self.rng.choice(["", ending])).encode(self.encoding))
        return path


@pytest.mark.parametrize("seed", range(100))
def test_a_table_saved_in_any_form_loads_to_the_same_values(seed, tmp_path, monkeypatch):
    form = Form(seed)
    if seed % 6 == 0:
        monkeypatch.setattr(decoding, "STRETCH_BYTES", 1501)  # as if the file were large
    reading, values = read(form.save(tmp_path), variables=RAIN)
    assert reading.calendar == ("solar_hijri" if form.solar else "standard")
    assert reading.frequency == ("monthly" if form.monthly else "daily")
    loaded = values.select("site", "member", "year", "month", pl.col("day").fill_null(1), "value").rows()
    expected = [(*key, 0.0 if value == "T" else value) for key, value in form.truth.items() if value is not None]
    assert sorted(loaded) == sorted(expected)
