"""Skill must be honest: none from noise, intervals that cover, and rivals compared on the same cases."""

import numpy as np
import pytest
from scipy import stats

from support.verification import Verification

NORMAL = stats.norm.ppf((np.arange(51) + 0.5) / 51)
BY_SITE = "site is not null and month is null and statistic = 'median'"


@pytest.mark.parametrize("years", [8, 30])
def test_knowing_only_the_climate_shows_no_skill(years):
    observed = np.random.default_rng(years).normal(size=(years, 4, 100))
    verification = Verification(observed, {"model": np.broadcast_to(NORMAL, (*observed.shape, 51))}, variable="tas")
    pooled = verification.score()
    assert pooled["crpss"] == pytest.approx(0, abs=0.015)
    assert max(pooled["rpss"], pooled["brier_skill"]) < 0.005
    # Against the plain score of climatology it would seem to gain 1 / years.
    assert 1 - pooled["crps"] / pooled["crps_climatology"] == pytest.approx(1 / years, abs=0.015)
    assert (verification.rows("scores", BY_SITE)["verdict"] == "better").mean() <= 0.05
    assert verification.rows("scores", "site is not null and month is not null and verdict = 'better'").is_empty()


@pytest.mark.parametrize("years", [8, 30])
def test_intervals_cover_the_true_skill_nine_times_in_ten(years):
    random = np.random.default_rng(years)
    # Every month of a year repeats one case, so resampling months instead of years would cover far too seldom.
    signal, noise = random.normal(size=(2, years, 1, 400)).repeat(2, axis=2)
    forecast = 0.8 * signal[..., None] + 0.6 * NORMAL
    rows = Verification(0.8 * signal + 0.6 * noise, {"model": forecast}, variable="tas").rows("scores", BY_SITE)
    truth = 1 - 0.6  # the CRPS of a calibrated normal forecast is proportional to its standard deviation
    covered = ((rows["crpss_low"] <= truth) & (truth <= rows["crpss_high"])).mean()
    assert 0.85 <= covered <= 0.95


@pytest.fixture(scope="module")
def contest():
    """Errors of known size. `short` has the last ten years only, which are easy for all."""
    observed = np.random.default_rng(5).normal(size=(30, 2, 2))
    difficulty = np.where(np.arange(30) < 20, 10, 1)[:, None, None]
    errors = {"raw": 0.4 * difficulty, "good": 0.01 * difficulty, "twin": -0.01 * difficulty}
    errors["short"] = np.where(difficulty == 1, 0.05, np.nan)
    forecasts = {name: (observed + error)[..., None] for name, error in errors.items()}
    return Verification(observed, forecasts, variable="tas", raw={"short": "raw", "good": "raw"}), observed, forecasts


def test_a_loser_is_reported_as_losing(contest):
    assert [contest[0].score(name)["verdict"] for name in ("raw", "good")] == ["worse", "better"]


def test_change_from_raw_is_measured_on_shared_cases(contest):
    short = contest[0].score("short")
    assert (short["raw_dataset"], short["crps_raw"]) == ("raw", pytest.approx(0.4))
    assert [short[f"{name}_change"] for name in ("crps", "mae", "rmse")] == pytest.approx([0.05 / 0.4 - 1] * 3)
    assert contest[0].score("raw")["crps_change"] is None


def test_ranking_gives_no_credit_for_easier_years(contest):
    assert contest[0].score("short")["crps"] < contest[0].score("good")["crps"]
    ranking = contest[0].rows("method_ranking", "site is null and month is null")
    assert dict(ranking["dataset", "rank"].rows()) == {"good": 1, "twin": 1, "short": 3, "raw": 4}
    assert ranking["n"].to_list() == [40] * 4


def test_an_interval_depends_on_its_own_cases_only(contest):
    verification, observed, forecasts = contest
    alone = Verification(observed[..., :1], {"raw": forecasts["raw"][:, :, :1]}, variable="tas").score("raw", site="0")
    among_others = verification.score("raw", site="0")
    assert alone["crpss_low"] < alone["crpss"] < alone["crpss_high"]
    for bound in ("crpss_low", "crpss_high"):
        assert alone[bound] == pytest.approx(among_others[bound], rel=1e-12)


def test_a_calibrated_outlook_is_reliable_and_an_overconfident_one_is_not():
    signal, noise = np.random.default_rng(6).normal(size=(2, 40, 12, 20))
    forecasts = {name: 0.8 * signal[..., None] + spread * NORMAL[1::3] for name, spread in [("ok", 0.6), ("bold", 0.2)]}
    verification = Verification(0.8 * signal + 0.6 * noise, forecasts, variable="spi_3")
    errors = {}
    for name in forecasts:
        bins = verification.rows("reliability", f"site is null and dataset = '{name}'")
        assert bins["n"].sum() == signal.size
        errors[name] = np.average((bins["probability"] - bins["observed_frequency"]).abs(), weights=bins["n"])
    assert errors["ok"] < 0.02 < 0.05 < errors["bold"]
