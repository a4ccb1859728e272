"""The verify block through a build, on daily rain whose statistics NumPy can check."""

import itertools
from datetime import date

import numpy as np
import polars as pl
import pytest
import xarray as xr
from scores.probability import crps_for_ensemble

from support.workspaces import make, run

DAYS = pl.date_range(pl.date(1991, 1, 1), pl.date(2002, 12, 31), eager=True)
SITES = ["007", "a'b", "c"]

CONFIG = """
[sources.gauges]
path = "gauges.csv"
variables.pr = { units = "mm" }

[sources.runs]
role = "simulation"
path = "runs.csv"
variables.pr = { units = "mm" }

[sources.round_year]
role = "simulation"
path = "round_year.csv"
calendar = "360_day"
variables.pr = { units = "mm" }

[drought.seen]
dataset = "gauges"
scales = [3]
min_years = 8

[drought.modelled]
dataset = "runs"
scales = [3]
min_years = 8

[verify."rain's"]
datasets = ["runs", "round_year"]
reference = "gauges"
period = [1992, 2002]
raw = "round_year"

[verify.indices]
datasets = "modelled"
reference = "seen"

[verify.water_years]
datasets = "runs"
reference = "gauges"
frequencies = ["monthly"]
year_start_month = 10

[verify.brief]
datasets = "runs"
reference = "gauges"
period = [1991, 1992]
frequencies = ["monthly"]
"""


@pytest.fixture(scope="module")
def rain():
    """(day, site) observations with a missing stretch, and (member, day, site) runs that partly follow them."""
    random = np.random.default_rng(7)
    storms = np.convolve(random.normal(size=len(DAYS)), [0.5, 0.7, 0.5], "same")[:, None]
    season = 0.4 * np.cos(DAYS.dt.ordinal_day().to_numpy() / 58)[:, None]
    observed, *runs = (6 * np.maximum(storms + season + random.normal(size=(6, len(DAYS), 3)) - 0.5, 0)).round(1)
    observed[1000:1010, 0] = np.nan
    return observed, 1.2 * np.array(runs)


@pytest.fixture(scope="module")
def built(tmp_path_factory, rain):
    def table(values, dates):
        return pl.concat(
            pl.DataFrame({"date": dates, "site": site, "pr": values[:, at]}) for at, site in enumerate(SITES)
        )

    observed, runs = rain
    round_days = [f"{y}-{m:02}-{d:02}" for y, m, d in itertools.product(range(1991, 2003), range(1, 13), range(1, 31))]
    tables = {
        "gauges.csv": table(observed, DAYS).drop_nans(),
        "runs.csv": pl.concat(table(values, DAYS).with_columns(member=at) for at, values in enumerate(runs)),
        # Wet from the 29th to the 2nd: a spell of four days across each month's end.
        "round_year.csv": table(np.tile([5, 5, *[0] * 26, 5, 5], (3, 144)).T, round_days),
    }
    files = {name: rows.write_csv() for name, rows in tables.items()}
    workspace = make(tmp_path_factory.mktemp("verify"), CONFIG, files)
    result = run(workspace, "update")
    assert result.code == 0, result.err
    return workspace, result.err


def one(built, table, **key):
    rows = built[0].sql(f"select * from {table}")
    key = {"analysis": "rain's", "dataset": "runs", "site": None, "month": None} | key
    return rows.row(by_predicate=pl.all_horizontal(pl.col(k).eq_missing(v) for k, v in key.items()), named=True)


def in_period(values):
    return values[..., 365:, :]


YEAR, MONTH = (part.to_numpy()[365:] for part in (DAYS.dt.year(), DAYS.dt.month()))


def anomalies(values):
    return values - np.array([np.nanmean(values[month == MONTH]) for month in range(1, 13)])[MONTH - 1]


def correlation(first, second):
    both = ~np.isnan(first + second)
    return np.corrcoef(first[both], second[both])[0, 1]


def spells(values, wet):
    kinds = np.where(np.isnan(values), -1, values >= 0.5)
    return [len(list(days)) for kind, days in itertools.groupby(kinds) if kind == wet]


DAILY_MEASURES = {
    "mean": np.nanmean,
    "sd": lambda values: np.nanstd(values, ddof=1),
    "variance": lambda values: np.nanvar(values, ddof=1),
    "q90": lambda values: np.nanquantile(values, 0.9),
    "q99": lambda values: np.nanquantile(values, 0.99),
    "wet_frequency": lambda values: np.mean(values[~np.isnan(values)] >= 0.5),
    "wet_mean": lambda values: values[values >= 0.5].mean(),
    "dry_spell_mean": lambda values: np.mean(spells(values, 0)),
    "dry_spell_max": lambda values: max(spells(values, 0)),
    "wet_spell_mean": lambda values: np.mean(spells(values, 1)),
    "wet_spell_max": lambda values: max(spells(values, 1)),
    "autocorrelation": lambda values: correlation(anomalies(values)[1:], anomalies(values)[:-1]),
}


@pytest.mark.parametrize("measure", DAILY_MEASURES)
def test_daily_measures_match_numpy(built, rain, measure):
    observed, runs = (in_period(values)[..., 0] for values in rain)
    truth, members = DAILY_MEASURES[measure](observed), [DAILY_MEASURES[measure](values) for values in runs]
    row = one(built, "distribution_scores", frequency="daily", measure=measure, site="007")
    assert [row[name] for name in ("observed", "simulated", "simulated_low", "simulated_high")] == pytest.approx(
        [truth, np.mean(members), *np.quantile(members, [0.05, 0.95])], rel=1e-9
    )
    assert row["relative_error"] == pytest.approx(np.mean(members) / truth - 1)


