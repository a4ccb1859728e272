from datetime import date, timedelta

import jdatetime
import numpy as np
import pytest

from abanbar.ingest import formats
from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.ingest.tables import calendars
from support.tables import RAIN, read, refusal, rows, saved

DAY = ("year", "month", "day")


def table(*dates):
    return "date;rain\n" + "".join(f"{each};{number}\n" for number, each in enumerate(dates))


@pytest.mark.parametrize(
    "written",
    [
        *("2020-03-17", "17/03/2020", "3/17/2020", "17.03.2020", "20200317", "43907", "17-Mar-2020", "2020031706"),
        *("March 17, 2020", "Tue, 17th March 2020", "2020-03-17T06:00:00Z", "3/17/2020 12:00:00 AM", "٢٠٢٠/٣/١٧"),
    ],
)
def test_ways_to_write_a_date(tmp_path, written):
    assert rows(tmp_path, table(written), *DAY, frequency="daily") == [(2020, 3, 17)]


@pytest.mark.parametrize("written", ["2020-03", "03/2020", "202003", "Mar 2020", "2020-March"])
def test_ways_to_write_a_month(tmp_path, written):
    assert rows(tmp_path, table(written), *DAY) == [(2020, 3, None)]


@pytest.mark.parametrize("form", ["01/{month:02d}/{year}", "{month:02d}/01/{year}"])
def test_dates_in_which_no_day_exceeds_12_are_settled_by_their_sequence(tmp_path, form):
    months = [(2019 + number // 12, number % 12 + 1, None) for number in range(15)]
    text = table(*(form.format(year=year, month=month) for year, month, _ in months))
    assert rows(tmp_path, text, *DAY) == months
    assert "No day exceeds 12" in read(saved(tmp_path, text), variables=RAIN)[0].guesses[0]


def test_dates_that_no_sequence_settles_ask_for_date_format(tmp_path):
    text = table("01/05/2020", "02/05/2020", "03/05/2020")  # three days of May, or the 5th of three months
    assert 'date_format = "%d/%m/%Y" or date_format = "%m/%d/%Y" under [sources.gauges]' in refusal(tmp_path, text)
    assert rows(tmp_path, text, *DAY, date_format="%d/%m/%Y") == [(2020, 5, 1), (2020, 5, 2), (2020, 5, 3)]


def test_a_column_that_a_spreadsheet_half_converted_is_refused(tmp_path):
    message = refusal(tmp_path, table("13/01/2020", "14/01/2020", "2020-01-02"))
    assert message.startswith('rain.csv, line 4: "2020-01-02" is not a date of the form "%d/%m/%Y"')


def test_two_digit_years_need_a_format_and_are_never_in_the_future(tmp_path):
    text = table("30/12/61", "31/12/61")
    assert "two-digit year" in refusal(tmp_path, text)
    assert rows(tmp_path, text, "year", date_format="%d/%m/%y") == [1961, 1961]


@pytest.mark.parametrize("form", ["%Q", "%d/%m", "%Y %Y"])
def test_a_bad_date_format_is_named(tmp_path, form):
    assert f'"{form}" is not a date format' in refusal(tmp_path, table("2020-01-02"), date_format=form)


def test_a_solar_hijri_day_that_does_not_exist_names_its_month(tmp_path):
    message = refusal(tmp_path, table("1399/07/29", "1399/07/30", "1399/07/31"))
    assert message.startswith('rain.csv, line 4: "1399/07/31" is not a Solar Hijri date: Mehr 1399 has 30 days.')
    assert "calendar under [sources.gauges]" in message


def test_a_day_that_does_not_exist_may_be_listed_without_a_value(tmp_path):
    text = "date,rain\n2021-01-31,1\n2021-02-28,2\n2021-02-29,-99\n2021-02-30,\n2021-03-01,3\n"
    assert rows(tmp_path, text, "month", "day") == [(1, 31), (2, 28), (3, 1)]


@pytest.mark.parametrize("stray", ["1399-01-15", "0220-01-15"])
def test_a_year_of_another_calendar_is_refused(tmp_path, stray):
    assert "line 4: the year" in refusal(tmp_path, table("2020-01-13", "2020-01-14", stray))


def test_lunar_hijri_years_are_not_taken_for_solar(tmp_path):
    assert "may or may not be Solar Hijri" in refusal(tmp_path, table("1445/01/13", "1445/01/14"))


def test_solar_hijri_days_agree_with_jdatetime():
    days = [date(1950, 1, 1) + timedelta(step) for step in range(0, 40_000, 13)]
    solar = np.array([_solar(day) for day in days])
    expected = [(day - date(1970, 1, 1)).days for day in days]
    assert calendars.days_since_1970("solar_hijri", *solar.T).tolist() == expected


def _solar(day):
    solar = jdatetime.date.fromgregorian(date=day)
    return solar.year, solar.month, solar.day


def test_one_date_cannot_tell_a_day_from_a_month(tmp_path):
    assert 'frequency = "daily" or frequency = "monthly"' in refusal(tmp_path, table("2024-05-01"))
    assert rows(tmp_path, table("2024-05-01"), *DAY, frequency="monthly") == [(2024, 5, None)]


@pytest.mark.parametrize("written", ["2024-05-01", "01/05/2024", "5/1/2024"])
def test_one_date_follows_the_sources_other_files(tmp_path, written):
    options = ReaderOptions.model_validate({"variables": RAIN})
    path = saved(tmp_path, table(written))
    reading = formats.read(Request(path, path.name, "gauges", options, options.variables, usual_frequency="monthly"))
    assert (reading.frequency, reading.span) == ("monthly", (202405000000, 202405000000))


def test_water_years_are_not_months(tmp_path):
    assert rows(tmp_path, "year,rain\n2001-02,1\n2002-03,2\n", "year", "month") == [(2001, None), (2002, None)]


def test_a_rate_becomes_the_total_of_its_own_month(tmp_path):
    rate = {"pr": {"units": "mm/day"}}
    assert rows(tmp_path, "date,rain\n2020-02,1\n2021-02,1\n", "value", variables=rate) == [29, 28]
    assert rows(tmp_path, "date,rain\n1399-01,1\n1399-12,1\n1400-12,1\n", "value", variables=rate) == [31, 30, 29]


def test_hours_from_1_to_24_end_their_steps(tmp_path):
    text = "year,month,day,hour,rain\n2020,12,31,23,1\n2020,12,31,24,2\n2021,1,1,1,3\n"
    expected = [(2020, 31, 1320, 60), (2020, 31, 1380, 60), (2021, 1, 0, 60)]
    assert rows(tmp_path, text, "year", "day", "minute", "step_minutes") == expected


@pytest.mark.parametrize("times", [("0000", "1200"), ("0", "12"), ("12:00 AM", "12:00 PM"), ("0:00", "11:59:59.9")])
def test_a_column_of_times(tmp_path, times):
    text = "date,time,rain\n" + "".join(f"2020-01-13,{each},1\n" for each in times)
    assert rows(tmp_path, text, "minute", "step_minutes") == [(0, 720), (720, 720)]


def test_a_daily_stamp_at_the_end_moves_totals_and_not_temperatures(tmp_path):
    text = "date,rain,tmin\n2021-01-01 06:00,5,-3\n2021-01-02 06:00,,\n"
    variables = RAIN | {"tasmin": {"units": "degC"}}
    assert rows(tmp_path, text, *DAY, variables=variables, stamp="end") == [(2020, 12, 31), (2021, 1, 1)]


def test_an_extra_reading_between_steps_is_refused(tmp_path):
    times = [f"2020-01-13 {each}" for each in ("00:00", "03:00", "06:00", "06:20", "09:00", "12:00", "15:00")]
    assert "line 5: this time is 20 minutes after another" in refusal(tmp_path, table(*times))


def test_days_of_the_year(tmp_path):
    assert rows(tmp_path, "YEAR,DOY,rain\n2020,60,1\n2020,61,1\n2021,60,1\n", *DAY) == [
        (2020, 2, 29),
        (2020, 3, 1),
        (2021, 3, 1),
    ]


def test_water_years_from_mehr_to_shahrivar(tmp_path):
    months = jdatetime.date.j_months_fa
    text = f"سال آبی,{','.join(months[6:] + months[:6])},سالانه\n{{}},{','.join(map(str, range(12)))},66\n"
    expected = [(1399 + (number > 5), (number + 6) % 12 + 1, number) for number in range(12)]
    assert rows(tmp_path, text.format("1399-00"), "year", "month", "value") == expected
    assert "may be the first or the second" in refusal(tmp_path, text.format(1400))
    assert rows(tmp_path, text.format(1400), "year", "month", "value", stamp="end") == expected


def test_a_row_a_month_with_a_column_a_day(tmp_path):
    days = ",".join(map(str, range(1, 32)))
    text = f"year,month,{days}\n2021,2,{days.replace('29,30,31', ',,')}\n"
    assert rows(tmp_path, text, "month", "day", "value") == [(2, day, day) for day in range(1, 29)]


def test_a_period_keeps_its_months_and_sets_the_span(tmp_path):
    path = saved(tmp_path, table("2019-12-31", "2020-01-01", "2020-02-29", "2020-03-01"))
    reading, values = read(path, variables=RAIN, period=[2020, "2020-02"])
    assert values["value"].to_list() == [1, 2]
    assert reading.span == (202001010000, 202002290000)
    assert read(path, variables=RAIN, period=[1990, 1991])[0].chunks == []
