"""`abanbar inspect` prints a block that loads when it is pasted."""

import tomllib

import polars as pl
import pytest

from support.workspaces import make, run

ELSEWHERE = [
    *("iran/stations.csv", "iran/mazandaran_era5_monthly_precipitation.csv", "iberia/stations_tas.csv"),
    *("drought/wichita.csv", "ensemble/seas5_monthly_t2m_K.csv", "qmap/modprecip.csv", "sdsm/ncep_temp.dat"),
    *("sdsm/NoviSadTmaxOBS.dat", "extremes/uccle_annual_maxima.csv", "extremes/denver_july_hourly.csv"),
]
LARGE = ("ncep-seasonal-monthly.grib", "20170101_1d_7m_ECMWF_Temp_Evap_Rain.nc")  # other files have their layouts


def inspect(folder, file):
    result = run(folder, "inspect", file)
    assert result.code == 0, result.err
    return result.out


def pasted(folder, files):
    """Load what `inspect` prints for the files, and give the text."""
    config = "".join(inspect(folder, file) for file in files)
    result = run(make(folder, config), "load")
    assert result.code == 0, result.err
    return config


def test_the_block_of_every_real_format_loads(data, tmp_path):
    files = [file for file in sorted(data.glob("formats/**/*.*")) if file.name not in LARGE]
    files += [data / name for name in ELSEWHERE]
    sources = tomllib.loads(pasted(tmp_path, files))["sources"]
    assert len(sources) == len(files) > 30
    assert sources["stations"] == {"sites": str(data / "iran/stations.csv")}
    assert sources["seas5_monthly_t2m_k"]["variables"] == {"tas": {"units": "K"}}
    assert sources["forecast_monthly_ukmo"]["role"] == "forecast"
    assert sources["modprecip"]["calendar"] == "360_day"


def test_the_report_gives_variables_units_calendar_period_sites_and_guesses(tmp_path):
    text = "بارش ماهانه\nکد ایستگاه;تاریخ;Rain (in);tmax;cloud\n007;۱۳۹۹/۱۲/۰۱;1,5;300;3\n007;۱۴۰۰/۰۱/۰۱;2;301;4\n"
    (tmp_path / "yazd 1.csv").write_text(text, encoding="utf-16")
    report = inspect(tmp_path, "yazd 1.csv")
    for expected in (
        "monthly, solar_hijri calendar, 1399-12 to 1400-01",
        "1 (007), without coordinates",
        "pr from Rain (in): 2 values, 38.1 to 50.8 mm",
        "Not read:  cloud",
        "Guessed:   The dates are Solar Hijri.",
        'path = "yazd 1.csv"',
        'variables.pr = { from = "Rain (in)", units = "in" }\n',
        'variables.tasmax = { from = "tmax", units = "K" }  # ASSUMED',
    ):
        assert expected in report
    assert not (tmp_path / "abanbar.toml").exists()


def test_an_ambiguity_is_marked_as_assumed(tmp_path):
    (tmp_path / "rain.csv").write_text("date,rain_mm\n01/05/2020,1\n02/05/2020,2\n")
    assert 'date_format = "%d/%m/%Y"  # ASSUMED: "01/05/2020" may have' in pasted(tmp_path, ["rain.csv"])


def test_names_from_the_file_stay_text(tmp_path):
    heading = 'a"] \\ #\n[sources.other]'
    pl.DataFrame({"site": ["x\ny"], "date": ["2020-01-13"], heading: [1]}).write_csv(tmp_path / 'b[1] "c".csv')
    assert list(tomllib.loads(pasted(tmp_path, ['b[1] "c".csv']))["sources"]) == ["b_1_c"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no such file"),
        ("date,rain\n2020-01-13,1\n2020-01-14,x\n", "line 3"),
        ("a,b\n1,2\n", "no column of dates"),
    ],
)
def test_what_no_key_can_mend_exits_2(tmp_path, text, message):
    if text:
        (tmp_path / "rain.csv").write_text(text)
    result = run(tmp_path, "inspect", "rain.csv")
    assert (result.code, result.out) == (2, "")
    assert message in result.err
