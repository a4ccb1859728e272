"""The stage on small made-up inputs, without a build."""

from dataclasses import replace
from itertools import count, product

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from abanbar.ingest.variables import KNOWN, Variable
from abanbar.transforms.downscale.stage import STAGE
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import About, Batch, Block
from abanbar.warehouse.blocks.downscale import Downscale

DAYS = np.arange("1999-01-01", "2005-01-01", dtype="datetime64[D]")
CELLS = [f"{lat}_{lon}" for lat, lon in product((30, 32), (50, 52))]
A, B = np.random.default_rng(0).normal(size=(2, len(DAYS), len(CELLS)))
NOISE = np.random.default_rng(1).normal(size=(len(DAYS), 3))
STATIONS = {"north": (31.7, 50.2), "south": (30.2, 51.6), "west": (30.9, 50.1)}
RAIN = np.round(6 * np.maximum(A[:, :1] + 0.7 * NOISE - 0.3, 0) ** 1.5, 1)
KEY = ["scenario", "member", "site", "variable", "year", "month", "day"]


def rows(variable, values, sites, days=DAYS, member=0, **labels):
    """`days` are dates, or integers YYYYMMDD for another calendar."""
    date = days if days.dtype == int else pl.Series(days).dt.strftime("%Y%m%d").cast(int).to_numpy()
    frame = {"site": np.repeat(sites, len(date)), "date": np.tile(date, len(sites)), "value": values.T.ravel()}
    labels |= {"variable": variable, "member": member}
    return pl.DataFrame(frame).drop_nans().with_columns(**{name: pl.lit(each) for name, each in labels.items()})


def field(variable, values, scenario=None, cells=CELLS, **more):
    role = "apply_to" if scenario else "predictors"
    return rows(variable, values, cells, role=role, scenario=scenario or "historical", **more)


def site_table(places, gridded):
    table = pl.DataFrame(
        [(name, *place) for name, place in sorted(places.items())], ["site", "lat", "lon"], orient="row"
    )
    table = table.cast({"lat": float, "lon": float})
    return table.with_columns(y=pl.col("lat") if gridded else None, x=pl.col("lon") if gridded else None)


