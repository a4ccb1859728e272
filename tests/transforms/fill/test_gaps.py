import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

from abanbar.transforms.fill.gaps import Rules, from_neighbours, from_variables, gaps_within
from abanbar.transforms.fill.regression import estimate

MONTH = np.arange(240) % 12 + 1
SEASON = 10 * np.sin(MONTH / 12 * 2 * np.pi)[:, None]


def fill(values, **rules):
    everyone = [np.arange(values.shape[1])] * values.shape[1]
    filled = values.copy()
    for each in from_neighbours(values, MONTH, np.isnan(values), everyone, Rules(**rules)):
        filled[each.steps, each.site] = each.values
    return filled


def test_each_gap_gets_least_squares_on_the_first_predictors_present():
    random = np.random.default_rng(6)
    predictors = random.normal(size=(300, 5))
    target = predictors.sum(axis=1) + random.normal(size=300)
    predictors[random.random(predictors.shape) < 0.3] = np.nan
    target[:40], predictors[0] = np.nan, np.nan

    expected = [np.nan]
    for step in range(1, 40):
        chosen = predictors[:, np.flatnonzero(np.isfinite(predictors[step]))[:3]]
        rows = np.isfinite(chosen).all(axis=1) & np.isfinite(target)
        expected.append(LinearRegression().fit(chosen[rows], target[rows]).predict(chosen[[step]])[0])
    np.testing.assert_allclose(
        estimate(target, predictors, np.arange(40), most=3, min_overlap=36).value, expected, 1e-7
    )


def test_predictors_that_seldom_coincide_are_not_used_together():
    line = np.arange(100.0)
    predictors = np.column_stack([np.where(line < 52, line, np.nan), np.where(line > 47, line**2, np.nan)])
    found = estimate(np.where(line == 50, np.nan, 2 * line), predictors, np.array([50]), most=2, min_overlap=36)
    assert found.used.tolist() == [[True, False]]
    assert found.value == pytest.approx([100])


def test_shared_seasons_alone_do_not_make_a_neighbour():
    values = SEASON + np.random.default_rng(7).normal(size=(240, 4))
    values[100, 0] = np.nan
    assert np.isnan(fill(values)[100, 0])


def test_identical_neighbours_and_an_empty_station_do_no_harm():
    truth = SEASON + np.random.default_rng(8).normal(size=(240, 1)) + [5, 0, 0, np.nan]
    values = truth.copy()
    values[100, 0] = np.nan
    np.testing.assert_allclose(fill(values), truth, atol=0.15)


def test_rain_is_never_negative_and_dry_when_the_neighbours_are():
    random = np.random.default_rng(9)
    values = np.maximum(random.normal(size=(240, 1)) + 0.4 * random.normal(size=(240, 3)), 0) * 30
    values[MONTH == 7, 0] = 0
    values[:72, 0] = np.nan
    filled = fill(values, is_rain=True)[:72, 0]
    dry = (values[:72, 1:] == 0).all(axis=1) | (MONTH[:72] == 7)
    assert filled.min() == 0
    assert dry.sum() > 20
    assert (filled[dry] == 0).all()
    assert (filled[~dry] > 0).mean() > 0.8


def test_sunshine_follows_from_the_temperature_range():
    others = np.random.default_rng(10).normal(size=(240, 2, 1)) + SEASON[..., None]
    truth = 8 + 0.5 * (others[:, 0] - others[:, 1])
    values = np.where(np.arange(240)[:, None] == 100, np.nan, truth)
    (filled,) = from_variables(values, others, MONTH, np.isnan(values), Rules())
    assert filled.values == pytest.approx(truth[100], abs=0.1)


def test_gaps_end_a_margin_beyond_the_record():
    values = np.array([[np.nan, np.nan, 1, np.nan, 1, np.nan, np.nan], [np.nan] * 7]).T
    assert np.argwhere(gaps_within(values, np.arange(7), 1)).tolist() == [[1, 0], [3, 0], [5, 0]]


def test_a_calibration_period_alone_trains_the_regression():
    """The station is twice its neighbour for ten years, and then moves to a warmer place."""
    neighbour, early = np.random.default_rng(1).normal(size=240), np.arange(240) < 120
    values = np.column_stack([2 * neighbour + 5 * ~early, neighbour])
    values[200, 0] = np.nan

    ours, theirs = from_neighbours(values, MONTH, np.isnan(values), [np.arange(2)] * 2, Rules(), early)

    assert ours.values == pytest.approx([2 * neighbour[200]])
    assert (theirs.steps.size, theirs.correlation) == (0, pytest.approx([1]))


def test_a_station_that_reports_again_opens_no_gaps_in_the_frozen_years():
    values = np.array([[1.0, np.nan, np.nan, np.nan, np.nan, np.nan, 1.0]]).T
    assert np.flatnonzero(gaps_within(values, np.arange(7), 1, frozen_until=3)).tolist() == [1, 4, 5]
