"""The marts `forecasts` and `drought_outlook`, on synthetic forecasts whose true distribution is known.

The square root of rain is 6 + 1.5 (0.7 s + 0.71 e). The forecasts know the signal s; the error e is correlated within
each quarter, which is what one issue covers.
"""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from support.workspaces import make, run

YEARS, SITES, MEMBERS = 50, 8, 25
FIRST = np.datetime64("1971-01")
SOURCE = """
[sources.{0}]
path = "{0}.parquet"
role = "{1}"
variables.pr = {{ units = "mm" }}
{2}
"""
PET = 'variables.pet = { units = "mm" }'
COLUMNS = 'columns = { issued = "issued", date = "date", member = "member" }'
SOURCES = "".join(
    [
        *(SOURCE.format(name, "observation", PET) for name in ("gauges", "revised")),
        *(SOURCE.format(name, "forecast", COLUMNS) for name in ("model", "noise", "odd", "ten_days")),
        SOURCE.format("perfect", "forecast", f"{COLUMNS}\n{PET}"),
    ]
)
ALL_INDICES = 'indices = ["spi", "spei", "rdi", "rdi_smoothed"]\nscales = [1, 2, 12]'
BLOCKS = f"""
[postprocess.calibrated]
dataset = "model"
reference = "gauges"
method = "emos"

[postprocess.few]
dataset = "odd"
reference = "gauges"
method = ["qm", "bma"]
year_start_month = 10

[postprocess.few_revised]
dataset = "odd"
reference = "revised"
method = ["qm", "bma"]
year_start_month = 10

[postprocess.regional]
dataset = "odd"
reference = "gauges"
method = "svr"
pool = "region"
validation = {{ train = [1971, "2000-06"] }}

[postprocess.from_noise]
dataset = "noise"
reference = "gauges"
validation = {{ train = [1971, 2017], test = [2018, 2020] }}

[verify.short_test]
datasets = "from_noise"
reference = "gauges"

[calendar.gauges_hijri]
dataset = "gauges"

[calendar.perfect_hijri]
dataset = "perfect"

[calendar.calibrated_hijri]
dataset = "from_noise"

[postprocess.hijri]
dataset = "perfect_hijri"
reference = "gauges_hijri"
method = "mean_variance"

[drought.monitor]
dataset = "gauges"
calibration = [1971, 2010]
{ALL_INDICES}

[drought.outlook]
dataset = "calibrated"
reference = "monitor"
scales = [3]

[drought.hindsight]
dataset = "perfect"
reference = "monitor"
{ALL_INDICES}

[drought.hindsight_hijri]
dataset = "perfect_hijri"
reference = "gauges_hijri"
scales = [3]

[drought.few_outlook]
dataset = "few"
reference = "monitor"
scales = [1, 2]
"""


def rain(signal, error):
    return np.maximum(6 + 1.5 * (0.7 * signal + np.sqrt(0.51) * error), 0) ** 2


def errors(random, *shape):
    """With the three months of a quarter first, correlated at 0.7."""
    return np.sqrt(0.7) * random.normal(size=shape) + np.sqrt(0.3) * random.normal(size=(3, *shape))


def table(values):
    """From (month of the quarter, quarter, site, member) rain."""
    lead, quarter, site, member = (axis.ravel() for axis in np.indices(values.shape))
    issued = FIRST + 3 * quarter
    dates = {"issued": issued.astype("datetime64[D]"), "date": (issued + lead).astype("datetime64[D]")}
    return pl.DataFrame({"site": np.char.add("s", site.astype(str)), **dates, "member": member, "pr": values.ravel()})


