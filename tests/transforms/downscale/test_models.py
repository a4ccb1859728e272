"""The three methods on weather made with a known answer."""

import numpy as np
import pytest

from abanbar.transforms.downscale.continuous import order_temperatures
from abanbar.transforms.downscale.dmdm import fit_dmdm
from abanbar.transforms.downscale.frame import Days, Settings, UnfitError
from abanbar.transforms.downscale.multisite import fit_multisite, svd_root
from abanbar.transforms.downscale.sdsm import fit_sdsm

DATES = np.arange("1991-01-01", "2003-01-01", dtype="datetime64[D]")
YEAR = DATES.astype("datetime64[Y]").astype(int) + 1970
MONTH = DATES.astype("datetime64[M]").astype(int) % 12 + 1
X = np.random.default_rng(0).normal(size=(len(DATES), 4))
NAMES = ["a", "b", "c", "d"]


def noise(seed):
    return np.random.default_rng(seed).normal(size=len(DATES))


def days(y):
    return Days(X, y, YEAR, MONTH, DATES.astype(int)).where(np.isfinite(y))


def simulate(model, members=60, x=X):
    return model.simulate(x, MONTH, np.random.default_rng(99).normal(size=(model.noises, members, len(DATES))))


def simulate_network(network, members=20):
    draws = np.random.default_rng(98).normal(size=(len(network.roots), members, len(DATES), len(network.models)))
    network.correlate(draws, MONTH)
    return np.stack([model.simulate(X, MONTH, draws[..., site]) for site, model in enumerate(network.models)], axis=-1)


def desert_rain(seed, shared=0.0):
    """Wet winters, a few showers in June, and no rain at all from July to September."""
    level = np.array([0, 0.6, 0.6, 0.8, 1.2, 1.8, 2.4, 99, 99, 99, 2, 1.2, 0.7])[MONTH]
    latent = 0.5 * X[:, 0] + np.sqrt(0.75) * (shared * noise(1000) + np.sqrt(1 - shared**2) * noise(seed))
    return np.where(latent > level, 0.5 + 8 * np.abs(latent - level) ** 1.3, 0)


def test_sdsm_recovers_coefficients_and_residual_variance():
    model = fit_sdsm(days(20 + 3 * X[:, 1] - X[:, 3] + 2 * noise(1)), "tas", Settings(group="year", significance=0.001))
    found = {(p.component, p.parameter): p for p in model.parameters(NAMES) if p.month in (None, 1)}
    assert found["value", "predictors"].value_text == "b, d"
    coefficients = [found["value_coefficient", name].value for name in ("intercept", "b", "d")]
    assert coefficients == pytest.approx([20, 3, -1], abs=0.1)
    assert simulate(model).var() == pytest.approx(9 + 1 + 4, rel=0.05)


def test_a_predictor_that_only_shares_the_seasons_is_not_chosen():
    season = np.cos(MONTH * np.pi / 6)
    sample = days(10 * season + X[:, 0] + noise(2))._replace(x=X + np.outer(5 * season, [0, 0, 1, 0]))
    assert fit_sdsm(sample, "tas", Settings(significance=0.001)).regression.columns.tolist() == [0]


@pytest.mark.parametrize(("variable", "high"), [("hurs", 100), ("sund", 11), ("sfcWind", np.inf)])
def test_bounds_hold_and_do_not_move_the_mean(variable, high):
    observed = np.clip(min(high, 20) * (0.3 + 0.3 * X[:, 0] + 0.5 * noise(3)) * (5 if high == 100 else 1), 0, high)
    simulated = simulate(fit_sdsm(days(observed), variable, Settings()))
    assert 0 <= simulated.min() <= simulated.max() <= high
    assert simulated.mean() == pytest.approx(observed.mean(), rel=0.005)


@pytest.mark.parametrize(
    ("fit", "settings"),
    [
        (fit_sdsm, Settings()),
        (fit_sdsm, Settings(group="year", transform="log")),
        (fit_sdsm, Settings(group="season", transform="none")),
        (fit_dmdm, Settings(group="season")),
    ],
)
def test_desert_rain_keeps_each_months_mean_and_frequency(fit, settings):
    observed = desert_rain(4)
    simulated = simulate(fit(days(observed), "pr", settings), members=400)
    assert not ((simulated > 0) & (simulated < 0.5)).any()
    for month in range(1, 13):
        own = month == MONTH
        assert simulated[:, own].mean() == pytest.approx(observed[own].mean(), rel=0.1)
        assert (simulated[:, own] > 0).mean() == pytest.approx((observed[own] > 0).mean(), rel=0.1)


