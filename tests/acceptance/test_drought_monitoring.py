"""Real files to PET and drought indices, through the commands."""

import shutil

import duckdb
import numpy as np
import polars as pl
import pytest
import xarray as xr
from scipy import spatial, stats

from support.workspaces import updated

CONFIG = """
[sources.iran]
path = "{data}/iran/synoptic_monthly.csv"
sites = "{data}/iran/stations.csv"
variables.pr = {{ from = "rrr", units = "mm" }}
variables.tasmin = {{ from = "tmin", units = "degC" }}
variables.tasmax = {{ from = "tmax", units = "degC" }}
variables.tdps = {{ from = "td", units = "degC" }}
variables.sfcWind = {{ from = "ff", units = "m/s" }}
variables.sund = {{ from = "sshn", units = "h/day" }}

[sources.bali]
variables.pr = {{ from = "ppt", path = "{data}/drought/terraclimate_bali_ppt_1958_2024.nc" }}
variables.tasmin = {{ from = "tmin", path = "{data}/drought/terraclimate_bali_tmin_1958_2024.nc" }}
variables.tasmax = {{ from = "tmax", path = "{data}/drought/terraclimate_bali_tmax_1958_2024.nc" }}

[sources.wichita]
path = "{data}/drought/wichita.csv"
site = {{ id = "wichita", lat = 37.6475, elevation = 402.6 }}
variables.pr = {{ from = "PRCP", units = "mm" }}
variables.tasmin = {{ from = "TMIN", units = "degC" }}
variables.tasmax = {{ from = "TMAX", units = "degC" }}
variables.sfcWind = {{ from = "AWND", units = "m/s" }}
variables.sund = {{ from = "TSUN", units = "h/day" }}

[sources.balance]
path = "balance.csv"
variables = {{ pr = {{ units = "mm" }}, pet = {{ units = "mm" }} }}

[sources.pyet]
path = "pyet.csv"
sites = "pyet_sites.csv"
variables.tasmax = {{ from = "tmax_c", units = "degC" }}
variables.tasmin = {{ from = "tmin_c", units = "degC" }}
variables.tdps = {{ from = "dew_point", units = "degC" }}
variables.sfcWind = {{ from = "u2_ms", units = "m/s" }}
variables.rsds = {{ from = "rs_mj", units = "MJ m-2 day-1" }}
variables.ps = {{ from = "pressure_kpa", units = "kPa" }}

[sources.canesm]
role = "simulation"
path = "{data}/canada/CanESM2_1950-2100.nc"

[sources.hadgem_daily]
role = "simulation"
path = "{data}/canada/pr_day_HadGEM2-CC_*_2095.nc"

[sources.hadgem_monthly]
role = "simulation"
path = "{data}/canada/tas_Amon_HadGEM2-ES_*.nc"

[pet]
iran_pet = {{ dataset = "iran" }}
bali_pet = {{ dataset = "bali" }}
wichita_pet = {{ dataset = "wichita" }}
iran_penman = {{ dataset = "iran", method = "penman_monteith" }}
wichita_penman = {{ dataset = "wichita", method = "penman_monteith", wind_height = 2 }}
pyet_penman = {{ dataset = "pyet", method = "penman_monteith", wind_height = 2 }}

[drought]
iran_monitor = {{ dataset = "iran", pet = "iran_pet", indices = ["spi", "spei", "rdi"] }}
bali_monitor = {{ dataset = "bali", pet = "bali_pet", indices = ["spi", "spei", "rdi"] }}
"thom all" = {{ dataset = ["iran", "wichita"], zeros = "classic", scales = [1, 3, 12] }}
"thom 1981-2010" = {{ dataset = ["iran", "wichita"], zeros = "classic", scales = [3], calibration = [1981, 2010] }}
"lmoments all" = {{ dataset = ["iran", "wichita"], zeros = "classic", scales = [1, 3, 12], fit = "lmoments" }}
"spei all" = {{ dataset = "balance", indices = ["spei"], scales = [1, 3, 12] }}
"spei 1981-2000" = {{ dataset = "balance", indices = ["spei"], scales = [3], calibration = [1981, 2000] }}
"spei 1961-1990" = {{ dataset = "balance", indices = ["spei"], scales = [3], calibration = [1961, 1990] }}

[drought.lognormal]
dataset = "wichita"
pet = "wichita_pet"
indices = ["rdi", "rdi_smoothed"]
rdi_distribution = "lognormal"
"""


def expected(data, name):
    return pl.read_csv(data / "expected" / name, infer_schema_length=None, schema_overrides={"site": pl.String})


