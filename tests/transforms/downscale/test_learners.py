import numpy as np
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.utils.estimator_checks import check_estimator

from abanbar.transforms.downscale.learners import LEARNERS, Linear
from abanbar.transforms.downscale.mars import Hinge, Mars
from abanbar.transforms.downscale.model_tree import ModelTree
from support.downscaling import iberia_reanalysis, iberia_stations, novi_sad


@pytest.fixture(scope="module")
def cases(data):
    """For each case of regression_rmse.csv: predictors, predictand, training days and test days."""
    dates, stations = iberia_stations(data, "tas")
    train = dates <= np.datetime64("1997-02-28")
    x = iberia_reanalysis(data, [40, 42.5], [-5, -2.5])
    x = (x - x[train].mean(axis=0)) / x[train].std(axis=0)
    found = {f"iberia_tas_{site}": (x, stations[site], train, ~train) for site in ("003946", "000232")}
    dates, predictors, _, tasmax = novi_sad(data)
    year = dates.astype("datetime64[Y]").astype(int) + 1970
    periods = (year >= 1961) & (year <= 1990), (year >= 1991) & (year <= 2005)
    return found | {"novisad_tmax": (np.column_stack(list(predictors.values())), tasmax, *periods)}


@pytest.mark.parametrize("case", ["iberia_tas_003946", "iberia_tas_000232", "novisad_tmax"])
@pytest.mark.parametrize(
    ("reference", "learner", "allowed"),
    [
        ("ols", Linear(), 1e-6),
        ("mars_degree1", Mars(), 0.03),
        ("mars_degree1", Mars(cubic=True), 0.03),
        ("mars_degree2", Mars(degree=2), 0.03),
        ("cubist", ModelTree(), 0.03),
    ],
    ids=["least_squares", "mars_linear", "mars_cubic", "mars_degree2", "model_tree"],
)
def test_hold_out_error_is_close_to_that_of_r(data, cases, case, reference, learner, allowed):
    expected = (
        pl.read_csv(data / "expected" / "regression_rmse.csv").filter(case=case, model=reference).row(0, named=True)
    )
    x, y, train, test = cases[case]
    assert (train.sum(), test.sum()) == (expected["n_train"], expected["n_test"])
    rmse = np.sqrt(np.mean((learner.fit(x[train], y[train]).predict(x[test]) - y[test]) ** 2))
    print(f"{case}: {rmse:.3f} against {expected['rmse_test']:.3f}")
    assert rmse <= expected["rmse_test"] * (1 + allowed)


@pytest.mark.parametrize("estimator", [Mars(), ModelTree()], ids=["mars", "model_tree"])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_they_are_scikit_learn_estimators(estimator):
    results = check_estimator(clone(estimator), on_fail=None)
    assert [result["check_name"] for result in results if result["status"] == "failed"] == []


def test_ridge_agrees_with_scikit_learn():
    rng = np.random.default_rng(1)
    x, y = rng.normal(size=(60, 5)), rng.normal(size=60)
    assert Linear([7.0]).fit(x, y).predict(x) == pytest.approx(Ridge(7.0).fit(x, y).predict(x))


def test_ridge_shrinks_noise_and_leaves_signal():
    rng = np.random.default_rng(2)
    x, noise = rng.normal(size=(200, 10)), rng.normal(size=200)
    slopes = {name: LEARNERS[name](1).fit(x, noise).slopes for name in ("ridge", "least_squares")}
    assert np.abs(slopes["ridge"]).sum() < 0.5 * np.abs(slopes["least_squares"]).sum()
    assert LEARNERS["ridge"](1).fit(x, 5 * x[:, 0] + 0.1 * noise).slopes[0] == pytest.approx(5, abs=0.03)


def test_mars_finds_a_known_hinge():
    x = np.column_stack([np.linspace(-2, 2, 401), np.random.default_rng(3).normal(size=401)])
    model = Mars().fit(x, 1 + 3 * np.maximum(x[:, 0] - 1, 0))
    terms = {term: value for term, value in model.coefficients(["a", "b"]).items() if abs(value) > 1e-9}
    assert terms == pytest.approx({"intercept": 1, "max(0, a - 1)": 3})


@pytest.mark.parametrize("sign", [1, -1])
def test_cubic_hinge_joins_the_linear_one_with_a_continuous_slope(sign):
    x = np.linspace(-2, 3, 5001)[:, None]
    linear, cubic = Hinge(0, 0.5, sign)(x), Hinge(0, 0.5, sign, (-1.0, 1.5))(x)
    outside = (x[:, 0] <= -1) | (x[:, 0] >= 1.5)
    assert cubic[outside] == pytest.approx(linear[outside], abs=1e-12)
    assert np.abs(np.diff(cubic, 2)).max() < 0.01 * np.abs(np.diff(linear, 2)).max()


def test_model_tree_finds_two_known_lines():
    x = np.column_stack([np.linspace(-1, 1, 4001), np.random.default_rng(4).normal(size=4001)])
    y = np.where(x[:, 0] <= 0, 2 * x[:, 1], 5 - x[:, 1])
    terms = ModelTree(max_depth=1).fit(x, y).coefficients(["a", "b"])
    found = [terms[name] for name in ("b where a <= 0", "b where a > 0", "intercept where a > 0")]
    assert found == pytest.approx([2, -1, 5], abs=0.15)


@pytest.mark.parametrize("name", LEARNERS)
def test_constant_and_repeated_columns_do_no_harm(name):
    rng = np.random.default_rng(5)
    a = rng.normal(size=300)
    x = np.column_stack([a, a, np.full(300, 0.3)])
    assert LEARNERS[name](2).fit(x, 2 * a + 0.01 * rng.normal(size=300)).predict(x) == pytest.approx(2 * a, abs=0.05)
    assert LEARNERS[name](2).fit(x, np.zeros(300)).predict(x) == pytest.approx(0)