@pytest.fixture(scope="module")
def world():
    random = np.random.default_rng(4)
    signal = random.normal(size=(3, 4 * YEARS, SITES, 1))
    observed = table(rain(signal, errors(random, 4 * YEARS, SITES, 1)))
    observed = observed.with_columns(pet=80 + 10 * random.normal(size=observed.height))
    model = table(0.6 * rain(signal, 0.5 * errors(random, 4 * YEARS, SITES, MEMBERS)))  # too dry and too sure

    site, one = pl.col("site"), observed.filter(site="s0")
    few = model.filter(pl.col("member") < 5, site="s0")
    summer = pl.col("date").dt.month() == 7
    gauges = pl.concat(
        [
            observed,
            one.filter(pl.col("date").dt.year() > 2014).with_columns(site=pl.lit("short")),
            one.with_columns(site=pl.lit("desert"), pr=pl.when(summer).then(0.0).otherwise("pr")),
            one.with_columns(site=pl.lit("stuck")),
            one.with_columns(site=pl.lit("late")),
        ]
    ).drop("issued", "member")
    odd = pl.concat(
        [
            *(few.with_columns(site=pl.lit(name)) for name in ("s0", "short", "desert")),
            few.with_columns(site=pl.lit("stuck"), pr=30.0),
            few.with_columns(pl.col("issued").dt.offset_by("-10d"), site=pl.lit("late")),
            few.with_columns(pl.col("issued").dt.offset_by("-3d"), site=pl.lit("late")),
        ]
    )
    revision = 100 * pl.col("date").is_between(date(1990, 10, 1), date(1991, 9, 1))
    tables = {
        "gauges": gauges,
        "revised": gauges.with_columns(pl.col("pr") + revision),
        "model": model,
        "noise": table(rain(random.normal(size=(3, 4 * YEARS, 2, 1)), errors(random, 4 * YEARS, 2, 5))),
        "odd": odd,
        "ten_days": pl.concat(few[:1].with_columns(date=date(1971, 1, day)) for day in range(1, 11)),
        "perfect": observed.filter(site.is_in(["s0", "s1"])),
    }
    return signal, tables


def write(folder, tables):
    for name, rows in tables.items():
        rows.write_parquet(folder / f"{name}.parquet")
    return folder


@pytest.fixture(scope="module")
def built(world, tmp_path_factory):
    workspace = make(write(tmp_path_factory.mktemp("forecasts"), world[1]), SOURCES + BLOCKS)
    result = run(workspace, "update")
    assert result.code == 0, result.err
    return workspace, " ".join(result.err.split())


@pytest.fixture(scope="module")
def sql(built):
    return built[0].sql


def test_the_user_is_told_of_what_gives_no_forecast(built):
    assert "[sources.ten_days]: no forecast covers a whole month" in built[1]
    assert built[1].count("no forecast covers") == 1
    assert "[postprocess.few]: some sites or months have fewer than 10 years" in built[1]


def test_raw_forecasts_are_summed_up_as_numpy_does(sql, world):
    july = world[1]["model"].filter(pl.col("date").dt.month() == 7, site="s3")
    members = july.filter(date=date(1980, 7, 1))["pr"].to_numpy()
    low, high = np.quantile(july["pr"], [1 / 3, 2 / 3])

    row = sql("from forecasts where dataset = 'model' and site = 's3' and date = '1980-07-01'").row(0, named=True)

    assert (row["lead"], row["method"], row["is_quantiles"], row["members"]) == (1, "raw", False, sorted(members))
    assert [row[name] for name in ("mean", "q10", "median", "q90", "p_below", "p_above")] == pytest.approx(
        [members.mean(), *np.quantile(members, [0.1, 0.5, 0.9]), (members < low).mean(), (members > high).mean()]
    )


def test_calibrated_forecasts_recover_the_true_distribution(sql, world):
    signal = world[0].ravel()
    rows = sql("from forecasts where dataset = 'calibrated' order by lead, issued, site")

    for column, level in [("q10", 0.1), ("median", 0.5), ("q90", 0.9)]:
        assert rows[column].mean() == pytest.approx(rain(signal, stats.norm.ppf(level)).mean(), rel=0.02)
    below = stats.norm.cdf((stats.norm.ppf(1 / 3) - 0.7 * signal) / np.sqrt(0.51))
    assert np.abs(rows["p_below"].to_numpy() - below).mean() < 0.06
    assert np.abs(rows["p_above"].to_numpy() - stats.norm.cdf((0.7 * signal - 0.4307) / np.sqrt(0.51))).mean() < 0.06


def test_a_water_years_hindcasts_do_not_depend_on_its_observations(sql):
    same = sql("""
        select date between '1990-10-01' and '1991-09-01' as held_out,
            avg(((a.members, a.p_below, a.p_above) = (b.members, b.p_below, b.p_above))::int)
        from forecasts a join forecasts b using (site, issued, lead, date)
        where a.dataset = 'few' and b.dataset = 'few_revised' and site in ('s0', 'late') group by all
    """)
    assert dict(same.rows()) == {True: 1, False: 0}


