"""Climate models corrected against stations, through the commands."""

import numpy as np
import polars as pl
import pytest

from support.workspaces import make, run, updated

CANADA = """
[correct.{method}]
dataset = "canesm2"
reference = "ahccd"
method = "{method}"
calibration = [1961, 1990]
periods = {{ baseline = [1961, 1990], late = [2071, 2100] }}
"""

CONFIG = """
[sources.canesm2]
role = "simulation"
path = "{data}/canada/CanESM2_1950-2100.nc"
[sources.ahccd]
path = "{data}/canada/ahccd_1950-2013.nc"
[verify.later]
datasets = ["canesm2", "ls", "qdm", "nbc"]
reference = "ahccd"
period = [1991, 2013]
frequencies = ["monthly"]

[sources.hirham]
role = "simulation"
path = "{data}/qmap/modprecip.csv"
calendar = "360_day"
variables.pr = {{ units = "mm" }}
[sources.norway]
path = "{data}/qmap/obsprecip.csv"
variables.pr = {{ units = "mm" }}
[correct.qm]
dataset = "hirham"
reference = "norway"
method = "qm"
group = "all"
calibration = [1961, 1975]
[correct.across_calendars]
dataset = "hirham"
reference = "norway"
method = "ls"

[sources.model]
role = "simulation"
scenarios = {{ historical = "past.csv", warm = "future.csv" }}
columns = {{ member = "member" }}
variables = {{ pr = {{ units = "mm" }}, tasmin = {{ units = "degC" }}, tasmax = {{ units = "degC" }} }}
[sources.station]
path = "station.csv"
variables = {{ pr = {{ units = "mm" }}, tasmin = {{ units = "degC" }}, tasmax = {{ units = "degC" }} }}
[correct.scaled]
dataset = "model"
reference = "station"
method = "ls"
periods = {{ baseline = [1991, 2000], late = [2001, 2010] }}
[correct.stretched]
dataset = "model"
reference = "station"
method = "mean_variance"
[correct.nested]
dataset = "model"
reference = "station"
method = "nbc"
[correct.deltas]
dataset = "model"
reference = "station"
"""

MONTHS = [(year, month) for year in range(10) for month in range(1, 13)]


def model_run(first_year, wetter, warmer):
    """Monthly values of three members. July is all but dry; in the future, each member changes more than the last."""
    rows = (
        f"{site},{member},{first_year + year},{month},{(0.01 if month == 7 else 20 + year) * (1 + wetter * member)},"
        f"{year % 2 + warmer * member},{10 + year % 2}\n"
        for site in ("long", "short")
        for member in range(3)
        for year, month in MONTHS
    )
    return "site,member,year,month,pr,tasmin,tasmax\n" + "".join(rows)


def station():
    rows = (
        f"{site},{1991 + year},{month},{40 + 2 * year},{2 + 3 * (year % 2)},{5 + 3 * (year % 2)}\n"
        for site, years in (("long", 10), ("short", 3))
        for year, month in MONTHS[: years * 12]
    )
    return "site,year,month,pr,tasmin,tasmax\n" + "".join(rows)


@pytest.fixture(scope="module")
def warehouse(data, tmp_path_factory):
    config = CONFIG.format(data=data.as_posix()) + "".join(CANADA.format(method=each) for each in ("ls", "qdm", "nbc"))
    files = {"past.csv": model_run(1991, 0, 0), "future.csv": model_run(2001, 0.1, 2), "station.csv": station()}
    return updated(tmp_path_factory.mktemp("correction"), config, files)


def statistics(warehouse, dataset, table):
    """The mean, sd and lag-1 autocorrelation of 1961-1990, by calendar month or for the year."""
    keys = "variable, site, month" if table == "monthly" else "variable, site"
    query = f"""
        select {keys}, avg(value) as mean, stddev(value) as sd, corr(value, before) as lag1
        from (
            select now.*, earlier.value as before
            from {table} as now
            left join {table} as earlier
                on (now.dataset, now.site, now.variable) = (earlier.dataset, earlier.site, earlier.variable)
                and earlier.date = now.date - interval 1 {"month" if table == "monthly" else "year"}
                and earlier.year >= 1961
            where now.dataset = ? and now.year between 1961 and 1990
        )
        group by all order by all
    """
    return warehouse.sql(query, [dataset])


