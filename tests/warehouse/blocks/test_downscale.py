"""What a downscale block refuses, what it computes again, and its chain in the demo."""

import numpy as np
import polars as pl
import pytest

from abanbar.warehouse.blocks.downscale import Downscale
from abanbar.warehouse.datasets import EVER
from support.workspaces import make, run


def table(first, last, *variables, step="D"):
    dates = np.arange(first, last, dtype=f"datetime64[{step}]").astype("datetime64[D]")
    return pl.DataFrame({"date": dates, **{name: np.arange(len(dates)) % 7 for name in variables}}).write_csv()


SOURCES = {
    "gauge": table("2000", "2003", "pr"),
    "old_gauge": table("1950", "1953", "pr"),
    "months": table("2000", "2003", "pr", step="M"),
    "ncep": table("2000", "2005", "psl", "hus"),
    "gcm": table("2000", "2005", "psl"),
    "future": table("2050", "2053", "psl"),
    "other_names": table("2000", "2003", "mslp"),
}
CONFIG = "".join(
    f'[sources.{name}]\npath = "{name}.csv"\nsite = {{ id = "{name}" }}\n'
    + "".join(f'variables.{each} = {{ from = "{each}", units = "mm" }}\n' for each in text.split()[0].split(",")[1:])
    for name, text in SOURCES.items()
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    workspace = make(
        tmp_path_factory.mktemp("refusals"), CONFIG, {f"{name}.csv": text for name, text in SOURCES.items()}
    )
    workspace.load()
    return workspace.path


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"reference": '"old_gauge"'}, '"old_gauge" covers 1950-01 to 1952-12, which does not overlap'),
        ({"calibration": "[2004, 2004]"}, '"gauge" covers 2000-01 to 2002-12, which does not overlap'),
        ({"calibration": "[1961, 1990]"}, 'lies outside the record of "ncep"'),
        ({"apply_to": '"future"'}, "Add its historical run"),
        ({"apply_to": '"gcm"', "select.pr": '["psl", "hus(t-1)"]'}, '"gcm" has no predictor hus'),
        ({"apply_to": '"other_names"'}, 'has mslp, but none of the predictors of "ncep"'),
        ({"select.pr": '["pls"]'}, '"ncep" has no variable pls'),
        ({"select.tas": '["psl"]'}, "this block does not downscale tas"),
        ({"select.pr": '["psl@5"]'}, "psl@5 is not in cells 1 to 4"),
        ({"select.pr": '["psl(t-40)"]'}, "more than 30 days away"),
        ({"reference": '"months"'}, '"months" is monthly'),
        ({"variant": '"published"'}, 'variant applies only to method = "multisite"'),
        ({"periods": "{ late = [2071, 2100] }"}, "periods.late"),
    ],
)
def test_unfit_blocks_are_refused_by_name(folder, keys, message):
    keys = {"predictors": '"ncep"', "reference": '"gauge"'} | keys
    make(folder, CONFIG + "[downscale.local]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()))
    result = run(folder, "build")
    assert result.code == 2
    assert "[downscale.local]" in result.err
    assert message in " ".join(result.err.split())


@pytest.mark.parametrize(
    ("keys", "changed", "since"),
    [
        ({}, 2024, EVER),
        ({"calibration": [1991, 2020]}, 2024, 2024),
        ({"calibration": [1991, 2020]}, 2020, EVER),
        ({"calibration": [1991, 2020], "lags": [0, -1]}, 2024, 2023),
        ({"calibration": [1991, 2020], "select": {"pr": ["psl(t+1)"]}}, 2021, EVER),
    ],
)
def test_only_a_change_that_reaches_calibration_refits(keys, changed, since):
    assert Downscale(predictors="p", reference="r", **keys).reach({"predictors": changed}, None) == since


def test_demo_tasmin_never_exceeds_tasmax(demo):
    days = demo.sql("select * from daily where dataset = 'local_weather'").pivot(
        "variable", index=["member", "site", "date"], values="value"
    )
    assert {"pr", "tasmin", "tasmax", "hurs", "sfcWind", "sund"} < set(days.columns)
    assert days.drop_nulls().height == 2 * 2 * 7305
    assert (days["tasmin"] <= days["tasmax"]).all()


def test_demo_chain_gives_the_observed_pet_and_follows_observed_rdi(demo):
    pet = dict(
        demo.sql("""
            select dataset, avg(value) from annual
            where dataset in ('local_pet', 'gauges_pet') and site = '0103' and year <= 2010 group by all
        """).rows()
    )
    assert pet["local_pet"] == pytest.approx(pet["gauges_pet"], rel=0.02)
    scores = demo.sql("""
        select variable, r from scores
        where analysis = 'local_rdi_skill' and statistic = 'mean' and site is null and month is null
    """)
    assert set(scores["variable"]) == {f"{index}_{scale}" for index in ("rdi", "rdi_smoothed") for scale in (1, 3, 6)}
    assert scores["r"].min() > 0.4
