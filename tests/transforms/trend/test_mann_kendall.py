import numpy as np
import polars as pl
import pymannkendall
import pytest
from scipy import stats

from abanbar.transforms.trend.mann_kendall import mann_kendall


def of(series, **options):
    result = mann_kendall(np.array(series, dtype=float)[:, None], **options)
    return type(result)(*(field[0] for field in result))


def test_uccle_matches_the_reference(data):
    expected = pl.read_csv(data / "expected/mann_kendall.csv").row(-1, named=True)
    trend = of(pl.read_csv(data / "extremes/uccle_annual_maxima.csv")["max_1min_mm"])
    ours = [trend.s, trend.var_s, trend.z, trend.p, trend.tau, trend.slope, trend.intercept]
    assert ours == pytest.approx(list(expected.values())[3:], rel=1e-9)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_round_off_does_not_break_a_tie(dtype):
    tenth, fifth, three_tenths = (float(dtype(each)) for each in (0.1, 0.2, 0.3))
    assert tenth + fifth != three_tenths
    trend = of([three_tenths, tenth + fifth, 0.4, 0.5])
    assert trend.s == 5
    assert trend.var_s == pytest.approx((4 * 3 * 13 - 2 * 1 * 9) / 18)


def test_missing_years_keep_their_place():
    rng = np.random.default_rng(1)
    values = (rng.normal(size=(45, 300)) + 0.03 * np.arange(45)[:, None]).round(1)
    values[rng.random(values.shape) < 0.3] = np.nan
    trend = mann_kendall(values)
    for site in range(0, 300, 23):
        years = np.flatnonzero(~np.isnan(values[:, site]))
        sen = stats.theilslopes(values[years, site], years, alpha=0.9)
        ours = [trend.slope[site], trend.intercept[site], trend.slope_low[site], trend.slope_high[site]]
        assert ours == pytest.approx(list(sen))
        assert trend.z[site] == pytest.approx(pymannkendall.original_test(values[years, site]).z)


def test_hamed_rao_agrees_with_pymannkendall():
    values = np.random.default_rng(2).normal(size=(60, 12))
    for year in range(1, 60):
        values[year] += 0.6 * values[year - 1]
    trend = mann_kendall(values, hamed_rao=True)
    expected = [pymannkendall.hamed_rao_modification_test(series) for series in values.T]
    assert trend.var_s == pytest.approx([each.var_s for each in expected], rel=1e-3)
    assert trend.z == pytest.approx([each.z for each in expected], rel=1e-3)
    assert trend.variance_factor.max() > 1.5


@pytest.mark.parametrize("hamed_rao", [False, True])
def test_a_constant_series_has_no_trend_and_an_empty_one_spoils_nothing(hamed_rao):
    trend = mann_kendall(np.array([[0.0, np.nan]] * 20), hamed_rao=hamed_rao)
    assert (trend.s[0], trend.z[0], trend.p[0], trend.slope[0]) == (0, 0, 1, 0)
    assert trend.n[1] == 0
    assert np.isnan(trend.slope[1])