def test_bad_sites_have_reasons_and_stop_nothing(sql):
    rows = sql("""
        select distinct site, flag, method, median is null, q90 = 0 from forecasts where dataset = 'few' and month = 7
    """)
    assert set(rows.rows()) == {
        ("s0", None, "qm+bma", False, False),
        ("late", None, "qm+bma", False, False),
        ("short", "too_few_years", "qm+bma", True, None),
        ("desert", "always_dry", "climatology", False, True),
        ("stuck", "constant_forecast", "climatology", False, False),
    }


def test_the_outlook_of_bad_sites_has_reasons_too(sql):
    rows = sql("""
        select distinct site, scale, flag, median is null from drought_outlook
        where dataset = 'few_outlook' and month = 7 and year = 2016 and (scale = 1 or site in ('late', 's0'))
    """)
    assert set(rows.rows()) == {
        ("s0", 1, None, False),
        ("s0", 2, None, False),
        ("late", 1, None, False),
        ("late", 2, "climatology_drawn", False),  # June was not over when it was issued
        ("short", 1, "too_few_years", True),
        ("desert", 1, "too_few_wet_years", True),
        ("stuck", 1, "constant_forecast", False),
    }


def test_a_region_shares_one_fit_and_its_training_period_gets_no_hindcast(sql):
    rows = sql("from forecasts where dataset = 'regional'")
    assert rows["date"].min() == date(2000, 7, 1)
    assert rows.filter(site="short")["median"].equals(rows.filter(site="s0")["median"])
    assert rows["q10"].null_count() == rows["p_below"].null_count() == rows.height
    assert sql("select count(*) > 0, count(site) from fits where dataset = 'regional'").row(0) == (True, 0)


def test_fits_hold_the_fit_on_all_years(sql, world):
    july = world[1]["gauges"].filter(pl.col("date").dt.month() == 7, site="s2")["pr"]
    fitted = sql("""
        select value from fits
        where dataset = 'calibrated' and site = 's2' and lead = 1 and month = 7 and parameter = 'observed_mean'
    """)
    assert fitted.item() == pytest.approx(july.sqrt().mean())


def test_noise_shows_no_skill_on_three_test_years(sql):
    rows = sql("from scores where analysis = 'short_test' and site is null and month is null and statistic = 'median'")
    assert rows["n"].to_list() == [24] * 3
    assert "better" not in rows["verdict"]


def test_solar_hijri_leads_count_whole_months_from_the_issue_date(sql):
    rows = sql("from forecasts where dataset = 'hijri' and site = 's0' and issued = '2001-04-01' order by lead")
    assert rows.select("variable", "lead", "year", "month", "date").rows() == [
        ("pet", 1, 1380, 2, date(2001, 4, 21)),
        ("pet", 2, 1380, 3, date(2001, 5, 22)),
    ]
    flags = sql("select distinct lead, flag from drought_outlook where dataset = 'hindsight_hijri' and year = 1380")
    assert set(flags.rows()) == {(1, "climatology_drawn"), (2, "climatology_drawn")}


def test_a_dataset_made_from_a_calibrated_one_names_its_method(sql):
    assert sql("select distinct method from forecasts where dataset = 'calibrated_hijri'").item() == "auto"


def test_a_perfect_forecast_gives_the_observed_indices(sql):
    rows = sql("""
        select o.*, i.value from drought_outlook o join drought_index i using (site, index_name, scale, year, month)
        where o.dataset = 'hindsight' and i.dataset = 'monitor'
    """)
    assert rows.height == 2 * 4 * (600 + 599 + 589)
    for column in ("median", "observed"):
        np.testing.assert_allclose(rows[column], rows["value"], atol=1.5e-6)  # both are rounded to 6 decimals
    assert rows["p_moderate"].null_count() == rows["p_moderate_persistence"].null_count() == rows.height


def test_an_outlook_lists_the_fit_of_its_reference(sql):
    ours, theirs = (
        sql(f"select * exclude (dataset) from fits where dataset = '{name}' and site in ('s0', 's1') order by all")
        for name in ("hindsight", "monitor")
    )
    assert ours.height
    assert_frame_equal(ours, theirs, rel_tol=1e-9)