def test_qm_agrees_with_r(warehouse, data):
    expected = pl.read_csv(data / "expected/qmap_corrected.csv")
    ours = warehouse.sql(
        "select site as station, printf('%d-%02d-%02d', year, month, day) as date, value "
        "from daily where dataset = 'qm'"
    )
    paired = expected.join(ours, on=["station", "date"])
    assert paired.height == expected.height
    share = (pl.col("value") - pl.col("qm_wetday")).abs().mean() / pl.mean("qm_wetday")
    shares = paired.group_by("station").agg(share)["value"]
    print(f"qm against qmap: mean absolute difference {shares.min():.2%} to {shares.max():.2%} of the mean")
    assert shares.max() < 0.01


def test_ls_matches_the_monthly_means(warehouse):
    ours, observed = (statistics(warehouse, name, "monthly") for name in ("ls", "ahccd"))
    assert ours.height == 72
    assert ours["mean"].to_numpy() == pytest.approx(observed["mean"].to_numpy(), abs=1e-9)


def test_ls_matches_the_monthly_totals_of_another_calendar(warehouse):
    # The model lacks 1 January 1961, so the years that both span start in February.
    query = """
        select site, month, avg(value) as mean from monthly
        where dataset = ? and date >= '1961-02-01' group by all order by all
    """
    ours, observed = (warehouse.sql(query, [name])["mean"].to_numpy() for name in ("across_calendars", "norway"))
    assert ours == pytest.approx(observed)


@pytest.mark.parametrize("table", ["monthly", "annual"])
def test_nbc_matches_means_spreads_and_persistence(warehouse, table):
    ours, observed = (statistics(warehouse, name, table) for name in ("nbc", "ahccd"))
    rain = ours["variable"] == "pr"
    misses = {
        "mean of rain": ((ours["mean"] / observed["mean"] - 1).filter(rain), 0.02),
        "mean of tasmax": ((ours["mean"] - observed["mean"]).filter(~rain), 0.1),
        "sd": (ours["sd"] / observed["sd"] - 1, 0.1),
        "lag 1": (ours["lag1"] - observed["lag1"], 0.1),
    }
    for name, (miss, allowed) in misses.items():
        print(f"nbc, {table} {name}: largest miss {miss.abs().max():.3f}")
        assert miss.abs().max() < allowed


def test_nbc_reports_what_it_did_to_the_trend(warehouse):
    where = "site = 'Vancouver' and variable = 'tasmax'"
    slopes = dict(
        warehouse.sql(f"select dataset, regr_slope(value, year) from annual where {where} group by all").rows()
    )
    ours = warehouse.sql(f"select component, value from fits where dataset = 'nbc' and parameter = 'trend' and {where}")
    assert dict(ours.rows()) == pytest.approx({"model": slopes["canesm2"], "corrected": slopes["nbc"]})


def test_qdm_keeps_the_modelled_change_in_each_quantile(warehouse):
    quantiles = warehouse.sql("""
        select * from (
            select dataset, variable, site, month, unnest(levels), unnest(before) as before, unnest(late) as late
            from (
                select dataset, variable, site, month, [0.05, 0.25, 0.5, 0.75, 0.9, 0.95] as levels,
                    quantile_cont(value, levels) filter (where year between 1961 and 1990) as before,
                    quantile_cont(value, levels) filter (where year between 2071 and 2100) as late
                from daily where dataset in ('canesm2', 'qdm') group by dataset, variable, site, month
            )
        ) order by all
    """)
    model, ours = quantiles.partition_by("dataset")
    warming = ((ours["late"] - ours["before"]) - (model["late"] - model["before"])).filter(ours["variable"] == "tasmax")
    wet = (ours["variable"] == "pr") & (ours["before"] >= 1) & (model["before"] >= 1)
    wetting = ((ours["late"] / ours["before"]) / (model["late"] / model["before"]) - 1).filter(wet)
    for name, miss in (("tasmax, degC", warming.abs()), ("rain, relative", wetting.abs())):
        print(f"qdm's change less the model's, {name}: mean {miss.mean():.3f}, largest {miss.max():.3f} of {len(miss)}")
    assert warming.abs().mean() < 0.1
    assert wetting.abs().mean() < 0.02


