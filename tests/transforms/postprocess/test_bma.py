import numpy as np
import polars as pl
import pytest
from scipy import stats

from abanbar.transforms.postprocess.bma import apply_normal, fit_normal
from abanbar.transforms.postprocess.bma_gamma import apply_gamma, fit_gamma
from abanbar.transforms.postprocess.mixtures import mixture_quantiles
from abanbar.transforms.postprocess.quantiles import equal_levels
from support.ensembles import crps, seas5_leave_one_out, synthetic

CASES = ["ibk_tmin", "ibk_rain", "ibk_tmin_small", "ibk_rain_small", "srft", "prcpDJ"]
MODELS = {"normal": (fit_normal, apply_normal), "gamma0": (fit_gamma, apply_gamma)}


def split(table, period):
    """The observations and members of a period as bma_summary.csv writes it."""
    first, last = period.removeprefix("rows ").split("-")
    stamp = pl.first().cast(pl.String).str.slice(0, len(first))
    rows = (
        table[int(first) - 1 : int(last)]
        if "rows" in period
        else table.filter(stamp.is_between(pl.lit(first), pl.lit(last)))
    )
    at = next(i for i, name in enumerate(table.columns) if name in ("temp", "rain", "observation", "observations"))
    values = rows[:, at:].to_numpy().astype(float)[None]
    return values[..., 1:].copy(), values[..., 0].copy()


@pytest.mark.parametrize("name", CASES)
def test_likelihood_and_crps_match_r(data, name):
    case = pl.read_csv(data / "expected/bma_summary.csv").row(by_predicate=pl.col("case") == name, named=True)
    table = pl.read_csv(data / case["file"], infer_schema_length=None)
    (members, observed), (new, truth) = split(table, case["train"]), split(table, case["test"])
    assert (observed.size, truth.size) == (case["n_train"], case["n_test"])
    fit, apply = MODELS[case["model"]]

    model = fit(members, observed, exchangeable=case["exchangeable"])

    score = crps(apply(model, new, equal_levels(51)), truth).mean()
    assert model.log_likelihood[0] == pytest.approx(case["loglik"], rel=1e-4)
    assert score == pytest.approx(case["mean_crps_exact"], rel=0.01)
    expected = pl.read_csv(data / "expected/bma_cases.csv", infer_schema_length=None).filter(case=name)
    np.testing.assert_allclose(
        apply(model, new, np.array([0.1, 0.5, 0.9]))[0], expected.select("q10", "median", "q90"), rtol=0.01, atol=0.01
    )


@pytest.mark.parametrize(("variable", "fit"), [("t2m", fit_normal), ("pr", fit_gamma)])
def test_420_leave_one_out_fits_at_once_match_r(data, variable, fit):
    members, observed, _ = seas5_leave_one_out(data, variable)
    table = pl.read_csv(data / "expected/bma_loocv_seas5.csv", infer_schema_length=None)
    expected = table.filter(variable=variable).sort("valid_month")

    model = fit(members, observed)

    np.testing.assert_allclose(model.slope[:, 0], expected["bias_slope"], atol=1e-8)
    theirs = expected["loglik"].to_numpy()
    assert (model.log_likelihood >= theirs - 1e-4 * np.abs(theirs)).all()
    assert np.median(np.abs(model.log_likelihood - theirs)) < 1e-3


@pytest.mark.parametrize("gamma", [False, True])
def test_mixture_quantiles_invert_scipys_cdf(gamma):
    random = np.random.default_rng(1)
    mean, sd = random.lognormal(1, 1, (300, 4)), random.lognormal(-1, 1, (300, 4))
    sd = np.minimum(sd, 3 * mean)
    weight = random.dirichlet(np.ones(4), 300) * (random.uniform(0.2, 1, (300, 1)) if gamma else 1)
    levels = equal_levels(51)

    x = mixture_quantiles(mean, sd, weight, levels, gamma=gamma)

    kernels = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean) if gamma else stats.norm(mean, sd)
    zero = 1 - weight.sum(axis=1)
    cdf = zero + (weight * kernels.cdf(x.T[..., None])).sum(axis=-1)
    np.testing.assert_allclose(cdf, np.maximum(levels[:, None], zero), atol=2e-5)


@pytest.mark.parametrize(("fit", "apply"), MODELS.values())
def test_weights_find_the_one_good_member_and_do_without_it(fit, apply):
    cases = synthetic(years=400, months=1, sites=1, members=3, correlation=0.95, rain=fit is fit_gamma)
    members, observed = cases.members[None, :, 0, 0].copy(), cases.observed[None, :, 0, 0]
    members[..., 1:] = members[:, ::-1, 1:]
    members[:, ::5, 0] = np.nan

    model = fit(members, observed, exchangeable=False)

    assert model.weight[0, 0] > 0.95
    assert np.isfinite(apply(model, members, equal_levels(51))).all()


def test_a_line_that_starts_below_zero_does_not_bias_rain():
    members = np.linspace(40, 300, 60).reshape(1, -1, 1)
    observed = (2 * np.cbrt(members[..., 0]) - 4 + 0.05 * (-1) ** np.arange(60)) ** 3

    median = apply_gamma(fit_gamma(members, observed), np.array([[[125.0], [0.0]]]), np.array([0.5]))

    np.testing.assert_allclose(median.ravel(), [216, observed.min()], rtol=0.01)