def water_balance(data):
    """R's own inputs, as rain and PET."""
    wide = pl.read_csv(data / "drought/balance.csv", infer_schema_length=None)
    given = wide.unpivot(["indore", "albuquerque", "helsinki"], index=["year", "month"], variable_name="site")
    wichita = pl.read_csv(data / "drought/wichita.csv", infer_schema_length=None)["PRCP"]
    iran = pl.read_csv(data / "iran/synoptic_monthly.csv", infer_schema_length=None).filter(Site=40754)["rrr"]
    tables = [
        given.with_columns(pr=pl.col("value").clip(0), pet=(-pl.col("value")).clip(0)),
        expected(data, "pet_wichita_rspei.csv").with_columns(site=pl.lit("wichita"), pr=wichita, pet="hargreaves_mm"),
        expected(data, "pet_iran_rspei.csv").filter(site="40754").with_columns(pr=iran, pet="hargreaves_mm"),
    ]
    return pl.concat(table.select("site", "year", "month", "pr", "pet") for table in tables).write_csv()


@pytest.fixture(scope="module")
def workspace(data, tmp_path_factory):
    pyet = expected(data, "pet_daily_pyet.csv").rename({"location": "site"})
    log = (pl.col("ea_kpa") / 0.6108).log()  # FAO-56 equation 14, solved for the dew point
    files = {
        "balance.csv": water_balance(data),
        "pyet.csv": pyet.with_columns(dew_point=237.3 * log / (17.27 - log)).drop("lat").write_csv(),
        "pyet_sites.csv": pyet.select(id="site", lat="lat", lon=0, elevation=0).unique().write_csv(),
    }
    return updated(tmp_path_factory.mktemp("monitoring"), CONFIG.format(data=data), files)


def indices(workspace, prefix):
    return workspace.sql(
        "select split_part(dataset, ' ', 2) as ref, site, scale::int8 as scale, year::int8 as year,"
        " month::int8 as month, value, flag from drought_index where starts_with(dataset, ?)",
        [prefix],
    )


def monthly(workspace, dataset, variable):
    return workspace.sql(
        "select site, year::int8 as year, month::int8 as month, value, flag from monthly"
        " where dataset = ? and variable = ? order by all",
        [dataset, variable],
    )


def test_a_plain_client_reads_every_index_and_scale_from_a_renamed_copy(workspace, tmp_path):
    shutil.copy(workspace.path / "warehouse.duckdb", tmp_path / "other.db")
    with duckdb.connect(tmp_path / "other.db", read_only=True) as client:
        found = client.sql(
            "select dataset, index_name, scale, count(distinct site), count(*) filter (not isfinite(value)),"
            " count(*) filter (value is null and flag is null) from drought_index where suffix(dataset, '_monitor')"
            " group by all order by all"
        ).fetchall()
        uncommented = client.sql(
            "select table_name, column_name from duckdb_columns()"
            " where database_name = 'other' and schema_name = 'main' and coalesce(comment, '') = ''"
        ).fetchall()
        assert client.sql("select count(*) from sites where dataset = 'bali'").fetchall() == [(24 * 35,)]
    assert found == [
        (dataset, index, scale, sites, 0, 0)
        for dataset, sites in (("bali_monitor", 319), ("iran_monitor", 77))
        for index in ("rdi", "spei", "spi")
        for scale in (1, 3, 6, 12)
    ]
    assert uncommented == []


@pytest.mark.parametrize(
    ("prefix", "file", "column", "periods"),
    [
        ("thom", "spi_thom.csv", "spi_unclipped", ["all", "1981-2010"]),
        ("lmoments", "spi_rspei.csv", "spi_zero_mixed", ["all"]),
        ("spei", "spei_rspei.csv", "spei", ["all", "1981-2000", "1961-1990"]),
    ],
)
def test_indices_match_the_reference_tools(workspace, data, prefix, file, column, periods):
    theirs = expected(data, file).with_columns(pl.col(column).cast(pl.Float64)).drop_nulls(column)
    theirs = theirs.filter(pl.col("ref").is_in(periods))
    both = theirs.join(indices(workspace, prefix), on=["ref", "site", "scale", "year", "month"], how="left")
    assert both["value"].null_count() == 0
    assert (both["value"] - both[column].clip(-3.09, 3.09)).abs().max() < 0.001
    assert set(both.filter(pl.col(column).abs() > 3.091).drop_nulls("value")["flag"]) == {"clipped"}


def test_no_rainless_month_at_zahedan_is_wet(workspace):
    dry = workspace.sql(
        "select i.value from drought_index i join monthly m using (site, year, month) where site = '40856'"
        " and i.dataset = 'iran_monitor' and index_name = 'spi' and scale = 1"
        " and m.dataset = 'iran' and variable = 'pr' and m.value = 0"
    )["value"]
    assert dry.count() > 200
    assert dry.max() <= 0


