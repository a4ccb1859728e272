import pytest

from abanbar.ingest.aliases import known_name
from abanbar.ingest.errors import InputError
from abanbar.ingest.units import conversion, is_rate

DAYS = {"subdaily": 0.25, "daily": 1, "monthly": 31, "annual": 365}


def convert(name, units, frequency, value):
    found = conversion(name, units, frequency, place="rain.csv", source="gauges")
    return float(found.apply(value, DAYS[frequency]))


@pytest.mark.parametrize(
    ("name", "spellings", "frequency", "value", "expected"),
    [
        ("pr", "mm|MM|(mm)|millimetres|kg m-2|kg m**-2|kg/m^2|l/m²|mm/month|mm per month", "monthly", 7, 7),
        ("pr", "mm/day|mm d-1|mm.day-1|mm per day|mm/24h|kg m-2 day-1|mmday-1", "monthly", 2, 62),
        ("pr", "kg m-2 s-1|kg/m2/s|kg m**-2 s**-1|mm s-1|kg.m-2.s-1|Kg/m^2/s|kgm-2s-1", "subdaily", 1e-4, 2.16),
        ("pr", "m s**-1|m/s", "monthly", 1e-8, 26.784),
        ("pr", "m|m of water equivalent", "daily", 0.002, 2),
        ("pr", "in|inch|Inches|in/day", "daily", 2, 50.8),
        ("pr", "hundredths of an inch|0.01 in|1/100 inch", "daily", 50, 12.7),
        ("pr", "mm/month", "annual", 10, 120),
        ("pr", "mm/yr|mm year-1", "annual", 300, 300),
        ("tas", "degrees Celsius|°C|C|deg C|degree_Celsius|℃|Celsius|oC", "daily", 21.5, 21.5),
        ("tas", "K|kelvin|degK|degrees_K", "daily", 300, 26.85),
        ("tas", "degF|°F|Fahrenheit", "daily", 212, 100),
        ("tas", "0.1 degC|tenths of degrees C", "daily", 215, 21.5),
        ("hurs", "|1|fraction|(0 - 1)", "daily", 0.4, 40),
        ("hurs", "percent|per cent| % ", "daily", 40, 40),
        ("sfcWind", "knots|kt|kts", "daily", 3600, 1852),
        ("sfcWind", "km/h|kph|km h-1", "daily", 36, 10),
        ("sfcWind", "m s-1|ms-1|metres per second", "daily", 3, 3),
        ("sund", "s|seconds|s/day", "daily", 7200, 2),
        ("sund", "h/month|hours per month", "monthly", 310, 10),
        ("rsds", "W m-2|W/m2|Wm-2|watts per square metre", "monthly", 100, 8.64),
        ("rsds", "J m**-2", "subdaily", 1e6, 4),
        ("rsds", "kWh/m2/day", "monthly", 5, 18),
        ("ps", "hPa|mb|millibars", "daily", 850, 85),
        ("ps", "Pa|Pascals", "daily", 85000, 85),
    ],
)
def test_real_spellings_convert(name, spellings, frequency, value, expected):
    for units in spellings.split("|"):
        assert convert(name, units, frequency, value) == pytest.approx(expected, rel=1e-12), units


def test_conversion_adds_no_stray_digits():
    assert convert("pr", "0.1 mm", "daily", 3) == 0.3
    assert convert("tas", "K", "daily", 273.25) == 0.1


@pytest.mark.parametrize(
    ("name", "units", "frequency", "cause"),
    [
        ("pr", "furlongs", "daily", "not a unit that abanbar knows"),
        ("pr", "9**9**9**9", "daily", "not a unit that abanbar knows"),
        ("pr", "0.0 mm", "daily", "not a unit that abanbar knows"),
        ("pr", "hPa", "daily", "not a unit of daily pr"),
        ("pr", "", "daily", "not a unit of daily pr"),
        ("pr", "mm/month", "daily", "not a unit of daily pr"),
        ("pr", None, "daily", "not stated"),
        ("tas", "mm", "daily", "not a unit of temperature"),
        ("sund", "hours", "monthly", "a total or a mean"),
        ("sund", "%", "monthly", "share of the possible"),
    ],
)
def test_units_that_cannot_be_right_are_refused_with_the_key_to_set(name, units, frequency, cause):
    with pytest.raises(InputError, match=rf"(?s)rain.csv: .*{cause}.*variables.{name}.units under \[sources.gauges\]"):
        convert(name, units, frequency, 1)


def test_other_variables_keep_their_units_and_sum_only_if_in_mm():
    assert conversion("balance", "mm", "daily", place="", source="").variable[:2] == ("mm", "sum")
    assert conversion("ta", "K", "daily", place="", source="").variable[:2] == ("K", "mean")
    assert convert("ta", "K", "daily", 280) == 280


def test_rates_are_told_from_amounts():
    assert [is_rate(each) for each in ("mm/day", "W m-2", "m", "kg m**-2", "J m-2")] == [True] * 2 + [False] * 3


def test_usual_names_are_known_and_ambiguous_ones_are_not():
    names = ["RRR24", "Total Precipitation", "t2m", "TMAX", "sfcwind", "t", "p"]
    assert [known_name(each) for each in names] == ["pr", "pr", "tas", "tasmax", "sfcWind", None, None]
