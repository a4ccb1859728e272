"""Real and made-up rain to IDF tables and trends, through the commands."""

import numpy as np
import polars as pl
import pymannkendall
import pytest
from scipy import stats

from support.workspaces import make, run, updated

CONFIG = """
[sources.uccle]
path = "{data}/extremes/uccle_annual_maxima.csv"
site = {{ id = "uccle" }}
variables.pr = {{ units = "mm" }}
[sources.denver]
path = "{data}/extremes/denver_july_hourly.csv"
site = {{ id = "denver" }}
variables.pr = {{ from = "prec_in", units = "inch" }}
[sources.collins]
path = "{data}/extremes/fort_collins_daily.csv"
site = {{ id = "collins" }}
variables.pr = {{ from = "prec_in", units = "inch" }}
[sources.iran]
path = "{data}/iran/synoptic_monthly.csv"
variables.pr = {{ from = "rrr", units = "mm" }}
variables.tasmin = {{ from = "tmin", units = "degC" }}
[sources.wichita]
path = "{data}/drought/wichita.csv"
site = {{ id = "wichita" }}
variables.pr = {{ from = "PRCP", units = "mm" }}
[sources.odd]
path = "odd.csv"
columns = {{ duration = "minutes" }}
variables.pr = {{ from = "rain", units = "mm" }}
[sources.model]
role = "simulation"
scenarios = {{ historical = "past.csv", wet = "future.csv" }}
columns = {{ duration = "minutes", member = "member" }}
variables.pr = {{ from = "rain", units = "mm" }}

[idf.uccle_lmom]
dataset = "uccle"
[idf.uccle_ml]
dataset = "uccle"
fit = "ml"
[idf.uccle_gumbel]
dataset = "uccle"
distribution = "gumbel"
[idf.denver_lmom]
dataset = "denver"
months = [7]
durations = [30, 60, 90, 120, 360, 1440]
[idf.denver_ml]
dataset = "denver"
months = [7]
durations = [60, 120, 360, 1440]
fit = "ml"
[idf.denver_default]
dataset = "denver"
months = [7]
[idf.collins_days]
dataset = "collins"
durations = [1440, 4320]
months = [11, 12, 1, 2]
[idf.collins_plain]
dataset = "collins"
fit = "ncm"
[idf.collins_scaled]
dataset = "collins"
fit = "ncm"
scaling_from = "uccle"
durations = [60, 360, 1440, 2880]
daily_factor = 1.13
[idf.collins_power]
dataset = "collins"
scaling_from = "denver"
scaling = "power_law"
months = [7]
durations = [60, 120, 360, 1440]
[idf.odd_storms]
dataset = "odd"
[idf.projected]
dataset = "model"
periods = {{ baseline = [1971, 2000], bridge = [1991, 2020], late = [2031, 2060] }}
[idf.whole_runs]
dataset = "model"

[drought.spi]
dataset = "wichita"
scales = [12]
[trend.iran_years]
dataset = "iran"
[trend.iran_july]
dataset = "iran"
variables = ["pr"]
months = [7]
[trend.wichita_years]
dataset = "wichita"
[trend.wichita_winters]
dataset = "wichita"
months = [12, 1, 2]
autocorrelation = "hamed_rao"
periods = {{ long = [1980, 2010], short = [1980, 1985] }}
[trend.uccle_maxima]
dataset = "uccle"
[trend.droughts]
dataset = "spi"
months = [9]
[trend.members]
dataset = "model"
"""

# 12 members x 30 years of daily maxima. The future repeats them, and from 2031 they are a fifth larger.
MEMBERS = stats.genextreme.rvs(-0.1, 30, 10, size=(12, 30), random_state=np.random.default_rng(1)).round(2)


def model_run(first_year, factors):
    rows = (
        f"a,{member},{first_year + 30 * part + year},1440,{depth * factor:.3f}\n"
        for part, factor in enumerate(factors)
        for (member, year), depth in np.ndenumerate(MEMBERS)
    )
    return "site,member,year,minutes,rain\n" + "".join(rows)