def test_a_day_without_a_chosen_predictor_has_no_value():
    x = X.copy()
    x[10, 0] = np.nan
    rain = days(desert_rain(5))
    models = [fit_sdsm(rain, "pr", Settings()), fit_sdsm(rain, "sfcWind", Settings())]
    models += [fit_multisite([rain], "pr", variant, Settings()).models[0] for variant in ("improved", "published")]
    for model in models:
        assert np.flatnonzero(np.isnan(simulate(model, 2, x)).any(axis=0)).tolist() == [10]


def test_dmdm_gives_occurrence_and_amount_their_own_predictors_and_learners():
    rain = np.where(
        np.abs(X[:, 0]) + 0.3 * X[:, 0] + 0.2 * noise(6) > 1, (1.6 + 0.15 * X[:, 2] + 0.05 * noise(7)) ** 4, 0
    )
    fitted = fit_dmdm(days(rain), "pr", Settings(group="year", significance=0.001))
    text = {(p.component, p.parameter): p.value_text for p in fitted.parameters(NAMES)}
    assert (text["occurrence", "predictors"], text["amount", "predictors"]) == ("a", "c")
    assert text["occurrence", "learner"] in ("mars_linear", "mars_cubic", "model_tree")
    assert len(fitted.rmse) == 25
    assert fitted.rmse[text["occurrence", "learner"], text["amount", "learner"]] == min(fitted.rmse.values())


def test_dmdm_scores_on_years_that_the_fit_has_not_seen():
    pure_noise = days(noise(8))
    fitted = fit_dmdm(pure_noise, "tas", Settings(stepwise=False))
    assert len(fitted.rmse) == 5
    assert min(fitted.rmse.values()) > pure_noise.y.std()


def test_dmdm_refuses_a_single_year():
    with pytest.raises(UnfitError, match="two or more calibration years"):
        fit_dmdm(days(np.where(YEAR == 1995, noise(9), np.nan)), "tas", Settings())


def test_svd_root_is_the_published_generator():
    residuals = np.random.default_rng(10).normal(size=(200, 3)) @ [[1, 0.5, 0.2], [0, 1, -0.4], [0, 0, 1]]
    residuals = (residuals - residuals.mean(axis=0)) / residuals.std(axis=0, ddof=1)
    _, d, vt = np.linalg.svd(residuals, full_matrices=False)
    assert svd_root(np.corrcoef(residuals.T)) == pytest.approx(vt.T @ np.diag(d) @ vt / np.sqrt(199))


def test_contradictory_correlations_still_give_unit_variance():
    root = svd_root(np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]))
    assert np.diag(root.T @ root) == pytest.approx(1)


def test_improved_multisite_matches_correlation_despite_missing_days():
    observed = np.column_stack([desert_rain(11, 0.9), desert_rain(12, 0.9), desert_rain(13, 0.3)])
    gappy = observed.copy()
    gappy[::10, 0] = gappy[3::7, 1] = np.nan
    simulated = simulate_network(fit_multisite([days(y) for y in gappy.T], "pr", "improved", Settings()))
    assert np.corrcoef(simulated.reshape(-1, 3).T) == pytest.approx(np.corrcoef(observed.T), abs=0.03)
    assert simulated.std(axis=(0, 1)) == pytest.approx(np.nanstd(gappy, axis=0), rel=0.05)
    assert not simulated[:, MONTH == 8].any()


def test_published_multisite_matches_wet_frequency():
    observed = np.column_stack([desert_rain(14, 0.9), desert_rain(15, 0.9)])
    wet = simulate_network(fit_multisite([days(y) for y in observed.T], "pr", "published", Settings())) >= 0.5
    for month in range(1, 13):
        assert wet[:, month == MONTH].mean(axis=(0, 1)) == pytest.approx(
            (observed[month == MONTH] > 0).mean(0), abs=0.02
        )
    assert not wet[:, MONTH == 8].any()


def test_multisite_temperature_has_the_known_correlation():
    observed = [X[:, 0] + noise(16), X[:, 0] + 0.6 * noise(16) + 0.8 * noise(17)]
    simulated = simulate_network(fit_multisite([days(y) for y in observed], "tas", "improved", Settings()))
    assert np.corrcoef(simulated.reshape(-1, 2).T)[0, 1] == pytest.approx((1 + 0.6) / 2, abs=0.02)


def test_crossed_temperatures_are_swapped():
    ordered = order_temperatures(
        {"tasmin": np.array([5, 1, 9.0]), "tas": np.array([4, 2, np.nan]), "tasmax": np.array([3, 3, 8.0])}
    )
    np.testing.assert_array_equal(list(ordered.values()), [[3, 1, 8], [4, 2, np.nan], [5, 3, 9]])
