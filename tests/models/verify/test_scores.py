import duckdb
import numpy as np
import polars as pl
import pytest
import xarray as xr
from scipy import stats
from scores import continuous, probability

from support.verification import Verification

LEVELS = [{"site": "1", "month": 3}, {"site": "2"}, {"month": 4}, {}]


def labelled(values):
    return xr.DataArray(values, dims=["year", "month", "site", "member"][: values.ndim])


def pick(values, site=None, month=None):
    """The part of a (year, month, site, ...) array that one row of `scores` covers."""
    values = np.asarray(values)
    values = values if month is None else values[:, [month - 1]]
    return values if site is None else values[:, :, [int(site)]]


def other_years(observed):
    return np.stack([np.moveaxis(np.delete(observed, year, axis=0), 0, -1) for year in range(len(observed))])


@pytest.fixture(scope="module")
def rain():
    """Seasonal rain with dry months and gaps, and a biased forecast that has some skill."""
    random = np.random.default_rng(1)
    signal = random.normal(size=(17, 4, 3)) + np.array([2, 1, -0.5, 0.5])[:, None] + np.array([0, 1, 0.3])
    observed = 20 * np.maximum(signal + random.normal(size=signal.shape), 0)
    forecast = 14 * np.maximum(signal[..., None] + random.normal(size=(*signal.shape, 9)), 0)
    observed[3, 2, 1] = observed[5:8, 3, 2] = forecast[9, 2] = forecast[0, :, 2] = np.nan
    paired = np.where(np.isnan(forecast[..., 0]), np.nan, observed)
    return Verification(observed, {"model": forecast}), observed, forecast, paired


@pytest.mark.parametrize("statistic", ["median", "mean"])
@pytest.mark.parametrize("level", LEVELS)
def test_accuracy_matches_scores_and_scipy(rain, level, statistic):
    verification, _, forecast, paired = rain
    o = pick(paired, **level)
    f = np.where(np.isnan(o), np.nan, getattr(np, statistic)(pick(forecast, **level), axis=-1))
    kept = ~np.isnan(o)
    anomalies = [(values - np.nanmean(values, axis=0))[kept] for values in (f, o)]
    f, o = xr.DataArray(f[kept]), xr.DataArray(o[kept])
    expected = {
        "n": kept.sum(),
        "mean": f.mean(),
        "mean_reference": o.mean(),
        "bias": continuous.additive_bias(f, o),
        "mae": continuous.mae(f, o),
        "rmse": continuous.rmse(f, o),
        "nse": continuous.nse(f, o),
        "kge": continuous.kge(f, o),
        "r": stats.pearsonr(f, o).statistic,
        "anomaly_r": stats.pearsonr(*anomalies).statistic,
        "sd": f.std(),
        "sd_reference": o.std(),
        "centred_rmsd": (f - o).std(),
    }
    row = verification.score(statistic=statistic, **level)
    assert {name: row[name] for name in expected} == pytest.approx({k: float(v) for k, v in expected.items()}, rel=1e-9)


@pytest.fixture(scope="module")
def case_scores(rain):
    """Each case's ensemble scores, from the `scores` package and NumPy."""
    _, observed, forecast, paired = rain
    climate = other_years(observed)
    terciles = np.nanquantile(climate, [1 / 3, 2 / 3], axis=-1)
    low, high = np.quantile(forecast, [0.05, 0.95], axis=-1)

    def crps(members, method):
        return probability.crps_for_ensemble(
            labelled(members), labelled(paired), "member", method=method, preserve_dims="all"
        )

    def brier(members, level, fair=False):
        # The package's event is "at or above 0", which for level - value is ours.
        margins = labelled(level[..., None] - members), labelled(level - paired)
        return probability.brier_score_for_ensemble(
            *margins, "member", 0, fair_correction=fair, preserve_dims=["year", "month", "site"]
        ).squeeze("threshold")

    return {
        "crps": crps(forecast, "ecdf"),
        "crps_fair": crps(forecast, "fair"),
        "crps_climatology": crps(climate, "ecdf"),
        "crps_climatology_fair": crps(climate, "fair"),
        "brier": brier(forecast, terciles[0]),
        "brier_climatology": brier(climate, terciles[0]),
        "brier_fair": brier(climate, terciles[0], fair=True),
        "rps": sum(brier(forecast, level) for level in terciles),
        "rps_fair": sum(brier(climate, level, fair=True) for level in terciles),
        "coverage": np.where(np.isnan(paired), np.nan, (low <= paired) & (paired <= high)),
        "aril": (high - low) / np.where(paired > 0, paired, np.nan),
    }


@pytest.mark.parametrize("level", LEVELS)
def test_ensemble_scores_match_the_scores_package(rain, case_scores, level):
    expected = {name: np.nanmean(pick(values, **level)) for name, values in case_scores.items()}
    expected["crpss"] = 1 - expected["crps"] / expected["crps_climatology_fair"]
    expected["rpss"] = 1 - expected["rps"] / expected.pop("rps_fair")
    expected["brier_skill"] = 1 - expected["brier"] / expected.pop("brier_fair")
    row = rain[0].score(**level)
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=1e-9)


