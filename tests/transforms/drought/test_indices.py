from itertools import groupby

import numpy as np
import polars as pl
import pytest
from scipy import special, stats

from abanbar.transforms.drought import distributions
from abanbar.transforms.drought.events import Runs, find_runs
from abanbar.transforms.drought.indices import FLAGS, Method, accumulate, apply_index, fit_index, quantity
from abanbar.transforms.drought.records import fit_records, records


def standardise(index, sample, **settings):
    method = Method(**settings)
    values, flags = apply_index(index, fit_index(index, sample, method), sample, method)
    return values, np.array(FLAGS)[flags]


@pytest.mark.parametrize("scale", range(1, 49))
def test_running_sums_never_cross_a_gap(scale):
    monthly = np.random.default_rng(scale).gamma(0.5, 20, (150, 1))
    monthly[70] = np.nan
    expected = [np.nan] * (scale - 1) + [monthly[end - scale : end].sum() for end in range(scale, 151)]
    np.testing.assert_allclose(accumulate(monthly, scale)[:, 0], expected)


def test_a_record_shorter_than_the_scale_has_no_sums():
    assert np.isnan(accumulate(np.ones((12, 2)), 48)).all()


def test_gamma_distribution_function_matches_scipy_from_deserts_to_four_year_sums():
    shape = np.geomspace(0.05, 50_000, 60)
    x = stats.gamma.ppf(np.array([0, 1e-30, 1e-9, 1e-3, 0.2, 0.5, 0.9, 0.999, 1 - 1e-12])[:, None], shape)
    x = np.vstack([x, x[-1] * 100])
    ours = distributions.gamma_cdf(distributions.Gamma(shape, np.ones(60)), x)
    np.testing.assert_allclose(ours, special.gammainc(shape, x), atol=1e-9)


@pytest.mark.parametrize("fit", ["thom", "lmoments"])
def test_each_column_that_cannot_be_fitted_says_why_and_leaves_the_others(fit):
    sample = np.random.default_rng(0).gamma(2, 10, (30, 6))
    sample[:, 1], sample[3:, 2], sample[:, 3], sample[19:, 4], sample[:, 5] = 0, 0, 7.3, np.nan, np.nan
    values, flags = standardise("spi", sample, fit=fit)
    assert np.isfinite(values[:, 0]).all()
    assert np.isnan(values[:, 1:]).all()
    assert list(flags[0, 1:]) == ["too_few_wet_years"] * 2 + ["no_variation"] + ["too_few_years"] * 2


def test_dry_totals_take_half_or_all_of_the_probability_of_zero():
    sample = np.append(np.zeros(24), [3, 5, 8, 13, 21, 34])[:, None]
    assert standardise("spi", sample)[0][0] == pytest.approx(stats.norm.ppf(0.4))
    assert standardise("spi", sample, zeros="classic")[0][0] == pytest.approx(stats.norm.ppf(0.8))


def test_a_dry_total_never_seen_in_calibration_is_clipped():
    fit = fit_index("spi", np.arange(1.0, 31)[:, None], Method())
    values, flags = apply_index("spi", fit, np.zeros((1, 1)), Method())
    assert (values.item(), FLAGS[flags.item()]) == (-3.09, "clipped")


def test_spei_of_a_symmetric_sample_is_logistic():
    sample = np.arange(-15.0, 16)[:, None]
    second_l_moment = (31 + 1) / 6
    expected = stats.norm.ppf(stats.logistic.cdf(sample, scale=second_l_moment))
    np.testing.assert_allclose(standardise("spei", sample)[0], expected, atol=1e-6)


def test_rdi_without_pet_is_null_with_a_flag():
    pr, pet = np.arange(30.0)[:, None], np.append([0, 0], np.full(28, 50.0))[:, None]
    values, flags = standardise("rdi", quantity("rdi", pr, pet))
    assert list(flags[:3, 0]) == ["zero_pet", "zero_pet", ""]
    assert list(np.isnan(values[:3, 0])) == [True, True, False]


def rows(scenario, years, member=0, value=1.0):
    return pl.DataFrame(
        {
            "scenario": scenario,
            "member": member,
            "site_index": 0,
            "variable": "pr",
            "year": year,
            "month": month,
            "value": value,
        }
        for year in years
        for month in range(1, 13)
    )


def test_sums_carry_on_from_history_only_into_a_scenario_that_follows_it():
    given = pl.concat(
        [rows("historical", [2004, 2005]), rows("near", [2006], value=2.0), rows("far", [2008], value=2.0)]
    )
    first_sums = {record.scenario: record.quantity("spi", 3)[record.own][0, 0] for record in records(given, 1)}
    assert first_sums["near"] == 4
    assert np.isnan(first_sums["far"])


def test_members_are_pooled_but_do_not_count_as_years():
    given = pl.concat(rows("historical", range(2000, 2010), member, member + 1.0) for member in range(3))
    fit = fit_records(records(given, 1), "spi", 1, Method(), (2001 * 12 + 1, 2030 * 12), 1)
    assert list(fit["years"][:2]) == [8, 9]
    assert list(fit["wet"][:2]) == [24, 27]


def runs_by_hand(series):
    month = 0
    for dry, run in groupby(series, key=lambda value: value < 0):
        run = list(run)
        month += len(run)
        if dry and min(run) <= -1:
            yield month - 1, len(run), round(-sum(run), 9), min(run)


def listed(runs, site, offset=0):
    return [
        (end + offset, n, round(severity, 9), peak)
        for at, end, n, severity, peak in zip(*runs, strict=True)
        if at == site
    ]


@pytest.mark.parametrize("seed", range(5))
def test_events_are_the_same_by_hand_at_once_and_carried_on_from_any_year(seed):
    random = np.random.default_rng(seed)
    index = np.round(random.normal(-0.2 * seed, 0.8, (60, 20)), 1)
    index[random.random(index.shape) < 0.03] = np.nan
    events, still_open = find_runs(index)
    for split in (12, 36):
        later, _ = find_runs(index[split:], Runs(*(column[still_open.end == split - 1] for column in still_open)))
        for site in range(20):
            expected = list(runs_by_hand(index[:, site]))
            assert listed(events, site) == expected
            assert listed(later, site, split) == [event for event in expected if event[0] >= split - 1]


def test_a_wet_record_has_no_events():
    assert [len(runs.site) for runs in find_runs(np.ones((24, 3)))] == [0, 0]
