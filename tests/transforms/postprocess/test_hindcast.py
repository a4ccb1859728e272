from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import xarray as xr

from abanbar.transforms.postprocess.cases import Cases
from abanbar.transforms.postprocess.coupling import couple
from abanbar.transforms.postprocess.fallback import Reason
from abanbar.transforms.postprocess.hindcast import LeaveOut, Split, hindcast, method_named
from abanbar.transforms.postprocess.method import Settings
from support.ensembles import crps, synthetic

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

METHODS = [
    ("tree", {}),
    ("tree", {"predictors": "sorted_members", "pool": "region"}),
    ("svr", {}),
    ("svr", {"kernel": "linear", "predictors": "sorted_members", "group": "all"}),
    ("qm", {}),
    ("mean_variance", {}),
    ("bma", {}),
    ("bma", {"exchangeable": False}),
    ("qm+bma", {}),
    ("mean_variance+bma", {}),
    ("emos", {}),
    ("emos", {"pool": "region"}),
    ("auto", {}),
    ("auto", {"pool": "region", "candidates": ("emos", "svr")}),
]
every_method = pytest.mark.parametrize(
    ("name", "settings"),
    [
        pytest.param(
            name, Settings(rain=rain, size=3, **keys, lowest=0 if rain else -np.inf), id=f"{name}{keys}{rain=}"
        )
        for name, keys in METHODS
        for rain in (False, True)
        if not (rain and "mean_variance" in name)
    ],
)


def run(name, cases, settings, validation=1):
    validation = LeaveOut(validation) if isinstance(validation, int) else validation
    return hindcast(method_named(name.split("+"), settings), cases, validation, settings)


def split(cases, last_training_year):
    train = np.broadcast_to(cases.year[:, None] <= last_training_year, cases.observed.shape[:2])
    return Split(train, ~train)


def climatology_crps(observed, *, fair):
    """Of the other years as an ensemble, for each case."""
    years = len(observed)
    others = np.stack([np.moveaxis(np.delete(observed, year, axis=0), 0, -1) for year in range(years)])
    error, plain = np.abs(others - observed[..., None]).mean(axis=-1), crps(others, observed)
    return error - (error - plain) * (years - 1) / (years - 2) if fair else plain


@every_method
def test_no_hindcast_has_seen_its_own_observation(name, settings):
    cases = synthetic(years=16, sites=2, members=3, rain=settings.rain)
    changed = cases._replace(observed=cases.observed + 50 * (cases.year == 2003)[:, None, None])

    for validation, unseen in [(1, [2003]), (4, range(2000, 2004)), (split(cases, 2001), range(2002, 2006))]:
        before, after = (run(name, c, settings, validation) for c in (cases, changed))

        held = np.isin(cases.year, unseen)
        assert np.isfinite(before.values[held]).all()
        np.testing.assert_array_equal(after.values[held], before.values[held])
        np.testing.assert_array_equal(after.terciles[held], before.terciles[held])
        if isinstance(validation, Split):
            assert np.isnan(before.values[~held]).all()
        else:
            assert (after.values[~held] != before.values[~held]).any()


@every_method
def test_noise_has_no_skill_and_a_signal_has(name, settings):
    def skill(correlation):
        cases = synthetic(years=25, months=4, sites=30, members=3, correlation=correlation, rain=settings.rain)
        values = run(name, cases, replace(settings, quantiles=25), split(cases, 2009)).values
        return 1 - crps(values, cases.observed)[20:].mean() / climatology_crps(cases.observed, fair=True)[20:].mean()

    assert skill(0) < 0.01
    assert skill(0.95) > 0


@every_method
def test_a_bad_site_gets_a_reason_and_leaves_the_rest_alone(name, settings):
    settings = replace(settings, pool="site")
    cases = synthetic(years=14, sites=7, members=3, rain=settings.rain)
    cases.observed[5:, :, 1] = np.nan
    cases.observed[:, :, 2] = np.nan
    cases.members[:, :, 3] = 7.1
    cases.observed[:, 0, 4] = 0
    cases.observed[2:, 0, 5] = 0
    cases.members[:, :, 6] = np.nan

    result = run(name, cases, settings, 3)

    alone = run(name, Cases(cases.year, cases.members[:, :, :1], cases.observed[:, :, :1]), settings, 3)
    np.testing.assert_allclose(result.values[:, :, :1], alone.values, rtol=1e-9)
    assert (result.reason[:, :, 1:3] == Reason.TOO_FEW_YEARS).all()
    assert np.isnan(result.values[:, :, [1, 2, 6]]).all()
    assert (result.reason[:, :, 3] == Reason.CONSTANT_FORECAST).all()
    assert (result.reason[:, 0, 4] == (Reason.ALWAYS_DRY if settings.rain else Reason.CONSTANT_OBSERVATIONS)).all()
    assert (result.values[:, 0, 4] == 0).all()
    assert (result.reason[:, 1, 4] == Reason.NONE).all()
    assert not settings.rain or (result.reason[3:, 0, 5] == Reason.TOO_FEW_WET_YEARS).all()
    assert np.isfinite(result.values[:, :, 3:6]).all()
    training = cases.observed[2:, 0, 3]
    centre = training.mean() if result.values.shape[-1] == 1 else np.median(training)
    assert np.median(result.values[0, 0, 3]) == pytest.approx(centre)


