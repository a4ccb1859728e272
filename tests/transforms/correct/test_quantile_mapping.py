import numpy as np
import polars as pl
import pytest

from abanbar.transforms.correct.qdm import apply_qdm, fit_qdm
from abanbar.transforms.correct.qm import apply_qm, fit_qm
from abanbar.transforms.correct.quantiles import PROBABILITIES, quantile_table, sort_by_site


def rain(seed, wet, mean, days=6000):
    rng = np.random.default_rng(seed)
    return (rng.random((days, 1)) < wet) * rng.gamma(0.8, mean / 0.8, (days, 1))


def draws(values):
    return np.random.default_rng(0).random(values.shape)


def mapped(model, observed, values, rain=True):
    return apply_qm(fit_qm(model, observed, rain=rain), values, draws(values), max_factor=10)


def test_quantiles_are_type_8_whatever_is_missing():
    values = np.random.default_rng(1).normal(size=(57, 3))
    values[::3, 1], values[:, 2] = np.nan, np.nan
    table = quantile_table(*sort_by_site(values))
    assert pytest.approx(np.nanquantile(values[:, :2], PROBABILITIES, axis=0, method="median_unbiased")) == table[:2].T
    assert np.isnan(table[2]).all()


def test_norwegian_rain_matches_r(data):
    observed, model = (
        pl.read_csv(data / f"qmap/{name}precip.csv", infer_schema_length=None).filter(pl.col("date") < "1976")
        for name in ("obs", "mod")
    )
    for (station,), expected in pl.read_csv(data / "expected/qmap_corrected.csv").group_by("station"):
        ours, _ = mapped(*(each.to_numpy()[:, None] for each in (model[station], observed[station], expected["mod"])))
        assert np.abs(ours[:, 0] - expected["qm_wetday"].to_numpy()).mean() < 0.01 * expected["qm_wetday"].mean()


@pytest.mark.parametrize("model_wet", [0.95, 0.1])
def test_wet_days_and_mean_become_the_observed_ones(model_wet):
    model, observed = rain(1, model_wet, 3), rain(2, 0.3, 8)
    ours, guarded = mapped(model, observed, model)
    assert (ours > 0).mean() == pytest.approx((observed > 0).mean(), abs=0.015)
    assert ours.mean() == pytest.approx(observed.mean(), rel=0.05)
    assert not guarded.any()


def test_beyond_the_ends_the_last_difference_is_added():
    model = np.linspace(0, 10, 200)[:, None]
    ours, _ = mapped(model, 2 * model + 1, np.array([[-3.0], [5], [14], [np.nan]]), rain=False)
    assert ours[:, 0] == pytest.approx([-2, 11, 25, np.nan], nan_ok=True)


def test_drizzle_in_a_model_that_was_always_dry_is_no_flood():
    ours, guarded = mapped(np.zeros((900, 1)), rain(2, 0.3, 8), np.array([[0.1]]))
    assert ours == pytest.approx(1.0)
    assert guarded.all()


def test_a_month_that_was_never_wet_stays_dry_and_missing_stays_missing():
    ours, _ = mapped(rain(1, 0.5, 3), np.zeros((900, 1)), np.array([[0.0], [500], [np.nan]]))
    assert ours[:, 0] == pytest.approx([0, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize("is_rain", [True, False])
def test_a_site_without_observations_gives_nothing(is_rain):
    model = rain(1, 0.5, 3)
    assert np.isnan(mapped(model, np.full((50, 1), np.nan), model, is_rain)[0]).all()
    assert np.isnan(mapped(np.empty((0, 1)), model, model, is_rain)[0]).all()


def test_qdm_keeps_a_change_that_differs_by_quantile():
    model, observed = rain(1, 1, 4) + 1, rain(2, 1, 9) + 1
    future = model**1.2
    levels = [0.1, 0.5, 0.9, 0.98]
    fit = fit_qdm(model, observed)
    for max_factor, change in ((10, np.divide), (None, np.subtract)):
        now, then = (apply_qdm(fit, each, each, draws(each), max_factor=max_factor)[0] for each in (model, future))
        assert np.quantile(now, levels) == pytest.approx(np.quantile(observed, levels), rel=0.01)
        assert change(np.quantile(then, levels), np.quantile(now, levels)) == pytest.approx(
            change(np.quantile(future, levels), np.quantile(model, levels)), rel=0.01
        )


def test_qdm_at_most_doubles_where_the_model_was_dry():
    observed, future = rain(2, 0.3, 8), rain(3, 0.3, 8)
    ours, capped = apply_qdm(fit_qdm(np.zeros((900, 1)), observed), future, future, draws(future), max_factor=10)
    assert ours.max() == pytest.approx(2 * observed.max())
    assert capped[ours > 5].all()