def test_later_years_show_that_r_is_only_the_seasons(warehouse):
    scores = warehouse.sql("""
        select dataset, variable, bias, rmse, r, anomaly_r from scores
        where site = 'Kugluktuk' and month is null and statistic = 'mean' and frequency = 'monthly'
        order by variable, dataset
    """)
    print(scores)
    ls = scores.filter(dataset="ls", variable="tasmax").row(0, named=True)
    assert ls["r"] ** 2 > 0.9
    assert abs(ls["anomaly_r"]) < 0.2


def test_each_scenario_takes_the_historical_fit_and_the_members_give_the_spread(warehouse):
    change = warehouse.sql("""
        select * from projected_change
        where dataset = 'scaled' and scenario = 'warm' and variable = 'pr' and site = 'long'
    """)
    january, year = (change.filter(pl.col("month").eq_missing(month)).row(0, named=True) for month in (1, None))
    assert (january["baseline_mean"], january["mean"]) == pytest.approx((49, 49 * 1.1))
    assert (year["baseline_mean"], year["months"], year["members"]) == pytest.approx((11 * 49 + 0.1, 12, 3))
    spread = [year[f"change_percent{end}"] for end in ("_low", "", "_high")]
    assert spread == pytest.approx([1, 10, 19])


def test_a_dry_model_month_is_capped_and_a_short_record_is_null(warehouse):
    for dataset in ("scaled", "nested"):
        rows = warehouse.sql(
            """
            select site, month, max(value), any_value(flag) from monthly
            where dataset = ? and scenario = 'historical' and variable = 'pr' and month = 7 group by all order by all
            """,
            [dataset],
        )
        assert rows.rows() == [("long", 7, pytest.approx(0.1), "capped"), ("short", 7, None, "too_few_years")]


def test_mean_variance_skips_rain_and_tasmin_never_passes_tasmax(warehouse):
    rows = warehouse.sql("""
        select scenario, member, variable, value, flag from monthly
        where dataset = 'stretched' and site = 'long' and member = 1 and month = 1 and year in (1992, 2002) order by all
    """)
    # The model's pooled sample is three times as long, which shows in the n - 1 of its sd.
    factor = 3 * np.sqrt(10 / 9 / (30 / 29))
    assert rows["value"].to_list() == pytest.approx(
        [6.5 + factor / 2, 3.5 + factor / 2, 3.5 + factor * 2.5, 6.5 + factor / 2]
    )
    assert rows["flag"].to_list() == [None, None, "swapped", "swapped"]


def test_qdm_of_months_and_members_keeps_the_mean_change(warehouse):
    means = warehouse.sql("""
        select avg(value) from monthly where dataset = 'deltas' and site = 'long' and variable = 'pr' and month = 1
        group by scenario order by scenario
    """).to_series()
    assert means.to_list() == pytest.approx([49, 49 * 1.1], rel=0.01)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('dataset = "days"\nreference = "days"\nmethod = "mean_variance"', "would make rain negative"),
        ('dataset = "days"\nreference = "months"\nmethod = "qm"', "needs daily observations"),
        ('dataset = "days"\nreference = "days"\ncalibration = [1961, 1990]', "outside the record"),
        ('dataset = "days"\nreference = "elsewhere"', "Add a [regrid] block"),
    ],
)
def test_refusals(tmp_path, keys, message):
    files = {
        "days.csv": "site,date,pr\na,2000-01-01,1\na,2000-01-02,2\na,2000-01-03,0\n",
        "months.csv": "site,year,month,pr\na,2000,1,1\na,2000,2,2\n",
    }
    files["elsewhere.csv"] = files["days.csv"].replace("\na,", "\nb,")
    sources = "".join(f'[sources.{name[:-4]}]\npath = "{name}"\nvariables.pr = {{ units = "mm" }}\n' for name in files)
    result = run(make(tmp_path, f"{sources}[correct.x]\n{keys}", files), "update")
    assert result.code == 2
    assert message in result.err
