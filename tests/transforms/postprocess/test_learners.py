import numpy as np
import pytest
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from abanbar.transforms.postprocess import svr
from abanbar.transforms.postprocess.tree import apply_tree, fit_tree


def sample(predictors, cases=80):
    """Eight fits with gaps. Predictors are exact in float32, which scikit-learn's trees use, and often tie."""
    random = np.random.default_rng(predictors)
    x, new = np.round(64 * random.normal(size=(2, 8, cases, predictors))) / 64
    y = 20 + 5 * np.sin(x.sum(axis=-1)) + random.normal(size=(8, cases))
    y[random.random(y.shape) < 0.1] = np.nan
    return x, y, new


@pytest.mark.parametrize(("predictors", "depth", "min_leaf"), [(1, 3, 5), (4, 2, 8), (1, 6, 1)])
def test_tree_matches_scikit_learn(predictors, depth, min_leaf):
    x, y, new = sample(predictors)

    ours = apply_tree(fit_tree(x, y, depth=depth, min_leaf=min_leaf), new)

    for fit, known in enumerate(np.isfinite(y)):
        theirs = DecisionTreeRegressor(max_depth=depth, min_samples_leaf=min_leaf).fit(x[fit, known], y[fit, known])
        np.testing.assert_allclose(ours[fit], theirs.predict(new[fit]))


@pytest.mark.parametrize("kernel", ["linear", "rbf"])
@pytest.mark.parametrize(("predictors", "cost", "epsilon"), [(1, 1, 0.1), (5, 10, 0.3), (2, 0.3, 0)])
def test_svr_matches_scikit_learn(kernel, predictors, cost, epsilon):
    x, y, new = sample(predictors)

    model = svr.fit_svr(x, y, rbf=kernel == "rbf", cost=cost, epsilon=epsilon)
    ours = svr.apply_svr(model, new, rbf=kernel == "rbf")

    for fit, known in enumerate(np.isfinite(y)):
        a, b = x[fit, known], y[fit, known]
        centre, scale, spread = a.mean(axis=0), a.std(axis=0, ddof=1) * np.sqrt(predictors), b.std(ddof=1)
        theirs = SVR(kernel=kernel, C=cost, epsilon=epsilon, gamma=1, tol=1e-6)
        theirs.fit((a - centre) / scale, (b - b.mean()) / spread)
        expected = b.mean() + spread * theirs.predict((new[fit] - centre) / scale)
        np.testing.assert_allclose(ours[fit], expected, atol=0.01 * spread)


def test_svr_thins_a_large_sample_over_its_whole_length():
    x = np.linspace(0, 1, 2 * svr.MAX_CASES).reshape(1, -1, 1)

    model = svr.fit_svr(x, np.abs(x[..., 0] - 0.7), rbf=True, cost=1, epsilon=0.1)

    np.testing.assert_allclose(svr.apply_svr(model, np.array([[[0.1], [0.95]]]), rbf=True), [[0.6, 0.25]], atol=0.03)
