"""Providers' formats. Each real file is compared with a reading made here by the standard library."""

import csv
from datetime import date, timedelta

import polars as pl
import pytest

from abanbar.ingest.errors import InputError
from support.tables import RAIN, read, read_sites, refusal, rows, saved

SITE = {"id": "x"}
ELEMENTS = {"PRCP": "pr", "TAVG": "tas", "TMIN": "tasmin", "TMAX": "tasmax", "AWND": "sfcWind"}


def by_key(values, *key):
    found = {row[:-1]: row[-1] for row in values.select(*key, "value").rows()}
    assert len(found) == values.height
    return found


def dictionaries(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_ghcn_daily_is_in_tenths_and_its_flagged_values_are_set_aside(data):
    path, expected, flagged = data / "formats/CA006105978.dly", {}, []
    for line in path.read_text().splitlines():
        for day in range(31):
            number, flag = int(line[21 + 8 * day : 26 + 8 * day]), line[27 + 8 * day]
            if number != -9999 and line[17:21] in (*ELEMENTS, "MDPR"):
                if flag != " " or line[17:21] == "MDPR":
                    flagged.append(number / 10)
                else:
                    expected[ELEMENTS[line[17:21]], int(line[11:15]), int(line[15:17]), day + 1] = number / 10
    reading, values = read(path)
    assert by_key(values, "variable", "year", "month", "day") == expected
    assert sorted(reading.set_aside["value"].to_pylist()) == sorted(flagged)
    assert "a total over several days (MDPR)" in reading.set_aside["detail"].to_pylist()


def test_a_ghcn_file_cut_short_is_refused(data, tmp_path):
    with pytest.raises(InputError, match="line 2: this is not a GHCN-Daily line"):
        read(saved(tmp_path, (data / "formats/CA006105978.dly").read_text()[:400], "cut.dly"))


def test_noaas_older_export_is_in_tenths(data):
    path = data / "formats/Seattle2014.csv"
    expected = {
        (name, int(row["DATE"][4:6]), int(row["DATE"][6:])): int(row[element]) / 10
        for row in dictionaries(path)
        for element, name in ELEMENTS.items()
        if row.get(element, "-9999") != "-9999"
    }
    assert by_key(read(path)[1], "variable", "month", "day") == expected


def test_noaas_archive_csv_sets_flagged_values_aside(tmp_path):
    station = '"IR000407540","2020-01-{}","35.68","51.32","1191.0","TEHRAN, IR"'
    text = (
        '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES"\n'
        f'{station.format(13)},"   25",",,S"\n{station.format(14)}," 9000",",O,S"\n'
    )
    reading, values = read(saved(tmp_path, text))
    assert values["value"].to_list() == [2.5]
    assert reading.set_aside["detail"].to_pylist() == ["failed GHCN quality check O"]
    assert reading.sites.to_pylist()[0]["name"] == "TEHRAN, IR"


def test_noaas_current_export_may_be_in_inches_so_its_units_are_asked(tmp_path):
    text = "STATION,NAME,DATE,PRCP\nUSW00024233,SEATTLE,2020-01-13,0.25\n"
    assert "units of pr are not stated" in refusal(tmp_path, text, variables={})


def test_the_iranian_met_services_export(tmp_path):
    text = "station_id,station_name,lat,lon,station_elevation,data,tm,tmin,rrr24,um,ffm,sshn\n" + "".join(
        f"40821,Yazd,31.9,54.29,1230,{day} 12:00:00 AM,9,-1,{rain},30,2,8.5\n"
        for day, rain in (("1/2/2020", 0), ("1/3/2020", 4), ("1/3/2020", 5))
    )
    assert "lines 3 and 4" in refusal(tmp_path, text, variables={})
    reading, values = read(saved(tmp_path, text), duplicates="last")
    last = by_key(values.filter(month=1, day=3), "variable")
    assert last == {("pr",): 5, ("tas",): 9, ("tasmin",): -1, ("hurs",): 30, ("sfcWind",): 2, ("sund",): 8.5}
    assert pl.DataFrame(reading.sites).row(0)[:5] == ("40821", "Yazd", 31.9, 54.29, 1230)


def test_cpt_stations_in_inches(data):
    path = data / "formats/GHCN_Jun_cptv10.tsv"
    lines = [line.split("\t") for line in path.read_text().splitlines()]
    expected = {
        (site, int(cells[0][:4]), 6): float(cell) * 25.4
        for cells in lines[9:]
        for site, cell in zip(lines[4][1:], cells[1:], strict=True)
        if float(cell) >= 0
    }
    reading, values = read(path)
    assert by_key(values, "site", "year", "month") == pytest.approx(expected)
    assert pl.DataFrame(reading.sites).row(0)[:5] == ("300042", "ALBANY WSFOAP", 42.75, -73.8, None)


def test_cpt_seasons_are_refused_with_the_keys_that_load_them(data):
    path = data / "formats/SEASONAL_CANCM4I_PRCP_HCST_JUN-SEP_None_2021-05.tsv"
    with pytest.raises(InputError, match=r'season of 4 months(.|\n)*frequency = "annual" and role = "simulation"'):
        read(path)
    reading, values = read(path, frequency="annual", role="simulation")
    written = float(path.read_text().splitlines()[7].split("\t")[2])  # 36 N, 69 E, 1980
    assert by_key(values, "site", "year")["36.0000_69.0000", 1980] == pytest.approx(written * 122)  # June to September
    assert reading.sites.num_rows == 33 * 30


CPT_FORECAST = (
    "xmlns:cpt=http://iri.columbia.edu/CPT/v10/\ncpt:nfields=1\n"
    "cpt:field=t2m, cpt:S=2020-05-01T00:00, cpt:T=2020-06, cpt:M=1, cpt:nrow=1, cpt:ncol=2, cpt:row=Y, cpt:col=X, "
    "cpt:units=K, cpt:missing=-1.\n\t50\t51\n30\t300.15\t-1.00000\ncpt:M=2\n\t50\t51\n30\t301.15\t302.15\n"
)


def test_cpt_tags_carry_over_from_block_to_block(tmp_path):
    found = rows(tmp_path, CPT_FORECAST, "issued", "member", "month", "value", role="forecast", variables={})
    assert found == [(date(2020, 5, 1), member, 6, value) for member, value in ((1, 27), (2, 28), (2, 29))]


def test_a_cpt_file_cut_short_is_refused(tmp_path):
    assert "line 8: the row does not have 2 values" in refusal(tmp_path, CPT_FORECAST[:-8], role="forecast")


@pytest.mark.parametrize(
    ("name", "keys", "variable"),
    [("NoviSadPrecOBS", {"variables": RAIN}, "pr"), ("ncep_p__u", {"role": "predictor"}, "p__u")],
)
def test_sdsm_lines_are_days_from_the_start(data, name, keys, variable):
    path, start = data / f"sdsm/{name}.dat", date(1948, 1, 1)
    days = ((start + timedelta(number), float(line)) for number, line in enumerate(path.read_text().split()))
    expected = {(variable, day.year, day.month, day.day): value for day, value in days if value != -999}
    assert by_key(read(path, start=start, site=SITE, **keys)[1], "variable", "year", "month", "day") == expected


def test_sdsm_rows_are_counted_against_the_calendar(tmp_path):
    path = saved(tmp_path, "0.5\n" * 365 * 8, "ceshp500gl.dat")
    keys = {"role": "predictor", "start": date(1961, 1, 1), "site": SITE}
    with pytest.raises(InputError, match="whole years in the noleap calendar"):
        read(path, **keys)
    reading = read(path, calendar="noleap", **keys)[0]
    assert (list(reading.variables), reading.span, reading.warnings) == (["p500"], (196101010000, 196812310000), [])


def test_sdsm_needs_a_start_and_unbroken_lines(tmp_path):
    assert "Set start = " in refusal(tmp_path, "1\n2\n", site=SITE)
    assert "line 2: there are 0 values" in refusal(tmp_path, "1\n\n2\n", site=SITE, start=date(2000, 1, 1))


def test_sdsm_output_has_a_column_a_member(tmp_path):
    values = read(saved(tmp_path, " 1  2\n 3  4\n", "rain.OUT"), variables=RAIN, site=SITE, start=date(2000, 1, 1))[1]
    assert values.select("member", "day", "value").rows() == [(1, 1, 1), (1, 2, 3), (2, 1, 2), (2, 2, 4)]


def test_a_table_without_dates_counts_from_its_start(tmp_path):
    found = rows(tmp_path, "A,B\n1,2\n,\n5,6\n", "site", "month", start=date(2000, 11, 1), frequency="monthly")
    assert found == [("A", 11), ("A", 1), ("B", 11), ("B", 1)]


def test_the_iranian_monthly_table_and_its_stations(data):
    path = data / "iran/synoptic_monthly.csv"
    expected = {
        (row["Site"], int(row["Date"][:4]), int(row["Date"][5:7])): float(row["rrr"])
        for row in dictionaries(path)
        if row["rrr"]
    }
    assert by_key(read(path, variables=RAIN)[1], "site", "year", "month") == expected
    assert read_sites(data / "iran/stations.csv")[0] == ("40700", "Parsabad", 39.6064, 47.8822, 77.8)


def test_a_models_360_day_dates_are_recognised(data):
    reading, values = read(data / "qmap/modprecip.csv", variables=RAIN)
    row = next(row for row in dictionaries(data / "qmap/modprecip.csv") if row["date"] == "1961-02-30")
    assert reading.calendar == "360_day"
    assert by_key(values, "site", "year", "month", "day")["MOSS", 1961, 2, 30] == float(row["MOSS"])


def test_a_real_water_balance_keeps_its_values_near_minus_99(data):
    assert read(data / "drought/balance.csv", variables={"balance": {"units": "mm"}})[1].height == 1296 * 7