def odd_maxima():
    hourly = [10, 11, 12, 13, 14, 15, 16, 18, 20, 25, 40, 60]
    series = {
        ("short", 60): hourly[:9],
        ("flat", 60): [7] * 12,
        ("crossing", 60): hourly,
        ("crossing", 120): [30, 32, 34, 36, 38, 40, 42, 44, 46, 50, 55, 61],
    }
    rows = (
        f"{site},{2000 + year},{minutes},{depth}\n"
        for (site, minutes), depths in series.items()
        for year, depth in enumerate(depths)
    )
    return "site,year,minutes,rain\n" + "".join(rows)


@pytest.fixture(scope="module")
def warehouse(data, tmp_path_factory):
    files = {"odd.csv": odd_maxima(), "past.csv": model_run(1971, [1]), "future.csv": model_run(2001, [1, 1.2])}
    return updated(tmp_path_factory.mktemp("storms"), CONFIG.format(data=data.as_posix()), files)


def table(warehouse, name, dataset):
    return warehouse.sql(f"select * from {name} where dataset = ? order by all", [dataset])


def test_denver_annual_maxima(warehouse, data):
    expected = pl.read_csv(data / "expected/annual_maxima_denver.csv").sort("duration_min", "year")
    ours = table(warehouse, "annual_maxima", "denver_lmom")
    assert ours.select("duration_min", "year").rows() == expected.select("duration_min", "year").rows()
    assert ours["depth_mm"].to_list() == pytest.approx(expected["max_mm"].to_list(), abs=1e-6)


@pytest.mark.parametrize(
    ("block", "method", "tolerance"),
    [
        ("uccle_lmom", "gev_lmom", 1e-4),
        ("denver_lmom", "gev_lmom", 1e-4),
        ("uccle_gumbel", "gumbel_lmom", 1e-4),
        ("uccle_ml", "gev_ml", 5e-3),
        ("denver_ml", "gev_ml", 5e-3),
    ],
)
def test_return_levels_match_r(warehouse, data, block, method, tolerance):
    expected = pl.read_csv(data / "expected/gev.csv").filter(site=block.split("_")[0], method=method)
    ours, fits = table(warehouse, "idf", block), table(warehouse, "fits", block)
    assert expected.height == 4
    for row in expected.iter_rows(named=True):
        shape = fits.filter(duration_min=row["duration_min"], parameter="shape")["value"].item()
        assert shape == pytest.approx(row["shape_xi"], abs=1e-4)
        for period in (2, 5, 10, 25, 50, 100):
            level = ours.filter(duration_min=row["duration_min"], return_period=period).row(0, named=True)
            assert level["depth_mm"] == pytest.approx(row[f"rl_{period}"], rel=tolerance)
            assert level["intensity_mm_h"] == pytest.approx(row[f"rl_{period}"] * 60 / row["duration_min"], tolerance)
            assert level["depth_low"] < level["depth_mm"] < level["depth_high"]


def test_default_durations_are_those_that_the_data_give(warehouse):
    found = warehouse.sql("select dataset, list(distinct duration_min order by duration_min) from idf group by all")
    durations = dict(found.rows())
    assert durations["denver_default"] == [60, 120, 180, 360, 720, 1440]
    assert durations["uccle_lmom"] == [1, 10, 60, 1440]
    assert durations["collins_plain"] == [1440]


def test_winter_maxima_of_days_run_over_the_new_year_and_need_a_whole_winter(warehouse, data):
    days = pl.read_csv(data / "extremes/fort_collins_daily.csv", try_parse_dates=True, infer_schema_length=None)
    month, year = pl.col("date").dt.month(), pl.col("date").dt.year()
    expected = (
        days.filter(month.is_in([11, 12, 1, 2]))
        .group_by(winter=year - (month < 11))
        .agg(mm=25.4 * pl.col("prec_in").rolling_sum(3).max())
        .sort("winter")
    )
    ours = table(warehouse, "annual_maxima", "collins_days").filter(duration_min=4320)
    assert ours["year"].to_list() == list(range(1899, 2000))
    assert ours["depth_mm"].to_list() == pytest.approx([None, *expected["mm"][1:-1], None])