def test_rank_histogram_matches_the_scores_package_with_ties(rain):
    verification, _, forecast, paired = rain
    kept = ~np.isnan(paired)
    members, observed = xr.DataArray(forecast[kept], dims=["case", "member"]), xr.DataArray(paired[kept], dims="case")
    histogram = verification.rows("rank_histograms", "site is null and month is null")
    assert histogram["rank"].to_list() == list(range(1, 11))
    assert histogram["n"].sum() == pytest.approx(kept.sum())
    np.testing.assert_allclose(histogram["share"], probability.rank_histogram(members, observed, "member"))


def test_the_seasons_alone_give_r_but_no_anomaly_r():
    random = np.random.default_rng(2)
    seasons = 20 * np.cos(np.arange(12) * np.pi / 6)[:, None]
    observed, model = seasons + random.normal(size=(2, 60, 12, 1))
    row = Verification(observed, {"model": model[..., None]}, variable="tas", resamples=0).score()
    assert row["r"] > 0.99
    assert abs(row["anomaly_r"]) < 0.1


def test_constant_dry_and_short_records_give_null_and_never_nan():
    observed = np.random.default_rng(3).gamma(2, 20, (12, 1, 5))
    forecast = observed[..., None] + np.array([-1.0, 0, 1])
    observed[..., 0] = forecast[:, :, 0] = 0  # always dry
    observed[..., 1] = 20.1  # constant, and not a binary fraction
    forecast[:, :, 2] = 33.3  # constant members
    observed[2:, :, 3] = np.nan  # two years
    observed[1:, :, 4] = 0  # one wet year
    verification = Verification(observed, {"model": forecast})
    dry, constant, flat, short, once_wet = (verification.score(site=str(site)) for site in range(5))

    assert [dry[name] for name in ("rmse", "crps", "coverage")] == [0, 0, 1]
    for row in (dry, constant):
        assert [row[name] for name in ("r", "anomaly_r", "nse", "kge", "crpss", "rpss", "verdict")] == [None] * 7
    assert (flat["r"], flat["sd"], flat["crps"]) == (None, 0, pytest.approx(flat["mae"]))
    assert (short["n"], short["mae"], short["r"], short["crpss"]) == (2, 0, None, None)
    assert once_wet["crpss"] < 0
    assert once_wet["crpss_low"] is None  # resamples without the wet year have a perfect climatology
    assert verification.rows("scores").select(pl.col(pl.Float64).is_finite().all()).to_numpy().all()


def test_drought_indices_are_scored_on_classes_and_on_moderate_drought():
    observed = np.array([-1.0, -1.5, 0.9, -0.2, 2.0])[:, None, None]
    forecast = np.array([-1.4, -1.49, -0.9, -1.0, 2.5])[:, None, None, None]
    row = Verification(observed, {"model": forecast}, variable="spi_3").score()
    assert row["within_half"] == pytest.approx(3 / 5)
    assert row["same_class"] == pytest.approx(3 / 5)
    assert row["brier"] == pytest.approx(1 / 5)
    # Climatology says 1/4 in the two dry years and 2/4 in the other three.
    assert row["brier_climatology"] == pytest.approx((2 * 0.75**2 + 3 * 0.5**2) / 5)


def test_quantiles_of_a_distribution_get_no_allowance_for_sampling():
    observed = np.random.default_rng(4).normal(size=(5, 1, 1))
    quantiles = np.broadcast_to(stats.norm.ppf((np.arange(51) + 0.5) / 51), (5, 1, 1, 51))
    row = Verification(observed, {"model": quantiles}, variable="tas", is_quantiles=True).score()
    exact = observed * (2 * stats.norm.cdf(observed) - 1) + 2 * stats.norm.pdf(observed) - 1 / np.sqrt(np.pi)
    assert row["crps_fair"] == row["crps"] == pytest.approx(exact.mean(), rel=2e-3)


def test_round_off_in_a_total_does_not_break_a_tie():
    totals = np.array([0.1, 0.2, 0.3, 0.3, 0.3, 0.6, 0.7, 0.9])[:, None, None]
    summed = totals.copy()
    summed[3] = 0.1 + 0.2
    forecast = {"model": np.broadcast_to([0.2, 0.3, 0.8], (8, 1, 1, 3))}
    exact, rounded = (Verification(observed, forecast) for observed in (totals, summed))
    assert rounded.score()["rpss"] == pytest.approx(exact.score()["rpss"])
    assert rounded.rows("rank_histograms", "site = '0'")["n"].to_list() == [1.5, 2, 3.5, 1]


def test_an_ensemble_is_refused_as_the_reference():
    verification = Verification(np.ones((3, 1, 1)), {"model": np.ones((3, 1, 1, 1))})
    verification.database.execute("insert into int_verify_values select * replace (1 as member) from int_verify_values")
    with pytest.raises(duckdb.Error, match="several members"):
        verification.score()
