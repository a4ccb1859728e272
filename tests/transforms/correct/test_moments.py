import numpy as np
import pytest

from abanbar.transforms.correct.moments import apply_mean_variance, moments
from abanbar.transforms.correct.nbc import apply_nbc, fit_nbc, has_annual_level


def months(seed, lag1, mean, sd, years=60, members=1):
    values = np.random.default_rng(seed).normal(size=(years * 12, members, 1))
    for step in range(1, len(values)):
        values[step] = lag1 * values[step - 1] + np.sqrt(1 - lag1**2) * values[step]
    return (mean + sd * values).reshape(years, 12, members, 1)


def lag1(values):
    return np.corrcoef(values.ravel()[1:], values.ravel()[:-1])[0, 1]


def test_mean_variance_by_hand():
    model, observed = np.array([[1.0], [2], [3], [np.nan]]), np.array([[10.0], [14], [18]])
    ours, capped = apply_mean_variance(moments(model), moments(observed), np.array([[2.0], [5]]), max_factor=10)
    assert ours[:, 0] == pytest.approx([14, 26])
    assert not capped.any()
    ours, capped = apply_mean_variance(moments(model), moments(observed), np.array([[5.0]]), max_factor=2)
    assert (ours, capped) == (20, True)


@pytest.mark.parametrize(("ratio", "mean"), [(False, 0), (True, 50)])
def test_nbc_gives_a_model_without_memory_the_observed_persistence(ratio, mean):
    model, observed = months(1, 0, mean + 9, 3), months(2, 0.6, mean, 6)
    ours, _ = apply_nbc(fit_nbc(model, observed, ratio=ratio, max_factor=10), model)
    assert ours.mean(axis=0) == pytest.approx(observed.mean(axis=0))
    assert ours.std(axis=0) == pytest.approx(observed.std(axis=0), rel=0.05)
    assert ours.mean(axis=1).std() == pytest.approx(observed.mean(axis=1).std(), rel=0.02)
    assert lag1(ours) == pytest.approx(lag1(observed), abs=0.03)
    assert lag1(ours.mean(axis=1)) == pytest.approx(lag1(observed.mean(axis=1)), abs=0.03)


def test_nbc_of_winters_alone_corrects_months_and_no_lag_crosses_the_summer():
    model, observed = months(1, 0, 9, 3, members=2), months(2, 0.6, 0, 6)
    model[:, 2:11] = observed[:, 2:11] = np.nan
    fit = fit_nbc(model, observed, ratio=False, max_factor=10)
    ours, _ = apply_nbc(fit, model)
    assert not has_annual_level(fit).any()
    assert (np.isnan(ours) == np.isnan(model)).all()
    assert ours[:, 0].mean() == pytest.approx(observed[:, 0].mean())
    model[5, 1] += 100
    assert apply_nbc(fit, model)[0][5, 11] == pytest.approx(ours[5, 11])


def test_nbc_multiplies_a_nearly_dry_month_by_no_more_than_the_cap():
    model, observed = months(1, 0, 50, 5), months(2, 0, 50, 5)
    model[:, 6] /= 5000
    ours, capped = apply_nbc(fit_nbc(model, observed, ratio=True, max_factor=10), model)
    assert (ours <= 10 * model).all()
    assert capped[:, 6].all()
    assert not capped[:, 5].any()