def test_daily_rain_takes_the_ratios_of_a_subdaily_record(warehouse, data):
    means = pl.read_csv(data / "extremes/uccle_annual_maxima.csv").mean()
    hourly = means["max_60min_mm"].item() / means["max_1440min_mm"].item()
    daily = 1.13 * table(warehouse, "idf", "collins_plain")["depth_mm"].to_numpy()
    ours = table(warehouse, "idf", "collins_scaled")
    for duration, ratio in {60: hourly, 360: hourly ** (np.log(4) / np.log(24)), 1440: 1}.items():
        assert ours.filter(duration_min=duration)["depth_mm"].to_numpy() == pytest.approx(daily * ratio)
    assert ours.filter(duration_min=2880).select("depth_mm", "flag").unique().rows() == [(None, "no_scaling_ratio")]


def test_a_power_law_is_fitted_through_the_ratios(warehouse, data):
    means = pl.read_csv(data / "expected/gev.csv").filter(site="denver", method="gev_lmom")
    logs = np.log(means.select(pl.col("duration_min", "l1") / pl.col("duration_min", "l1").last()).to_numpy())
    exponent = np.linalg.lstsq(logs[:, :1], logs[:, 1])[0][0]
    depths = table(warehouse, "idf", "collins_power").filter(return_period=50)["depth_mm"].to_numpy()
    assert depths / depths[-1] == pytest.approx(np.exp(exponent * logs[:, 0]))


def test_unfit_samples_are_null_with_a_reason(warehouse):
    nulls = warehouse.sql("select distinct site, duration_min, flag from idf where depth_mm is null order by all")
    assert nulls.rows() == [
        ("collins", 2880, "no_scaling_ratio"),
        ("denver", 30, "duration_not_in_data"),
        ("denver", 90, "duration_not_in_data"),
        ("flat", 60, "no_variation"),
        ("short", 60, "too_few_years"),
    ]


def test_no_depth_falls_with_duration_or_return_period(warehouse):
    levels = warehouse.sql("select * from idf where depth_mm is not null")
    for along, within in (("duration_min", "return_period"), ("return_period", "duration_min")):
        steps = pl.col("^depth_.*$").diff().over("dataset", "scenario", "site", "period", within)
        assert levels.sort(along).select(steps).min().to_numpy().min() >= 0
    assert levels.filter(site="crossing", duration_min=120, return_period=100)["flag"].item() == "raised"


def test_change_is_measured_from_the_baseline_and_a_period_may_bridge_scenarios(warehouse):
    ours = table(warehouse, "idf", "projected").filter(return_period=50)
    assert ours.select("scenario", "period", "first_year", "last_year", "members").rows() == [
        ("historical", "baseline", 1971, 2000, 12),
        ("historical", "bridge", 1991, 2000, 12),
        ("wet", "bridge", 1991, 2020, 12),
        ("wet", "late", 2031, 2060, 12),
    ]
    assert ours["change_percent"].gather([0, 2, 3]).to_list() == pytest.approx([0, 0, 20], abs=1e-6)
    whole = table(warehouse, "idf", "whole_runs").filter(return_period=50)
    assert whole["first_year"].to_list() == [1971, 2001]
    assert whole["baseline_depth_mm"].to_list() == pytest.approx([ours["depth_mm"][0]] * 2)


def test_the_interval_of_an_ensemble_is_the_spread_of_its_members(warehouse):
    def level(sample):
        l1, l2, t3 = stats.lmoment(sample, [1, 2, 3])
        c = 2 / (3 + t3) - np.log(2) / np.log(3)
        unit = stats.genextreme(k := 7.859 * c + 2.9554 * c**2)  # Hosking's approximation
        return l1 + l2 * (unit.ppf(0.98) - unit.mean()) * k / ((1 - 2**-k) * (1 - k * unit.mean()))

    ours = table(warehouse, "idf", "projected").filter(period="baseline", return_period=50).row(0, named=True)
    own = [level(member) for member in MEMBERS]
    assert ours["interval_method"] == "members"
    assert [ours["depth_low"], ours["depth_mm"], ours["depth_high"]] == pytest.approx(
        [min(own), level(MEMBERS.ravel()), max(own)], rel=2e-3
    )