@every_method
def test_a_real_time_forecast_may_be_larger_and_uses_every_year(name, settings):
    cases = synthetic(years=15, sites=1, members=6, rain=settings.rain)
    cases.members[:-1, :, :, 3:] = np.nan
    cases.observed[-1, 1] = np.nan
    changed = cases._replace(observed=cases.observed + 5 * (cases.year == 2003)[:, None, None])

    before, after = (run(name, c, settings, 4).values[-1, 1] for c in (cases, changed))

    assert np.isfinite(before).all()
    assert name == "tree" or (before != after).any()  # a tree changes in one leaf only


@pytest.mark.parametrize("name", ["tree", "svr", "qm", "bma", "qm+bma", "emos", "auto"])
def test_one_member_is_enough(name):
    cases = synthetic(members=1, correlation=0.95, rain=True)
    values = run(name, cases, Settings(rain=True, lowest=0), 4).values
    assert crps(values, cases.observed).mean() < 0.8 * crps(cases.members, cases.observed).mean()


def test_mean_variance_follows_its_formula():
    cases = synthetic(months=1, sites=1)
    model, truth = cases.members[1:], cases.observed[1:]
    expected = truth.mean() + truth.std(ddof=1) / model.std(ddof=1) * (cases.members[0] - model.mean())
    np.testing.assert_allclose(run("mean_variance", cases, Settings()).values[0], expected)


def test_qm_undoes_a_monotone_distortion():
    cases = synthetic(years=200, months=1, sites=1, members=1)
    cases = cases._replace(members=np.exp(cases.observed)[..., None])
    error = run("qm", cases, Settings(), 20).values[..., 0] - cases.observed
    assert np.median(np.abs(error)) < 0.005


def test_a_short_site_borrows_the_regions_fit():
    cases = synthetic()
    cases.observed[2:, :, 0] = np.nan
    assert np.isfinite(run("bma", cases, Settings(pool="region"), 4).values).all()


def test_auto_records_that_it_trusts_a_skilful_site_and_not_a_perverse_one():
    good, bad = (synthetic(years=30, months=12, sites=1, correlation=r) for r in (0.9, -0.9))
    cases = Cases(good.year, *(np.concatenate(pair, axis=2) for pair in zip(good[1:], bad[1:], strict=True)))

    result = run("auto", cases, Settings(candidates=("qm",)), split(cases, 2015))

    weights = {p.name: p.values for p in result.parameters if p.component == "auto"}
    assert weights["weight_qm"][0] >= 0.7
    assert weights["weight_climatology"][1] == 1


def test_coupling_gives_the_quantiles_the_members_order():
    members, tie_breaks = np.array([5.0, np.nan, 0, 9, 0]), np.array([0.1, 0.2, 0.9, 0.4, 0.3])
    traces = couple(np.arange(5.0, 1000, 10), members, tie_breaks)  # uniform on 0 to 1000
    np.testing.assert_allclose(traces, [625, np.nan, 375, 875, 125])


def test_european_summers(data):
    table = pl.read_csv(data / "ensemble/europe_jja_temperature.csv")
    cases = Cases(table["year"].to_numpy(), table[:, 2:].to_numpy()[:, None, None], table[:, 1:2].to_numpy()[:, None])

    scores = {
        name: crps(run(name, cases, Settings()).values, cases.observed).mean() for name in ("bma", "emos", "auto")
    }

    assert max(scores.values()) < 0.8 * climatology_crps(cases.observed, fair=True).mean()


def test_iberian_winters_where_the_forecast_has_no_skill(data):
    def monthly(values):
        return values.groupby((values.time.dt.year * 12 + values.time.dt.month).rename("step")).sum(skipna=False)

    with (
        xr.open_dataset(data / "iberia/cfs_hindcast_pr.nc") as cfs,
        xr.open_dataset(data / "iberia/eobs_pr.nc") as eobs,
    ):
        members = monthly(cfs["pr"].load()).transpose("step", "lat", "lon", "member").to_numpy().reshape(20, 3, -1, 9)
        observed = monthly(eobs["rr"].load()).interp(lat=cfs.lat, lon=cfs.lon).to_numpy().reshape(20, 3, -1)
    land = np.isfinite(observed).all(axis=(0, 1))
    members, observed = np.maximum(members[:, :, land], 0).astype(float), observed[:, :, land].astype(float)
    # All three months come from one October start, so each is a lead of its own.
    leads = [Cases(np.arange(1983, 2003), members[:, [month]], observed[:, [month]]) for month in range(3)]

    scores = {
        name: np.mean([crps(run(name, c, Settings(rain=True, lowest=0)).values, c.observed) for c in leads])
        for name in ("bma", "emos", "auto")
    }

    assert max(scores.values()) < 1.02 * climatology_crps(observed, fair=False).mean() < crps(members, observed).mean()
    assert min(scores.values()) > climatology_crps(observed, fair=True).mean()