@pytest.mark.parametrize(
    ("block", "source", "site"), [("iran_monitor", "iran", "40754"), ("lognormal", "wichita", "wichita")]
)
def test_rdi_matches_scipy(workspace, block, source, site):
    pr, pet = (monthly(workspace, *key).filter(site=site) for key in ((source, "pr"), (f"{source}_pet", "pet")))
    both = pr.join(pet, on=["year", "month"]).sort("year", "month")
    ratio = both.select("month", ratio=pl.col("value").rolling_sum(6) / pl.col("value_right").rolling_sum(6))
    ratio = ratio.filter(month=3)["ratio"].drop_nulls().to_numpy()
    if block == "lognormal":
        index = stats.zscore(np.log(ratio), ddof=1)
    else:  # Thom's estimate approximates the maximum-likelihood fit
        index = stats.norm.ppf(stats.gamma.cdf(ratio, *stats.gamma.fit(ratio, floc=0)))
    ours = workspace.sql(
        "select value, ratio, ratio_normalised from drought_index"
        " where dataset = ? and site = ? and index_name = 'rdi' and scale = 6 and month = 3 order by year",
        [block, site],
    )
    np.testing.assert_allclose(ours["value"], index.clip(-3.09, 3.09), atol=0.001)
    np.testing.assert_allclose(ours["ratio"], ratio)
    np.testing.assert_allclose(ours["ratio_normalised"], ratio / ratio.mean() - 1, atol=1e-12)


def test_smoothed_rdi_is_the_moving_average_of_rdi_1(workspace):
    query = "select value from drought_index where dataset = 'lognormal' and index_name = ? and scale = ? order by date"
    one, six = (workspace.sql(query, key)["value"] for key in (["rdi", 1], ["rdi_smoothed", 6]))
    np.testing.assert_allclose(six, one.rolling_mean(6)[5:], atol=1e-6)


def r_pet(data):
    wichita = expected(data, "pet_wichita_rspei.csv").with_columns(site=pl.lit("wichita"))
    return pl.concat([expected(data, "pet_iran_rspei.csv"), wichita], how="diagonal")


def test_hargreaves_is_within_one_and_a_half_percent_of_r(workspace, data):
    ours = pl.concat(monthly(workspace, name, "pet") for name in ("iran_pet", "wichita_pet"))
    both = r_pet(data).drop_nulls("hargreaves_mm").join(ours, on=["site", "year", "month"], how="left")
    assert both["value"].null_count() == 0
    assert (both["value"] / both["hargreaves_mm"] - 1).abs().max() < 0.015


def test_penman_monteith_is_close_to_r(workspace, data):
    """R's SPEI rounds FAO's constants and takes another mid-month day, which leaves a fraction of a mm a month.

    The one large gap is left out: from 2000-09 to 2001-11 Wichita reports more sunshine than daylight, up to 21 hours.
    R takes that as it is, and gives up to 28 mm more than we do with the sun shining all day.
    """
    ours = pl.concat(monthly(workspace, name, "pet") for name in ("iran_penman", "wichita_penman"))
    both = r_pet(data).drop_nulls("penman_fao_mm").join(ours, on=["site", "year", "month"])
    suspect = (pl.col("site") == "wichita") & (pl.col("year") * 100 + pl.col("month")).is_between(200009, 200111)
    both = both.filter(~suspect)
    gap = both["value"] - both["penman_fao_mm"]
    assert both.height > 1000
    assert abs(gap.sum() / both["penman_fao_mm"].sum()) < 0.005
    assert gap.abs().max() < 1


def test_daily_penman_monteith_matches_pyet(workspace, data):
    ours = workspace.sql(
        "select site as location, date::varchar as date, value from daily where dataset = 'pyet_penman'"
    )
    both = expected(data, "pet_daily_pyet.csv").join(ours, on=["location", "date"], how="left")
    np.testing.assert_allclose(both["value"], both["pm_fao56_mm"].clip(0), atol=0.002)


@pytest.mark.parametrize(
    ("dataset", "pattern", "variable"),
    [
        ("canesm", "CanESM2_1950-2100.nc", "pr"),
        ("canesm", "CanESM2_1950-2100.nc", "tasmax"),
        ("hadgem_daily", "pr_day_HadGEM2-CC_*", "pr"),
        ("hadgem_monthly", "tas_Amon_HadGEM2-ES_*", "tas"),
    ],
)
def test_model_calendars_give_the_monthly_values_of_xarray(workspace, data, dataset, pattern, variable):
    coder = xr.coders.CFDatetimeCoder(use_cftime=True)
    with xr.open_dataset(next((data / "canada").glob(pattern)), decode_times=coder) as file:
        field = file[variable].astype(float).load()
    months = field.resample(time="MS")
    field = months.sum(skipna=False) * 86_400 if variable == "pr" else months.mean() - 273.15
    field = field.assign_coords(year=field.time.dt.year, month=field.time.dt.month)
    theirs = field.to_dataframe("theirs").dropna(subset="theirs").reset_index()
    if "location" not in theirs:
        cells = workspace.sql("select site, lat, lon from sites where dataset = ?", [dataset])
        points = np.column_stack([theirs.lat, (theirs.lon + 180) % 360 - 180])
        theirs["location"] = cells["site"].gather(spatial.KDTree(cells.select("lat", "lon")).query(points)[1]).to_list()
    theirs = pl.DataFrame({name: theirs[name].tolist() for name in ("location", "year", "month", "theirs")})
    ours = monthly(workspace, dataset, variable).drop_nulls("value").rename({"site": "location"})
    both = theirs.join(ours, on=["location", "year", "month"])
    assert both.height == theirs.height == ours.height
    np.testing.assert_allclose(both["value"], both["theirs"], rtol=1e-6, atol=1e-4)
