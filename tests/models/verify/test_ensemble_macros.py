import duckdb
import numpy as np
import polars as pl
import pytest

from support.verification import macros


def evaluate(expression, members, observed=0.0):
    database = duckdb.connect()
    database.register("cases", pl.DataFrame({"drawn": members}).with_columns(observed=observed))
    query = f"select {expression} from (select list_sort(drawn::double[]) as members, observed from cases)"
    return database.sql(query).pl().to_series().to_numpy()


@pytest.mark.parametrize("fair", [False, True])
@pytest.mark.parametrize("file", ["innsbruck_tmin.csv", "innsbruck_rain.csv", "europe_jja_temperature.csv"])
def test_crps_matches_scoringrules_and_scores(data, file, fair):
    expected = pl.read_csv(data / "expected/crps_ensemble.csv", infer_schema_length=None).filter(file=file)
    cases = pl.read_csv(data / "ensemble" / file, infer_schema_length=None)[expected["row"] - 1]
    crps = evaluate(macros()["crps"]("members", "observed", fair), cases[:, 2:].to_numpy(), cases[:, 1])
    assert len(crps) >= 27
    np.testing.assert_allclose(crps, expected["crps_fair" if fair else "crps"], rtol=1e-9, atol=1e-12)


def test_one_member_scores_its_absolute_error_and_has_no_fair_score():
    assert evaluate(macros()["crps"]("members", "observed"), [[3.0]], 7.5) == [4.5]
    assert np.isnan(evaluate(macros()["crps"]("members", "observed", True), [[3.0]], 7.5))


@pytest.mark.parametrize("size", [1, 2, 11, 20])
@pytest.mark.parametrize("probability", [0, 0.05, 0.5, 0.95, 1])
def test_quantiles_match_numpy(size, probability):
    members = np.random.default_rng(size).normal(size=(5, size))
    quantiles = evaluate(macros()["sorted_quantile"]("members", probability), members)
    np.testing.assert_allclose(quantiles, np.quantile(members, probability, axis=1), atol=1e-12)