@pytest.mark.parametrize(
    ("measure", "of"),
    [
        ("site_correlation", lambda values: values),
        ("site_anomaly_correlation", anomalies),
        ("site_wet_correlation", lambda values: np.where(np.isnan(values), np.nan, values >= 0.5)),
    ],
)
def test_error_in_the_correlation_between_sites_matches_numpy(built, rain, measure, of):
    def pairs(values):
        return [correlation(of(first), of(second)) for first, second in itertools.combinations(values.T, 2)]

    observed, runs = map(in_period, rain)
    errors = np.mean([pairs(values) for values in runs], axis=0) - pairs(observed)
    assert one(built, "distribution_scores", frequency="daily", measure=measure)["abs_error"] == pytest.approx(
        np.abs(errors).mean()
    )


def monthly(values):
    """(..., year, month) totals of (..., day) values."""
    starts = np.flatnonzero(np.diff(MONTH, prepend=0))
    return np.add.reduceat(values, starts, axis=-1).reshape(*values.shape[:-1], -1, 12)


def test_annual_measures_leave_out_an_incomplete_year_on_both_sides(built, rain):
    observed, runs = (monthly(in_period(values)[..., 0]).sum(axis=-1) for values in rain)
    whole = ~np.isnan(observed)
    row = one(built, "distribution_scores", frequency="annual", measure="sd", site="007")
    assert (row["n"], row["observed"]) == (10, pytest.approx(observed[whole].std(ddof=1)))
    assert row["simulated"] == pytest.approx(runs[:, whole].std(axis=1, ddof=1).mean())


def test_band_of_the_long_term_means_matches_numpy(built, rain):
    observed, runs = (monthly(in_period(values)[..., 2]).mean(axis=-2) for values in rain)
    low, high = np.quantile(runs, [0.05, 0.95], axis=0)
    row = one(built, "scores", frequency="monthly", statistic="mean", site="c")
    assert row["coverage_of_means"] == pytest.approx(np.mean((low <= observed) & (observed <= high)))
    assert row["aril_of_means"] == pytest.approx(np.mean((high - low) / observed))


def test_daily_climatology_is_the_month_in_the_other_years_of_the_period(built, rain):
    observed, runs = (in_period(values)[..., MONTH == 2, 2] for values in rain)
    years = YEAR[MONTH == 2]

    def crps(members, values, method="ecdf"):
        members = xr.DataArray(members, dims=["member", "day"][: members.ndim])
        return crps_for_ensemble(
            members, xr.DataArray(values, dims="day"), "member", method=method, preserve_dims="day"
        )

    fair = np.concatenate([crps(observed[years != y], observed[years == y], "fair") for y in np.unique(years)])
    row = one(built, "scores", frequency="daily", statistic="mean", site="c", month=2)
    assert (row["n"], row["years"], row["lead"]) == (len(observed), 11, None)
    assert row["crps_climatology_fair"] == pytest.approx(fair.mean())
    assert row["crps"] == pytest.approx(float(crps(runs, observed).mean()))


def test_a_360_day_year_pairs_by_month_and_keeps_its_own_spells(built):
    paired = built[0].sql("select distinct frequency from scores where dataset = 'round_year'")
    assert paired.rows() == [("monthly",)]
    assert one(built, "scores", dataset="round_year", frequency="monthly", statistic="mean")["mean"] == 20
    spell = one(
        built,
        "distribution_scores",
        dataset="round_year",
        frequency="daily",
        measure="wet_spell_mean",
        site="c",
        month=2,
    )
    assert spell["simulated"] == 4


def test_the_raw_dataset_is_named_and_ranked(built):
    runs, raw = (
        one(built, "scores", dataset=name, frequency="monthly", statistic="mean") for name in ("runs", "round_year")
    )
    assert (runs["raw_dataset"], raw["raw_dataset"]) == ("round_year", None)
    assert runs["rmse_change"] == pytest.approx(runs["rmse"] / raw["rmse"] - 1)
    assert one(built, "method_ranking", frequency="monthly")["rank"] == 1


def test_drought_indices_are_verified_by_name(built):
    errors = (
        built[0]
        .sql("""
        select median(modelled.value) - any_value(seen.value) as error
        from drought_index as modelled join drought_index as seen using (site, year, month)
        where modelled.dataset = 'modelled' and seen.dataset = 'seen' group by site, year, month
    """)["error"]
        .drop_nulls()
    )
    row = one(built, "scores", analysis="indices", dataset="modelled", variable="spi_3", statistic="median")
    assert (row["n"], row["within_half"]) == (len(errors), pytest.approx((errors.abs() <= 0.5).mean()))


def test_two_years_give_errors_but_no_skill_and_a_warning(built):
    row = one(built, "scores", analysis="brief", statistic="mean")
    assert (row["frequency"], row["n"], row["crpss"]) == ("monthly", 72, None)
    assert "climatology needs 3 years" in " ".join(built[1].split())


def test_water_years_are_what_is_resampled_and_totalled(built, rain):
    assert one(built, "scores", analysis="water_years", statistic="mean")["years"] == 13
    whole_years = DAYS.is_between(date(1991, 10, 1), date(2002, 9, 30)).to_numpy()
    row = one(built, "distribution_scores", analysis="water_years", frequency="annual", measure="mean", site="c")
    assert (row["n"], row["observed"]) == (11, pytest.approx(rain[0][whole_years, 2].sum() / 11))
