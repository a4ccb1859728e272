from dataclasses import replace

import polars as pl
import pytest

from abanbar.ingest.errors import InputError
from abanbar.ingest.periods import Months
from abanbar.ingest.variables import KNOWN, Variable
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.verify import Verify
from abanbar.warehouse.config.reading import read_config, validate
from abanbar.warehouse.config.source import MissingDays
from abanbar.warehouse.datasets import Dataset

GAUGES = Dataset(
    name="gauges",
    kind="source",
    step="source",
    role="observation",
    frequency="daily",
    calendar="standard",
    variables={name: KNOWN[name] for name in ("pr", "tas")},
    scenarios=("historical",),
    sites=pl.DataFrame({"site": ["a"]}),
    months=Months(1990 * 12, 2020 * 12),
    missing_days=MissingDays(),
)


def describe(model=None, gauges=None, **keys):
    block = validate(Verify, {"datasets": ["model"], "reference": "gauges", **keys}, "[verify.check]").resolve({})
    datasets = {
        "model": replace(GAUGES, name="model", **(model or {})),
        "gauges": replace(GAUGES, **(gauges or {})),
        "other": replace(GAUGES, name="other"),
    }
    each = {role: [datasets[name] for name in names] for role, names in block.inputs().items()}
    return block.describe(Given("check", "[verify.check]", each, {}))


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ({"datasets": ["model", "gauges"]}, "compared with itself"),
        ({"resamples": 10}, "100 or more"),
        ({"raw": {"modle": "other"}}, 'raw names "modle".*model'),
        ({"raw": "other", "model": {"role": "forecast"}}, "only one of .* is a forecast"),
        ({"gauges": {"role": "forecast"}}, "is a forecast. Name the observations"),
        ({"gauges": {"scenarios": ("historical", "rcp85")}}, "several scenarios"),
        ({"period": [1950, 1960]}, "outside the record"),
        ({"model": {"months": Months(2050 * 12, 2060 * 12)}}, "share some years"),
        ({"model": {"sites": pl.DataFrame({"site": ["b"]})}}, r"\[regrid\]"),
        ({"model": {"calendar": "solar_hijri"}}, r"\[calendar\]"),
        ({"model": {"frequency": "annual"}}, "is annual"),
        ({"model": {"variables": {"spi_3": Variable("1")}}}, "has spi_3.*\n.*a drought block"),
        ({"model": {"variables": {"tas": Variable("K")}}}, "same units"),
        ({"model": {"variables": {"pr": KNOWN["pr"]}}, "variables": ["pr", "tas"]}, "none of the datasets has tas"),
        ({"model": {"role": "forecast"}, "frequencies": ["daily", "monthly"]}, "by month only"),
        (
            {"model": {"frequency": "monthly"}, "datasets": ["other", "model"], "frequencies": ["daily"]},
            "by month only",
        ),
    ],
)
def test_what_cannot_be_compared_is_refused_with_a_remedy(case, message):
    with pytest.raises(InputError, match=message):
        describe(**case)


def test_only_shared_variables_are_scored():
    assert list(describe({"variables": {"tas": KNOWN["tas"], "ps": KNOWN["ps"]}}).variables) == ["tas"]


def test_the_input_of_a_correction_is_its_raw_dataset_without_being_listed(tmp_path):
    (tmp_path / "abanbar.toml").write_text("""
        sources.gauges.path = "gauges.csv"
        sources.gcm.path = "gcm.nc"
        correct.scaled = { dataset = "gcm", reference = "gauges", method = "ls" }
        verify.check = { datasets = ["scaled"], reference = "gauges" }
    """)
    block = read_config(tmp_path / "abanbar.toml").blocks["check"]
    assert (block.raw, block.inputs()["raw"]) == ({"scaled": "gcm"}, ["gcm"])
