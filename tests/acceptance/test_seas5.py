"""ECMWF SEAS5 at one English site, 1981 to 2015, leaving one year out."""

import polars as pl
import pytest

from support.workspaces import updated

METHODS = ("bma", "emos", "auto", "tree")
CONFIG = """
[sources.seas5]
role = "forecast"
site = {{ id = "dam" }}
columns = {{ issued = "init_date", date = "valid_month", members = "member_*" }}
variables.pr = {{ units = "mm", path = '{folder}/seas5_monthly_pr_mm.csv' }}
variables.tas = {{ units = "K", path = '{folder}/seas5_monthly_t2m_K.csv' }}

[sources.gauge]
path = '{folder}/seas5_site_observed_daily.csv'
site = {{ id = "dam" }}
variables.pr = {{ from = "Rain", units = "mm" }}
variables.tas = {{ from = "Temp", units = "degC" }}

[drought.monitor]
dataset = "gauge"
scales = [3]

[drought.outlook]
dataset = "auto"
reference = "monitor"
scales = [3]

[verify.skill]
datasets = ["seas5", "bma", "emos", "auto", "tree"]
reference = "gauge"
period = [1981, 2015]

[verify.outlook_skill]
datasets = "outlook"
reference = "monitor"
period = [1981, 2015]
""" + "".join(f'[postprocess.{name}]\ndataset = "seas5"\nreference = "gauge"\nmethod = "{name}"\n' for name in METHODS)


@pytest.fixture(scope="module")
def workspace(data, tmp_path_factory):
    return updated(tmp_path_factory.mktemp("seas5"), CONFIG.format(folder=data / "ensemble"))


@pytest.fixture(scope="module")
def score(workspace):
    scores = workspace.sql("select * from scores where site is null and month is null and statistic = 'median'")
    return lambda dataset, variable, lead=1: scores.filter(dataset=dataset, variable=variable, lead=lead).row(
        named=True, index=0
    )


@pytest.mark.parametrize(
    ("variable", "raw", "climatology", "bma_in_r", "emos"),
    [("tas", 0.877, 0.738, 0.636, 0.60), ("pr", 42.04, 32.27, 30.70, 29.6)],
)
def test_crps_at_lead_1(score, variable, raw, climatology, bma_in_r, emos):
    assert score("seas5", variable)["n"] == 420
    assert score("seas5", variable)["crps"] == pytest.approx(raw, rel=6e-4)
    assert score("seas5", variable)["crps_climatology"] == pytest.approx(climatology, rel=7e-4)
    assert score("bma", variable)["crps"] == pytest.approx(bma_in_r, rel=0.015)
    assert score("emos", variable)["crps"] <= emos


@pytest.mark.parametrize("lead", [1, 2, 3, 4])
@pytest.mark.parametrize("variable", ["tas", "pr"])
def test_auto_beats_bma_and_is_no_worse_than_climatology(score, variable, lead):
    auto = score("auto", variable, lead)
    assert auto["crps"] < score("bma", variable, lead)["crps"]
    assert auto["crps"] <= auto["crps_climatology"]


def test_each_bma_hindcast_has_rs_median(workspace, data):
    table = pl.read_csv(data / "expected/bma_loocv_seas5.csv", infer_schema_length=None)
    theirs = table.filter(variable="t2m").sort("valid_month")["median_bma"] - 273.15
    ours = workspace.sql("""
        select median from forecasts
        where dataset = 'bma' and variable = 'tas' and lead = 1 and year <= 2015 order by date
    """)
    assert (ours["median"] - theirs).abs().max() < 0.002


@pytest.mark.parametrize("variable", ["tas", "pr"])
def test_a_tree_that_loses_to_climatology_is_reported_as_losing(score, variable):
    tree = score("tree", variable)
    assert tree["crps"] > tree["crps_climatology"]
    assert tree["crpss_high"] < 0
    assert tree["verdict"] == "worse"


def test_forecasts_after_the_last_observation_are_made(workspace):
    counts = workspace.sql("select dataset, count(median) as n from forecasts where year > 2015 group by dataset")
    assert dict(counts.rows()) == dict.fromkeys(("seas5", *METHODS), 2 * (36 + 37 + 38 + 39))


def test_outlook_beats_climatology_and_persistence_gives_most_of_that(score):
    first, second = score("outlook", "spi_3", 1), score("outlook", "spi_3", 2)
    assert first["brier"] < first["brier_persistence"] < first["brier_climatology"]
    assert first["brier_persistence"] - first["brier"] < first["brier_climatology"] - first["brier_persistence"]
    assert min(first["brier_skill"], second["brier_skill"]) > 0