def test_the_last_issue_at_lead_1_is_the_drought_index(sql):
    where = "dataset = 'few_outlook' and site = 'late' and scale = 2 and date = '2000-04-01'"
    medians = sql(f"select median from drought_outlook where {where} order by issued")["median"]
    assert medians.n_unique() == 2
    assert sql(f"select value from drought_index where {where}").item() == medians[-1]


@pytest.mark.parametrize("lead", [1, 2, 3])
def test_outlook_probabilities_are_reliable(sql, lead):
    rows = sql(f"from drought_outlook where dataset = 'outlook' and lead = {lead} and observed is not null")
    assert rows["difference"].equals(rows["median"] - rows["observed"])
    for column, bound in [("p_moderate", -1), ("p_severe", -1.5), ("p_extreme", -2)]:
        chance, happened = rows[column].to_numpy(), rows["observed"].to_numpy() <= bound
        for low, high in [(0, 1.01), (0, 0.1), (0.1, 0.3), (0.3, 0.6), (0.6, 1.01)]:
            part = (chance >= low) & (chance < high)
            if part.sum() >= 30:
                expected = chance[part].mean()
                allowance = 3 * np.sqrt(expected * (1 - expected) / part.sum()) + 0.005
                assert abs(happened[part].mean() - expected) < allowance


def test_outlook_is_close_to_the_true_probability(sql, world):
    """At lead 3 all three months are forecast, so this holds only if the traces keep the months' correlation."""
    random = np.random.default_rng(0)
    usual = rain(random.normal(size=(3, 100_000)), errors(random, 100_000)).sum(axis=0)
    totals = rain(world[0], errors(random, 1, 1, 500)).sum(axis=0).reshape(-1, 500)
    truth = (totals <= np.quantile(usual, stats.norm.cdf(-1))).mean(axis=1)

    rows = sql("from drought_outlook where dataset = 'outlook' and lead = 3 order by issued, site")

    chance = rows["p_moderate"].to_numpy()
    assert chance.mean() == pytest.approx(truth.mean(), abs=0.02)
    assert np.corrcoef(chance, truth)[0, 1] > 0.9
    assert rows["p_moderate_persistence"].mean() == pytest.approx(stats.norm.cdf(-1), abs=0.02)


@pytest.fixture(scope="module")
def loaded(world, tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("refusals"), {name: rows[:600] for name, rows in world[1].items()})
    assert run(make(folder, SOURCES), "load").code == 0
    return folder


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dataset": '"revised"'}, "is not a forecast"),
        ({"reference": '"perfect"'}, "is not daily or monthly observations"),
        ({"method": '"mean_variance"'}, "Use qm for pr"),
        ({"method": '["bma", "qm"]'}, "a chain is qm or mean_variance and then"),
        ({"method": '"emoss"'}, "emos"),
        ({"method": '"bma"', "kernel": '"linear"'}, "kernel: this is a setting of svr"),
        ({"variables": '["pet"]'}, "has no variable pet"),
        ({"calibration": "[1971, 1980]", "validation": "{ train = [1971, 1980] }"}, "already says what to train on"),
        ({"calibration": "[1900, 1910]"}, "calibration: 1900"),
        ({"validation": '"loo"'}, 'write "leave-one-out"'),
        ({"validation": "{ test = [1971, 1972] }"}, "give either"),
        ({"validation": "{ train = [1971, 1980], test = [1980, 1990] }"}, "overlap"),
        ({"validation": "{ train = [1900, 1910] }"}, "lies outside the record"),
    ],
)
def test_a_block_that_cannot_be_meant_is_refused(loaded, keys, message):
    block = "\n".join(
        f"{key} = {value}" for key, value in ({"dataset": '"model"', "reference": '"gauges"'} | keys).items()
    )
    result = run(make(loaded, f"{SOURCES}\n[postprocess.wrong]\n{block}"), "build")
    assert result.code == 2
    assert "[postprocess.wrong]" in result.err
    assert message in result.err


def test_forecasts_of_several_scenarios_are_refused_and_not_mixed(tmp_path):
    source = '[sources.x]\nrole = "forecast"\nscenarios = { a = "a.csv", b = "b.csv" }'
    result = run(make(tmp_path, source), "update")
    assert (result.code, "forecasts have no scenarios" in result.err) == (2, True)
