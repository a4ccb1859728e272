"""The post-processing and outlook stages, on ragged input: sites that differ in years, members and issue dates."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from abanbar.ingest.variables import KNOWN
from abanbar.transforms.outlook import stage as outlook
from abanbar.transforms.postprocess import stage as postprocess
from abanbar.warehouse.blocks.drought import Drought
from abanbar.warehouse.blocks.postprocess import Postprocess

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# The first year, the members, and the days of issue.
SITES = {
    "a": (1990, range(4), [1]),
    "b": (1995, [2, 7, 11, 12, 13], [1]),
    "c": (1992, [0], [1, 20]),
    "no_forecast": (3000, [], []),
    "no_observation": (1990, range(3), [1]),
}
RANDOM = np.random.default_rng(2)
MEMBERS = pl.DataFrame(
    {
        "site": site, "variable": variable, "issued": date(year, month, day), "lead": lead, "member": member,
        "year": year, "month": month + (day > 1) + lead - 1, "value": max(RANDOM.normal(20, 20), 0),
        "lead_one": year * 12 + month - 1 + (day > 1), "last_observed": year * 12 + month - 2,
    }
    for site, (first, members, days) in SITES.items()
    for year in range(first, 2012) for month in (2, 3) for day in days for lead in (1, 2)
    for variable in ("pr", "pet") for member in members
).with_columns(flag=pl.lit(None, pl.String))  # fmt: skip
OBSERVED = pl.DataFrame(
    {"site": site, "variable": variable, "year": year, "month": month, "value": max(RANDOM.normal(40, 30), 0)}
    for site in SITES if site != "no_observation"
    for year in range(1985, 2011) for month in range(1, 13) for variable in ("pr", "pet")
)  # fmt: skip


class Batch(SimpleNamespace):
    def __getitem__(self, name):
        rows = self.rows[name].join(self.sites.with_row_index("site_index"), on="site")
        return rows.sample(fraction=1, shuffle=True, seed=self.sites.height)


def computed(stage, block, sites, members=MEMBERS):
    about = SimpleNamespace(
        name="block",
        settings=block.model_dump(mode="json"),
        variables=KNOWN,
        year_start_month=1,
        inputs={"reference": SimpleNamespace(scenarios=("historical",))},
    )
    rows = {
        "members": members,
        "observed": OBSERVED.rename({"value": "observed"}),
        "reference": OBSERVED.with_columns(scenario=pl.lit("historical"), member=0),
    }
    return list(stage.compute(Batch(block=about, sites=pl.DataFrame({"site": sites}), rows=rows, warn=lambda _: None)))


def joined(pieces, output):
    rows = pl.concat([piece[output] for piece in pieces], how="vertical_relaxed")
    return rows.sort(pl.exclude(pl.Float64, pl.List(pl.Float64)))


def calibration(**keys):
    return Postprocess(dataset="x", reference="y", validation=keys.pop("validation", {"leave_out": 8}), **keys)


@pytest.mark.parametrize(
    ("stage", "block"),
    [
        (postprocess, calibration(method=["qm", "bma"])),
        (postprocess, calibration(method="svr", predictors="sorted_members", group="all")),
        (postprocess, calibration(candidates=["emos", "tree"], validation={"train": [1990, 2006]})),
        (outlook, Drought(dataset="x", indices=["spi", "spei", "rdi_smoothed"], scales=[3])),
    ],
)
def test_results_do_not_depend_on_which_sites_share_a_batch(stage, block):
    together = computed(stage, block, list(SITES))
    apart = [piece for site in SITES for piece in computed(stage, block, [site])]

    for output in stage.STAGE.outputs:
        assert joined(together, output)["site"].n_unique() >= 3
        assert_frame_equal(joined(together, output), joined(apart, output), rel_tol=1e-7, abs_tol=1e-9)


def test_traces_keep_the_raw_members_numbers_and_order():
    series = joined(computed(postprocess, calibration(method="emos"), ["b"]), "series")
    case = ["variable", "issued", "month"]

    both = series.join(MEMBERS.filter(site="b"), on=[*case, "member"], suffix="_raw").sort("value_raw", "value")

    assert both.height == series.height == MEMBERS.filter(site="b").height
    assert both.select((pl.col("value").diff().over(case) >= 0).all()).item()


def test_weights_are_stored_under_the_members_numbers():
    fits = joined(computed(postprocess, calibration(method="bma", exchangeable=False), ["b"]), "fits")
    weights = fits.filter(parameter="weight", variable="pet", lead=1, month=2)
    assert set(weights["component"]) == {f"bma.member_{number}" for number in SITES["b"][1]}
    assert weights["value"].sum() == pytest.approx(1)


def test_a_split_that_leaves_nothing_to_predict_gives_no_rows():
    pieces = computed(postprocess, calibration(method="emos", validation={"train": [1980, 2020]}), ["a"])
    assert joined(pieces, "forecasts").is_empty()
    assert joined(pieces, "series").is_empty()


def test_a_month_begun_is_taken_from_lead_0_and_else_drawn_from_other_years():
    block = Drought(dataset="x", scales=[2])
    late = MEMBERS.filter(site="c", variable="pr", issued=date(2000, 2, 20), lead=1)
    februaries = OBSERVED.filter(pl.col("year") != 2000, site="c", variable="pr", month=2)["value"]

    drawn = joined(computed(outlook, block, ["c"], late), "members").row(0, named=True)
    begun = pl.concat([late, late.with_columns(lead=0, value=februaries.mean())], how="vertical_relaxed")
    forecast = joined(computed(outlook, block, ["c"], begun), "members").filter(lead=1).row(0, named=True)

    assert (drawn["flag"], forecast["flag"]) == ("climatology_drawn", None)
    assert drawn["members"] == pytest.approx(forecast["members"])
