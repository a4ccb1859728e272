import numpy as np
from scipy.stats import chi2

from abanbar.transforms.downscale.stepwise import select_backward


def centred(x, y):
    return x - x.mean(axis=0), y - y.mean()


def rss(x, y):
    return np.sum((y - x @ np.linalg.lstsq(x, y)[0]) ** 2)


def test_it_agrees_with_refitting_at_every_step():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(300, 15)) @ (np.eye(15) + 0.3 * rng.normal(size=(15, 15)))
    x, y = centred(x, x @ np.linspace(0, 0.2, 15) + rng.normal(size=300))
    left = list(range(15))
    while True:
        full = rss(x[:, left], y)
        f = [(rss(x[:, [c for c in left if c != out]], y) - full) / full * (299 - len(left)) for out in left]
        if chi2.sf(min(f), 1) <= 0.05:
            break
        del left[int(np.argmin(f))]
    assert 1 < len(left) < 15
    assert select_backward([(x, y)], significance=0.05, at_most=20).tolist() == left


def test_the_limit_keeps_the_strongest():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(1000, 5))
    sample = centred(x, x @ [1, 5, 2, 4, 3] + rng.normal(size=1000))
    assert select_backward([sample], significance=0.05, at_most=2).tolist() == [1, 3]


def test_collinear_and_constant_predictors_are_left_out():
    rng = np.random.default_rng(3)
    a, b = rng.normal(size=(2, 500))
    sample = centred(np.column_stack([np.ones(500), a, 2 * a, b, a - b]), a + b + 0.1 * rng.normal(size=500))
    assert select_backward([sample], significance=0.05, at_most=12).tolist() == [1, 3]


def test_two_samples_share_the_predictors_that_either_needs():
    rng = np.random.default_rng(4)
    x = rng.normal(size=(800, 6))
    samples = [centred(x, x[:, 0] + rng.normal(size=800)), centred(x[:200], x[:200, 4] + rng.normal(size=200))]
    assert select_backward(samples, significance=0.001, at_most=12).tolist() == [0, 4]


def test_more_predictors_than_days():
    rng = np.random.default_rng(5)
    x = rng.normal(size=(40, 104))
    chosen = select_backward([centred(x, 3 * x[:, 77] + rng.normal(size=40))], significance=0.05, at_most=12)
    assert 77 in chosen
    assert len(chosen) <= 4
