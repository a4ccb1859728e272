"""The post-processing and outlook stages, on ragged input: sites that differ in years, members and issue dates."""

from datetime import date
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from abanbar.ingest.variables import KNOWN
from abanbar.transforms.outlook import stage as outlook
from abanbar.transforms.postprocess import methods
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

    def scan(self, name):
        return self.rows[name].lazy()


def computed(stage, block, sites, members=MEMBERS, observed=OBSERVED, since=None, weights=None):
    about = SimpleNamespace(
        name="block",
        settings=block.model_dump(mode="json"),
        variables=KNOWN,
        year_start_month=block.year_start_month or 1,
        inputs={"reference": SimpleNamespace(scenarios=("historical",))},
        since=since,
    )
    rows = {
        "members": members,
        "observed": observed.rename({"value": "observed"}),
        "reference": observed.with_columns(scenario=pl.lit("historical"), member=0),
        "weights": weights,
    }
    return list(stage.compute(Batch(block=about, sites=pl.DataFrame({"site": sites}), rows=rows, warn=lambda _: None)))


def joined(pieces, output):
    rows = pl.concat([piece[output] for piece in pieces if output in piece], how="diagonal_relaxed")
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


def larger_ensembles(rows):
    """Three times the members, numbered before and after the others, and drier, as from a new version of the model."""
    more = (rows.with_columns(pl.col("member") + step, (pl.col("value") - 15).clip(0)) for step in (-20, 20))
    return pl.concat([rows, *more])


@pytest.mark.parametrize(
    ("stage", "block"),
    [
        (postprocess, calibration(method="qm", calibration=[1993, 2006], year_start_month=3)),
        (postprocess, calibration(method="bma", exchangeable=False, calibration=[1990, "2006-02"])),
        (postprocess, calibration(method="svr", predictors="sorted_members", validation={"train": [1990, 2006]})),
        (postprocess, calibration(method="emos", validation={"train": [1990, 2004], "test": [2006, 2006]})),
        (postprocess, calibration(candidates=["emos", "qm"], calibration=[1990, 2006])),
        (postprocess, calibration(candidates=["emos"], pool="region", validation={"train": [1990, 2006]})),
        (outlook, Drought(dataset="x", indices=["spi", "spei"], scales=[14], calibration=[1985, 2006])),
    ],
)
def test_the_stored_years_and_an_update_make_what_a_full_run_does(stage, block):
    """Site b has had no observation since 2003. Then its observations resume, and the ensembles grow for 25 years."""
    year, sites = pl.col("year"), list(SITES)
    observed = OBSERVED.filter((pl.col("site") != "b") | ~year.is_between(2004, 2008) | (stage is outlook))
    early = MEMBERS.filter(year < 2009, pl.col("variable").is_in(["pr", "pet"][: 1 + (stage is outlook)]))
    late = early.filter(year < 2008).with_columns(
        year + 19, pl.col("issued").dt.offset_by("19y"), pl.col("lead_one", "last_observed") + 19 * 12
    )
    members = pl.concat([early, larger_ensembles(late)])
    made = SimpleNamespace(step=stage.STAGE.name, months=SimpleNamespace(last=2026 * 12))
    since = block.reach({"dataset": 2009, "reference": 2009}, made)
    assert since > 2006

    before = computed(stage, block, sites, early, observed.filter(year < 2009))
    update = computed(stage, block, sites, members, observed, since, joined(before, "fits"))
    full = computed(stage, block, sites, members, observed)

    assert not any("fits" in piece for piece in update)
    for output in stage.STAGE.outputs:
        kept = joined(before, output)
        kept = kept if output == "fits" else kept.filter(pl.col("issued").dt.year() < since)
        assert kept.height or block.validation.train
        assert_frame_equal(joined([{output: kept}, *update], output), joined(full, output), rel_tol=1e-9, abs_tol=1e-9)


def test_forecasts_that_have_no_observation_yet_leave_every_fold_as_it_was():
    block, rain = calibration(candidates=["emos", "qm"], validation={"leave_out": 4}), MEMBERS.filter(variable="pr")
    early = rain.filter(pl.col("year") < 2011)
    members = pl.concat([early, larger_ensembles(rain.filter(year=2011))])

    before, full = (computed(postprocess, block, ["a", "b"], rows) for rows in (early, members))
    update = computed(postprocess, block, ["a", "b"], members, since=2010, weights=joined(before, "fits"))

    kept = {"forecasts": joined(before, "forecasts").filter(pl.col("year") < 2010)}
    assert_frame_equal(joined([kept, *update], "forecasts"), joined(full, "forecasts"), rel_tol=1e-9)
    assert_frame_equal(joined(before, "fits"), joined(full, "fits"), rel_tol=1e-9)


def test_an_update_of_auto_fits_once_and_cross_validates_nothing(monkeypatch):
    block = calibration(candidates=["emos"], calibration=[1990, 2006])
    members = MEMBERS.filter(variable="pr", lead=1)
    weights = joined(computed(postprocess, block, ["a"], members), "fits").with_columns(value=0.5)
    years, fit_emos = [], methods.fit_emos
    monkeypatch.setattr(methods, "fit_emos", lambda *given, **keys: years.append(given[2]) or fit_emos(*given, **keys))

    computed(postprocess, block, ["a"], members, since=2007, weights=weights)

    assert np.array_equal(years, [[[17], [17]]])


def test_observations_outside_the_calibration_period_train_nothing():
    block = calibration(method="emos", calibration=[1992, 2006])
    outside = ~pl.col("year").is_between(1992, 2006)
    ours = joined(computed(postprocess, block, ["a"], observed=OBSERVED), "forecasts")
    without = joined(
        computed(postprocess, calibration(method="emos"), ["a"], observed=OBSERVED.filter(~outside)), "forecasts"
    )

    assert ours["year"].unique().to_list() == list(range(1990, 2012))
    assert_frame_equal(ours, without, rel_tol=1e-9)


def test_inner_folds_and_dry_members_do_not_depend_on_the_other_sites():
    """Site b has as many members as a, under other numbers, and lacks some of its years."""
    site, block = pl.col("site"), calibration(candidates=["emos", "qm"], validation={"train": [1990, 2009]})
    rows = MEMBERS.filter(pl.col("member") != 13, (site == "a") | ~pl.col("year").is_in([1997, 2002]))
    rows = rows.with_columns((pl.col("value") - 15).clip(0))
    alone, together = (computed(postprocess, block, sites, rows) for sites in (["b"], ["a", "b"]))
    for output in ("forecasts", "fits"):
        assert_frame_equal(joined(alone, output), joined(together, output).filter(site="b"), rel_tol=1e-9)


def test_every_issue_for_an_observed_year_is_a_hindcast():
    """Site c has two issues for most months. Its March of 2010 is missing, but not its April."""
    observed = OBSERVED.filter((pl.col("year") != 2010) | (pl.col("month") != 3))
    twins = MEMBERS.filter(pl.col("issued").dt.day() == 1, site="c", lead=2)
    twins = pl.concat([twins, twins.filter(month=3).with_columns(pl.col("issued").dt.offset_by("-1d"))])
    rows = joined(computed(postprocess, calibration(method="emos"), ["c"], twins, observed), "forecasts")
    first, second = rows.filter(year=2010, month=3, variable="pr")["members"]
    assert first.to_list() == second.to_list()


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
