import numpy as np
import pytest
from scipy import stats

from abanbar.transforms.postprocess.emos import apply_emos, fit_emos
from abanbar.transforms.postprocess.quantiles import equal_levels
from support.ensembles import synthetic


def fit(cases, rain=False):
    return fit_emos(cases.members, cases.observed, cases.count_years(np.isfinite(cases.observed)), rain=rain)


def test_one_month_gives_the_textbook_prediction_interval():
    cases = synthetic(months=1, sites=1)
    x, y = cases.members.mean(axis=-1).ravel(), cases.observed.ravel()
    line = stats.linregress(x, y)
    error = np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / 18)
    width = error * np.sqrt(1 + 1 / 20 + (2 - x.mean()) ** 2 / (19 * x.var(ddof=1)))

    quantiles = apply_emos(fit(cases), np.full((1, 1, 1, 3), 2.0), np.array([0.05, 0.5]), rain=False)

    np.testing.assert_allclose(
        quantiles.ravel(), line.intercept + 2 * line.slope + width * stats.t(19).ppf([0.05, 0.5])
    )


def test_a_forecast_that_points_the_wrong_way_is_ignored():
    assert (fit(synthetic(correlation=-0.7)).slope == 0).all()


def test_dry_months_fit_scipys_censored_normal():
    cases = synthetic(years=40, months=1, sites=1, rain=True)
    root = np.maximum(np.sqrt(cases.observed) - 5, 0)
    mean, sd = stats.norm.fit(stats.CensoredData.left_censored(root.ravel(), root.ravel() == 0))

    model = fit(cases._replace(observed=root**2), rain=True)

    assert model.observed_mean.item() == pytest.approx(mean, abs=1e-3)
    assert model.observed_sd.item() == pytest.approx(sd * np.sqrt(40 / 39), abs=1e-3)


def test_chance_of_no_rain_is_reliable_in_a_desert():
    cases = synthetic(years=400, months=12, sites=1, rain=True)
    cases = cases._replace(observed=np.maximum(np.sqrt(cases.observed) - 6, 0) ** 2)
    model = fit(cases, rain=True)

    chance = (apply_emos(model, cases.members, equal_levels(51), rain=True) == 0).mean(axis=-1)

    assert model.slope.item() == pytest.approx(0.7, abs=0.04)
    for part in (chance < 0.5, (chance >= 0.5) & (chance < 0.85), chance >= 0.85):
        assert (cases.observed[part] == 0).mean() == pytest.approx(chance[part].mean(), abs=0.03)


def test_repeating_a_forecast_adds_no_confidence():
    once = synthetic()
    thrice = type(once)(*(np.repeat(part, 3, axis=0) for part in once))
    widths = [np.ptp(apply_emos(fit(c), once.members, equal_levels(9), rain=False), axis=-1) for c in (once, thrice)]
    np.testing.assert_allclose(*widths, rtol=0.01)