@pytest.mark.parametrize(
    ("series", "block", "site", "variable"),
    [
        ("wichita_annual_prcp_1980-2010", "wichita_years", "wichita", "pr"),
        ("40754_annual_rrr", "iran_years", "40754", "pr"),
        ("40754_annual_tmin", "iran_years", "40754", "tasmin"),
        ("40856_annual_rrr", "iran_years", "40856", "pr"),
        ("40856_july_rrr", "iran_july", "40856", "pr"),
        ("uccle_max_1min", "uccle_maxima", "uccle", "pr_max_1min"),
    ],
)
def test_every_statistic_matches_pymannkendall(warehouse, data, series, block, site, variable):
    expected = pl.read_csv(data / "expected/mann_kendall.csv").filter(series=series)
    ours = table(warehouse, "trends", block).filter(site=site, variable=variable)
    assert ours.select("n", "s", "var_s", "z", "tau").row(0) == pytest.approx(
        expected.select("n", "s", "var_s", "z", "tau_a").row(0), rel=1e-12
    )
    assert ours["p"].item() == pytest.approx(expected["p_two_sided"].item(), abs=1e-15)
    # The reference rounded its annual values to six decimals.
    assert ours.select("slope", "intercept").row(0) == pytest.approx(
        expected.select("sen_slope", "sen_intercept").row(0), rel=1e-6
    )


def test_false_discoveries_are_controlled_over_the_sites_of_each_variable(warehouse):
    for ours in table(warehouse, "trends", "iran_years").drop_nulls("p").partition_by("variable"):
        expected = stats.false_discovery_control(ours["p"])
        assert ours.height > 50
        assert ours["p_fdr"].to_numpy() == pytest.approx(expected)
        assert ours["significant"].to_list() == list(expected <= 0.05)


def test_winters_are_kept_whole_and_a_short_period_is_null(warehouse, data):
    winters = pl.read_csv(data / "drought/wichita.csv")["PRCP"].rolling_sum(3)[13::12]
    expected = pymannkendall.hamed_rao_modification_test(winters.to_numpy())
    long, short = table(warehouse, "trends", "wichita_winters").rows(named=True)
    assert (long["first_year"], long["last_year"]) == (1980, 2010)
    assert (long["z"], long["slope"]) == pytest.approx((expected.z, expected.slope))
    assert (short["n"], short["slope"], short["flag"]) == (6, None, "too_few_years")


def test_drought_indices_and_members_have_trends(warehouse):
    septembers = table(warehouse, "drought_index", "spi").filter(month=9).sort("year")["value"]
    ours = table(warehouse, "trends", "droughts")
    assert ours.select("variable", "s").rows() == [("spi_12", pymannkendall.original_test(septembers.to_numpy()).s)]
    ours = table(warehouse, "trends", "members").filter(scenario="historical")
    assert ours["s"].to_list() == [pymannkendall.original_test(member).s for member in MEMBERS]


@pytest.mark.parametrize("method", ["sdsm", "dmdm", "multisite"])
def test_the_demo_has_design_storms_of_each_downscaled_scenario(demo, method):
    storms = table(demo, "idf", f"storms_{method}").filter(pl.col("scenario") != "reanalysis")
    assert set(storms.select("scenario", "period", "duration_min").rows()) == {
        (*run, duration)
        for run in (("historical", "baseline"), ("ssp585", "mid_century"))
        for duration in (360, 720, 1440)
    }
    assert storms.select("depth_mm", "depth_low", "depth_high", "change_percent").null_count().row(0) == (0, 0, 0, 0)


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ('[idf.x]\ndataset = "days"\ndurations = [360]', "says nothing of 360 minutes"),
        ('[idf.x]\ndataset = "days"\nscaling_from = "days"', '"days" is daily'),
        ('[idf.x]\ndataset = "days"\nreturn_periods = [1]', "return_periods"),
        ('[idf.x]\ndataset = "days"\nperiods = { late = [2071, 2100] }', "periods.late"),
        ('[trend.x]\ndataset = "days"\nmonths = [1, 1]', "listed twice"),
        ('[trend.x]\ndataset = "days"\nvariables = ["rain"]', "no variable rain"),
    ],
)
def test_refusals(tmp_path, block, message):
    config = '[sources.days]\npath = "days.csv"\nvariables.pr = { units = "mm" }\n' + block
    days = "site,date,pr\na,2000-01-01,1\na,2000-01-02,2\na,2000-01-03,0\n"
    result = run(make(tmp_path, config, {"days.csv": days}), "update")
    assert result.code == 2
    assert message in result.err