class Study:
    """The inputs of one block, from which batches are made as the runner makes them."""

    def __init__(self, folder):
        self.files = (folder / f"{number}.parquet" for number in count())
        self.stations, self.calendars = dict(STATIONS), {}
        self.fields = [field("a", A), field("b", B)]
        self.observed = [rows("pr", RAIN, list(STATIONS))]

    def run(self, only=None, since=None, stored=None, **keys):
        keys = {"predictors": "p", "reference": "r", "members": 2, "group": "year", "calibration": [1999, 2002]} | keys
        settings = Downscale(**keys).model_dump(mode="json")
        first, last = (number // 12 for number in settings["calibration"])
        fields = pl.concat(self.fields, how="diagonal").with_columns(
            in_calibration=(pl.col("date") // 10_000).is_between(first, last)
        )
        roles = {role: own for (role,), own in fields.partition_by("role", as_dict=True).items()}
        inputs = {role: self._about(role, own) for role, own in roles.items()}
        inputs["reference"] = self._about(
            "reference", pl.concat(self.observed).with_columns(scenario=pl.lit("historical"))
        )
        block = Block(
            **vars(inputs["reference"]), step="downscale", settings=settings, since=since, inputs=inputs, files={}
        )
        sites = site_table({site: self.stations[site] for site in only or self.stations}, gridded=False)
        relations = {
            "fields": fields.sample(fraction=1, shuffle=True, seed=sites.height),
            "observed": pl.concat(self.observed).filter(since is None),
            "stored": stored if since else pl.DataFrame(schema=STAGE.outputs["stored"]),
        }
        grids = {
            role: site_table({site: map(float, site.split("_")) for site in own["site"].unique()}, gridded=True)
            for role, own in roles.items()
        }
        batch = Batch(
            replace(block, name="local", calendar="standard"),
            sites,
            {name: [self._write(each)] for name, each in relations.items()},
            {role: self._write(each) for role, each in grids.items()},
        )
        pieces = list(STAGE.compute(batch))
        self.warnings = "\n".join(batch.warnings)
        self.fits, self.stored, series = (self._join(pieces, name) for name in ("fits", "stored", "series"))
        return series.sort(KEY)

    def fitted(self, site, component, parameter):
        return self.fits.filter(site=site, component=component, parameter=parameter)["value_text"].item()

    def _about(self, role, own):
        variables = {name: KNOWN.get(name, Variable("1")) for name in own["variable"].unique()}
        scenarios = tuple(own["scenario"].unique().sort())
        return About(
            role, "observation", "daily", self.calendars.get(role, "standard"), scenarios, variables, (0, 0), 1
        )

    def _write(self, frame):
        frame.write_parquet(file := next(self.files))
        return file

    @staticmethod
    def _join(pieces, name):
        frames = [each[name].cast({pl.Enum: pl.String}) for each in pieces if name in each]
        return pl.concat(frames) if frames else pl.DataFrame(schema=STAGE.outputs[name])


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)


@pytest.fixture
def exact(study):
    """One station whose temperature is exactly 10 + 2a at its closest cell, 32_50."""
    study.stations = {"north": STATIONS["north"]}
    study.observed = [rows("tas", 10 + 2 * A[:, 2:3], ["north"])]
    return study


def values(series, **where):
    return series.filter(**{"member": 0} | where)["value"].to_numpy()


@pytest.mark.parametrize("method", ["sdsm", "dmdm"])
def test_values_do_not_depend_on_the_batch(study, method):
    study.stations["east"] = (30.5, 53.9)
    study.fields += [field(name, NOISE[5:, :2], cells=["30_54", "32_54"], days=DAYS[5:]) for name in "ab"]
    study.fields += [field(name, 2 * each, "historical") for name, each in (("a", B), ("b", A))]
    study.observed.append(rows("pr", RAIN[:, :1], ["east"]))
    together = study.run(method=method, lags=[0, 1])
    apart = pl.concat(study.run([site], method=method, lags=[0, 1]) for site in ("east", "west"))
    assert apart["scenario"].n_unique() == apart["site"].n_unique() == 2
    assert together.filter(pl.col("site").is_in(["east", "west"])).equals(apart.sort(KEY))


def test_members_and_seeds_differ_and_more_members_leave_the_first_alone(study):
    two, three, reseeded = study.run(), study.run(members=3), study.run(seed=1)
    assert two.equals(three.filter(pl.col("member") < 2))
    assert (values(two) != values(two, member=1)).mean() > 0.3
    assert (values(two) != values(reseeded)).mean() > 0.3


@pytest.mark.parametrize(
    "keys",
    [{}, {"method": "dmdm"}, {"method": "multisite"}, {"method": "multisite", "variant": "published"}],
    ids=["sdsm", "dmdm", "improved", "published"],
)
def test_new_years_from_the_stored_fit_equal_a_full_run(study, keys):
    study.observed.append(rows("tas", np.abs(A[:, :3]) * 5 + 9 * (B[:, :3] > 0) * A[:, 1:] + NOISE, list(STATIONS)))
    full, whole = study.run(lags=[0, 1], **keys), study.fields
    study.fields = [each.filter(pl.col("date") < 20030611) for each in whole]
    study.run(lags=[0, 1], **keys)
    study.fields = whole
    later = study.run(since=2003, stored=study.stored, lags=[0, 1], **keys)
    assert_frame_equal(later, full.filter(pl.col("year") >= 2003), rel_tol=1e-12)
    assert study.fits.is_empty()


def test_coefficients_in_fits_give_the_series(exact):
    series = exact.run(select={"tas": ["a@1"]})
    fit = dict(
        exact.fits.filter(pl.col("month").fill_null(1) == 1, parameter="a@1").select("component", "value").rows()
    )
    assert values(series) == pytest.approx(10 + 2 * A[:, 2])
    assert fit["value_coefficient"] / fit["predictor_sd"] == pytest.approx(2)
    assert fit["predictor_mean"] == pytest.approx(A[:1461, 2].mean())
    assert exact.fitted("north", "predictor", "a@1") == "32_50"


def test_a_models_bias_is_removed_and_its_change_kept(exact):
    exact.fields += [field("a", 500 + 3 * A, "historical"), field("a", 500 + 3 * (A + 1), "warm")]
    series = exact.run(select={"tas": ["a"]})
    assert values(series, scenario="historical") == pytest.approx(10 + 2 * A[:, 2])
    assert values(series, scenario="warm") == pytest.approx(12 + 2 * A[:, 2])


def test_a_model_with_part_of_the_calibration_years_is_matched_on_those(exact):
    rising = A + np.linspace(0, 6, len(DAYS))[:, None]
    exact.observed = [rows("tas", rising[:, 2:3], ["north"])]
    exact.fields = [field("a", rising), field("a", 7 + rising[:731], "historical", days=DAYS[:731])]
    assert values(exact.run(), scenario="historical") == pytest.approx(rising[:731, 2])


def test_a_model_on_another_grid_is_interpolated_bilinearly(exact):
    corners = np.column_stack(
        [A[:, 2] + B[:, 0] * (lat - 32) + B[:, 1] * (lon - 50) for lat in (29, 33) for lon in (49, 54)]
    )
    exact.fields.append(field("a", corners, "historical", cells=["29_49", "29_54", "33_49", "33_54"]))
    assert values(exact.run(select={"tas": ["a@1"]}), scenario="historical") == pytest.approx(10 + 2 * A[:, 2])


def test_a_360_day_model_fills_the_reanalysis_calendar(exact):
    days = np.array([y * 10_000 + m * 100 + d for y, m, d in product(range(1999, 2005), range(1, 13), range(1, 31))])
    exact.calendars["apply_to"] = "360_day"
    exact.fields.append(field("a", A[: len(days)], "historical", days=days))
    series = exact.run(select={"tas": ["a@1"]}).filter(scenario="historical", member=0)
    np.testing.assert_array_equal(series.select(pl.date("year", "month", "day")).to_series().to_numpy(), DAYS)
    assert series["value"][30] == pytest.approx(series["value"][29])


def test_each_member_of_the_model_gets_an_ensemble(exact):
    exact.fields += [field("a", sign * A, "historical", member=number) for number, sign in ((0, 1), (3, -1))]
    series = exact.run(select={"tas": ["a@1"]}).filter(scenario="historical")
    assert series["member"].unique().sort().to_list() == [0, 1, 6, 7]
    assert np.corrcoef(values(series, member=1), values(series, member=6))[0, 1] == pytest.approx(-1)


def test_a_lag_carries_on_from_history_but_never_crosses_a_gap(exact):
    exact.observed = [rows("tas", A[:-1, 2:3], ["north"], DAYS[1:])]
    exact.fields += [
        field("a", A[:1461], "historical", days=DAYS[:1461]),
        field("a", A[1461:], "next", days=DAYS[1461:]),
        field("a", A[1826:], "late", days=DAYS[1826:]),
    ]
    series = exact.run(select={"tas": ["a@1(t-1)"]})
    assert values(series, scenario="next") == pytest.approx(A[1460:-1, 2])
    assert values(series, scenario="late")[:2] == pytest.approx([A[1826, 2]] * 2)
    flagged = series.filter(flag="lag_missing", member=0).select("scenario", "year", "month", "day").rows()
    assert flagged == [("historical", 1999, 1, 1), ("late", 2004, 1, 1), ("reanalysis", 1999, 1, 1)]


def test_solar_hijri_observations_pair_by_the_real_day(exact):
    days = [y * 10_000 + m * 100 + d for y in (1378,) for m in range(1, 13) for d in range(1, 32 - (m > 6) - (m > 11))]
    nowruz = 79  # 1 Farvardin 1378 was 21 March 1999
    exact.calendars["reference"] = "solar_hijri"
    exact.observed = [rows("tas", 10 + 2 * A[nowruz : nowruz + 365, 2:3], ["north"], np.array(days))]
    assert values(exact.run()) == pytest.approx(10 + 2 * A[:, 2])


def test_missing_station_days_are_passed_over_and_simulated(exact):
    exact.observed = [exact.observed[0].sample(fraction=0.5, seed=1)]
    assert values(exact.run()) == pytest.approx(10 + 2 * A[:, 2])


def test_months_that_were_never_observed_get_no_values(exact):
    exact.observed = [exact.observed[0].filter(pl.col("date") // 100 % 100 < 11)]
    assert exact.run()["month"].max() == 10
    assert "tas at north has too few calibration days in Nov, Dec" in exact.warnings


def test_collinear_constant_and_gappy_predictors_are_left_out_by_name(exact):
    exact.fields += [field("twice", 2 * A), field("flat", 0 * A + 0.1), field("gappy", np.where(B > 0, A, np.nan))]
    assert values(exact.run()) == pytest.approx(10 + 2 * A[:, 2])
    assert exact.fitted("north", "left_out", "flat@1") == "does not vary"
    assert exact.fitted("north", "left_out", "gappy@1") == "is missing on many days"
    assert values(exact.run(select={"tas": ["a@1", "twice@1"]})) == pytest.approx(10 + 2 * A[:, 2])
    assert "twice@1 is not used where it is collinear" in exact.warnings


def test_a_predictor_that_the_model_lacks_is_not_chosen(exact):
    exact.fields.append(field("b", B, "historical"))
    assert exact.run().filter(scenario="historical").height == 2 * len(DAYS)
    assert "a@" not in exact.fitted("north", "value", "predictors")
    assert 'the predictor a is not used where it is absent from "apply_to"' in exact.warnings


@pytest.mark.parametrize("future", [field("b", B, "hot"), field("a", A[:, :1], "hot", cells=["0_0"])], ids=["b", "far"])
def test_a_scenario_that_lacks_a_fitted_predictor_is_refused(exact, future):
    exact.fields += [field("a", A, "historical"), field("b", B, "historical"), future]
    with pytest.raises(StageError, match=r'hot of "apply_to" \(member 0\) has no a near north'):
        exact.run()


@pytest.mark.parametrize("method", ["sdsm", "multisite"])
def test_a_station_that_cannot_be_fitted_gets_a_reason_and_stops_no_other(study, method):
    study.stations |= {"far": (10, 10), "nowhere": (None, None), "dry": (31, 51), "new": (31, 51)}
    study.observed += [
        rows("pr", RAIN[:, :2], ["far", "nowhere"]),
        rows("pr", 0 * RAIN[:, :1], ["dry"]),
        rows("pr", RAIN[-300:, :1], ["new"], DAYS[-300:]),
    ]
    assert set(study.run(method=method)["site"]) == set(STATIONS)
    reasons = {"far": "no cell near", "nowhere": "no lat and lon", "dry": "wet days", "new": "calibration days"}
    for site, reason in reasons.items():
        assert reason in study.fitted(site, "station", "not_fitted")
        assert f"pr at {site} is not downscaled" in study.warnings


def test_more_selected_predictors_than_the_wet_days_can_bear_is_refused(study):
    assert study.run(select={"pr": ["a", "b"]}, lags=list(range(20))).is_empty()
    assert "too few for its 160 selected predictors" in study.fitted("west", "station", "not_fitted")


def test_tasmin_never_exceeds_tasmax(study):
    study.observed = [rows(name, 3 * NOISE + shift, list(STATIONS)) for name, shift in (("tasmin", 0), ("tasmax", 1))]
    series = study.run()
    assert (values(series, variable="tasmin") <= values(series, variable="tasmax")).all()
    assert 0.3 < (series["flag"] == "swapped").fill_null(False).mean() < 0.5
