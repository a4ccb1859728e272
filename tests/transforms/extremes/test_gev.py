import numpy as np
import polars as pl
import pytest
from scipy import optimize, stats

from abanbar.transforms.extremes.durations import never_falling, observed_ratios, ratios_at, scaling_exponent
from abanbar.transforms.extremes.gev import Gev, fit_lmoments, fit_ncm, return_levels
from abanbar.transforms.extremes.goodness import goodness_of_fit
from abanbar.transforms.extremes.intervals import bootstrap_interval
from abanbar.transforms.extremes.likelihood import fit_ml

RETURN_PERIODS = np.array([2.0, 5, 10, 25, 50, 100])


@pytest.fixture(scope="module")
def maxima(data):
    """Uccle's four durations and Denver's four, in the order of the reference values; Uccle has fewer years."""
    table = np.full((42, 8), np.nan)
    table[:35, :4] = pl.read_csv(data / "extremes/uccle_annual_maxima.csv").drop("year").to_numpy()
    denver = pl.read_csv(data / "expected/annual_maxima_denver.csv").pivot(
        "duration_min", index="year", values="max_mm"
    )
    table[:, 4:] = denver.drop("year").to_numpy()
    return table


def sample(shape, years, sites, seed):
    return stats.genextreme.rvs(-shape, 30, 10, size=(years, sites), random_state=np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("method", "fit", "tolerance"),
    [("gev_lmom", fit_lmoments, 1e-4), ("gumbel_lmom", fit_lmoments, 1e-4), ("gev_ml", fit_ml, 5e-3)],
)
def test_return_levels_match_r(data, maxima, method, fit, tolerance):
    expected = pl.read_csv(data / "expected/gev.csv").filter(method=method).select("^rl_.*$").to_numpy().T
    levels = return_levels(fit(maxima, gumbel=method.startswith("gumbel")), RETURN_PERIODS)
    print(f"{method}: largest relative difference {np.abs(levels / expected - 1).max():.1e}")
    assert levels == pytest.approx(expected, rel=tolerance)


def test_gumbel_by_likelihood_matches_scipy(maxima):
    gev = fit_ml(maxima[:, 4:], gumbel=True)
    assert pytest.approx(np.array([stats.gumbel_r.fit(x) for x in maxima[:, 4:].T]), rel=1e-5) == np.array(gev[:2]).T
    assert not gev.shape.any()


def test_ncm_reproduces_the_first_three_moments(maxima):
    for site, (location, scale, shape) in enumerate(zip(*fit_ncm(maxima), strict=True)):
        fitted = stats.genextreme(-shape, location, scale)
        assert [fitted.moment(order) for order in (1, 2, 3)] == pytest.approx(
            [np.nanmean(maxima[:, site] ** order) for order in (1, 2, 3)], rel=1e-8
        )


@pytest.mark.parametrize("fit", [fit_lmoments, fit_ncm, fit_ml])
def test_identical_or_absent_maxima_have_no_fit_and_spoil_no_other(fit):
    values = sample(0.1, 30, 3, seed=1)
    values[:, 0], values[:, 1] = 8.0, np.nan
    levels = return_levels(fit(values), RETURN_PERIODS)
    assert np.isnan(levels[:, :2]).all()
    assert levels[:, 2:] == pytest.approx(return_levels(fit(values[:, 2:]), RETURN_PERIODS))


def test_the_likelihood_fit_does_not_depend_on_the_order_of_its_sums():
    values = sample(0.1, 20, 300, seed=4)
    assert np.array(fit_ml(values[::-1])) == pytest.approx(np.array(fit_ml(values)), abs=1e-9, nan_ok=True)


def test_mehrabad_table_follows_from_its_daily_row():
    periods = np.array([2.0, 5, 10, 20, 50, 100])
    published = {
        24: [1.141, 1.531, 1.750, 1.950, 2.189, 2.349],
        12: [1.770, 2.360, 2.710, 3.020, 3.370, 3.627],
        6: [2.642, 3.529, 4.053, 4.508, 5.044, 5.413],
    }

    def depths(parameters):
        return return_levels(Gev(*parameters[:, None]), periods)[:, 0]

    daily = optimize.least_squares(lambda each: depths(each) - 24 * np.array(published[24]), [25, 8, 0.05]).x
    ratios = ratios_at(np.array([360.0, 720, 1440]), np.array([360.0, 720, 1440]), np.array([[0.5775], [0.773], [1]]))
    ours = ratios * depths(daily) / [[6], [12], [24]]
    expected = np.array([published[hours] for hours in (6, 12, 24)])
    print(f"Mehrabad: largest relative difference {np.abs(ours / expected - 1).max():.2%}")
    assert ours == pytest.approx(expected, rel=0.01)


def test_ratios_follow_a_power_law_between_recorded_durations_and_never_beyond():
    recorded = np.array([10.0, 60, 1440])
    ratios = ((recorded / 1440) ** 0.3)[:, None]
    wanted = np.array([5.0, 30, 360, 2880])
    expected = [np.nan, (30 / 1440) ** 0.3, 0.25**0.3, np.nan]
    assert scaling_exponent(recorded, ratios) == pytest.approx([0.3])
    for power_law in (False, True):
        assert ratios_at(wanted, recorded, ratios, power_law=power_law)[:, 0] == pytest.approx(expected, nan_ok=True)


def test_ratios_compare_the_same_years():
    hourly, daily = np.array([[[10.0], [20], [np.nan]]]), np.array([[30.0], [30], [900]])
    assert observed_ratios(hourly, daily, min_years=2) == 0.5
    assert np.isnan(observed_ratios(hourly, daily, min_years=3))


def test_a_crossing_curve_is_raised_and_a_missing_one_stays_missing():
    assert never_falling(np.array([20, np.nan, 18, 25])) == pytest.approx([20, np.nan, 20, 25], nan_ok=True)


def test_intervals_cover_the_true_level_nine_times_in_ten():
    periods, coverage = np.array([2.0, 10, 50, 100]), []
    for years in (10, 30, 60):
        for seed, (shape, gumbel) in enumerate([(-0.2, False), (0, False), (0.15, False), (0.35, False), (0, True)]):
            values = sample(shape, years, 2000, seed)
            low, high = bootstrap_interval(values, np.full(2000, years), periods, gumbel=gumbel)
            true = stats.genextreme.ppf(1 - 1 / periods[:, None], -shape, 30, 10)
            coverage += list(((low <= true) & (true <= high)).mean(axis=1))
    print(f"coverage {min(coverage):.1%} to {max(coverage):.1%}, mean {np.mean(coverage):.1%}")
    assert min(coverage) >= 0.80
    assert max(coverage) <= 0.95


@pytest.mark.parametrize("fit", [fit_lmoments, fit_ml])
def test_goodness_of_fit_rejects_one_true_sample_in_twenty_and_most_mixtures(fit):
    true = sample(0.1, 40, 1000, seed=3)
    gev = fit(true)
    goodness = goodness_of_fit(true, gev, fit)
    first = stats.genextreme(-gev.shape[0], gev.location[0], gev.scale[0])
    assert goodness.ks[0] == pytest.approx(stats.kstest(true[:, 0], first.cdf).statistic)
    assert 0.02 < (goodness.ks_p < 0.05).mean() < 0.09
    mixed = true[:, :100] + 100 * (np.arange(40) % 3 == 0)[:, None]
    assert (goodness_of_fit(mixed, fit(mixed), fit).ks_p < 0.05).mean() > 0.8
