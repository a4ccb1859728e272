"""Whatever the history, an updated warehouse equals one built afresh."""

import json
import os
import shutil

import numpy as np
import polars as pl
import pytest

from abanbar.warehouse import blocks
from abanbar.warehouse.build.plan import make_plan
from abanbar.warehouse.build.state import read_state
from abanbar.warehouse.config.reading import read_config
from abanbar.warehouse.datasets import EVER
from abanbar.warehouse.lake.ledger import read_ledger
from abanbar.warehouse.layout import Layout
from support.marts import assert_same_marts
from support.workspaces import make, run

CONFIG = """
[sources.gauges]
path = "gauges/*.csv"
sites = "stations.csv"
variables = { pr.units = "mm", tasmin.units = "degC", tasmax.units = "degC" }

[sources.grid]
path = "grid/*.csv"
frequency = "monthly"
year_start_month = 10
variables = { pr.units = "mm", tasmin.units = "degC", tasmax.units = "degC" }

[sources.hourly]
path = "hourly/*.csv"
site.id = "s0"
stamp = "start"
day_start_hour = 6
variables.pr.units = "mm"

[sources.flow]
role = "predictor"
path = "flow/*.csv"
site.id = "all"
variables.moisture.units = "1"

[sources.seasonal]
role = "forecast"
path = "seasonal/*.csv"
frequency = "monthly"
variables.pr.units = "mm"

[fill]
filled = { dataset = "gauges", variables = ["tasmax"], calibration = [2001, 2011] }
[regrid]
at_gauges = { dataset = "grid", to = "gauges" }
pet_at_gauges = { dataset = "grid_pet", to = "gauges" }
[basin]
valley = { dataset = "grid", polygons = "valley.geojson", id = "code" }
[calendar]
hijri = { dataset = "gauges", variables = ["pr"] }
[downscale]
local = { predictors = "flow", reference = "gauges", variables = ["pr"], members = 2, group = "year", calibration = [2001, 2011] }
[correct]
scaled = { dataset = "at_gauges", reference = "gauges", method = "ls", calibration = [2001, 2011] }
mapped = { dataset = "local", reference = "gauges", method = "qm", calibration = [2001, 2011], periods = { baseline = [2001, 2008], later = [2009, 2020] } }
shifted = { dataset = "at_gauges", reference = "gauges", method = "mean_variance", calibration = [2001, 2011] }
refitted = { dataset = "at_gauges", reference = "gauges", variables = ["pr"], method = "ls" }
[pet]
gauges_pet = { dataset = ["gauges", "filled"] }
grid_pet = { dataset = "grid", method = "penman_monteith" }
[postprocess]
calibrated = { dataset = "seasonal", reference = "gauges", candidates = ["emos"], min_years = 8, calibration = [2001, 2011] }
left_out = { dataset = "seasonal", reference = "gauges", method = "emos" }
split = { dataset = "seasonal", reference = "gauges", method = "qm", validation = { train = [2001, 2011], test = [2012, 2013] } }
[drought]
monitor = { dataset = "gauges", pet = "gauges_pet", indices = ["spi", "spei", "rdi", "rdi_smoothed"], scales = [1, 14], calibration = [2001, 2011], min_years = 8 }
grid_monitor = { dataset = "grid", pet = "grid_pet", indices = ["spei"], scales = [3], calibration = [2001, 2011], min_years = 8 }
hijri_monitor = { dataset = "hijri", scales = [3], min_years = 8 }
borrowed = { dataset = "scaled", reference = "monitor", scales = [6] }
outlook = { dataset = "calibrated", reference = "monitor", scales = [3] }
[trend]
tendency = { dataset = "monitor" }
[idf]
storms = { dataset = "gauges" }
[verify]
skill = { datasets = ["seasonal", "calibrated"], reference = "gauges", resamples = 100 }
likeness = { datasets = ["mapped", "scaled"], reference = "gauges", resamples = 100 }
"""  # noqa: E501 - TOML keeps an inline table on one line
VALLEY = {"type": "Polygon", "coordinates": [[[50.1, 30.1], [50.9, 30.1], [50.9, 30.8], [50.1, 30.1]]]}
LATE = pl.date(2013, 12, 1), pl.date(2013, 12, 31)


class History:
    """A workspace's input files, and the things that happen to them. Later files have later names."""

    def __init__(self, folder, seed):
        self.folder, self.random, self.config = folder, np.random.default_rng(seed), CONFIG
        self.files, self.stations, self.end = 0, ["s0", "s1", "s2"], np.datetime64("2015-12")
        self.write_months(np.datetime64("2001-01"), self.end, withheld=True)
        feature = {"type": "Feature", "properties": {"code": "v"}, "geometry": VALLEY}
        (folder / "valley.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))

    def write(self, source, table):
        self.files += 1
        (self.folder / source).mkdir(parents=True, exist_ok=True)
        table.write_csv(self.folder / source / f"{self.files:03d}.csv", float_precision=2)

    def weather(self, dates, places, wet=0.4):
        shared = np.sin(dates.astype(int) * 0.7)
        return pl.concat(
            pl.DataFrame(
                {
                    "date": dates,
                    "pr": self.random.gamma(1, 6, len(dates)) * (self.random.random(len(dates)) < wet + 0.2 * shared),
                }
            ).with_columns(
                **{name: pl.lit(value) for name, value in place.items()},
                tasmin=5 + 3 * shared + self.random.random(len(dates)),
                tasmax=20 + 3 * shared + self.random.random(len(dates)),
            )
            for place in places
        )

    def gauges(self, first, last, stations):
        return self.weather(np.arange(first, last + 1, dtype="datetime64[D]"), [{"site": each} for each in stations])

    def grid(self, months):
        return self.weather(
            months.astype("datetime64[D]"), [{"lat": y, "lon": x} for y in (30, 31) for x in (50, 51)], 1
        )

    def write_months(self, first, last, withheld=False):
        gauges, months = self.gauges(first, last, self.stations), np.arange(first, last + 1)
        self.write("gauges", gauges.filter(~(pl.col("date").is_between(*LATE) & (pl.col("site") == "s1") & withheld)))
        self.write("grid", self.grid(months))
        days = gauges["date"].unique().sort().to_numpy()
        self.write("flow", pl.DataFrame({"date": days, "moisture": np.sin(days.astype(int) * 0.7)}))
        hours = np.arange(max(first, last - 13), last + 1, np.timedelta64(6, "h")).astype("datetime64[m]")
        self.write("hourly", pl.DataFrame({"time": hours.astype(str), "pr": self.random.random(len(hours))}))
        cases = [(site, f"{month + 1}-01", lead) for site in ("s0", "s1") for month in months for lead in (1, 2)]
        members = {f"member_{number}": self.random.gamma(8, 9, len(cases)) for number in range(3)}
        self.write("seasonal", pl.DataFrame(cases, ["site", "issued", "lead"], orient="row").with_columns(**members))

    def append_a_month(self):
        self.end += 1
        self.write_months(self.end, self.end)

    def append_after_a_gap(self):
        self.end += 26
        self.write_months(self.end - 1, self.end)

    def revise(self, first, last):
        month = np.datetime64(f"{self.random.integers(first, last + 1)}-{self.random.choice(['01', '12'])}")
        self.write("gauges", self.gauges(month, month, ["s0"]))
        self.write("grid", self.grid(np.array([month])))

    def revise_a_recent_month(self):
        self.revise(2015, 2015)

    def revise_the_calibration_period(self):
        self.revise(2002, 2011)

    def correct_a_file_in_place(self):
        path = min((self.folder / "gauges").iterdir())
        lines = path.read_text().splitlines(keepends=True)
        path.write_text("".join(line for line in lines if not line.startswith("2014-01-09")))

    def deliver_a_late_month(self):
        self.write("gauges", self.gauges(np.datetime64("2013-12"), np.datetime64("2013-12"), ["s1"]))

    def open_a_station(self):
        self.stations.append("s3")
        self.write("gauges", self.gauges(np.datetime64("2003-01"), self.end, ["s3"]))

    def edit_settings(self):
        for old, new in (("[1, 14]", "[2, 14]"), ('"ls" }', '"qdm" }'), ("later = [2009", "later = [2010")):
            assert old in self.config
            self.config = self.config.replace(old, new)

    def remove_and_rename_blocks(self):
        kept = (line for line in self.config.splitlines() if not line.startswith(("storms", "likeness", "borrowed")))
        self.config = "\n".join(kept).replace("grid_monitor", "renamed")

    def save(self):
        stations = "".join(f"s{at},{30.2 + at / 7},{50.8 - at / 6}\n" for at in range(len(self.stations)))
        return make(self.folder, self.config, {"stations.csv": f"id,lat,lon\n{stations}"})


def stale_years(workspace):
    layout = Layout(workspace.path)
    return make_plan(layout.lake, read_config(layout.config), read_ledger(layout.lake), read_state(layout)).since


@pytest.mark.parametrize("seed", range(1, 1 + int(os.environ.get("ABANBAR_TEST_HISTORIES", 1))))
def test_a_random_history_ends_where_a_fresh_build_does(tmp_path, seed):
    history = History(tmp_path / "kept", seed)
    workspace = history.save()
    assert {block.kind() for block in read_config(workspace.path / "abanbar.toml").blocks.values()} == set(
        blocks.kinds()
    )
    workspace.update()
    # Changes that spare the fits, paired so that each round computes only a tail; then those that do not.
    spare = [
        "append_a_month",
        "append_after_a_gap",
        "revise_a_recent_month",
        "correct_a_file_in_place",
        "deliver_a_late_month",
    ]
    spare = [*history.random.permutation([*spare, "remove_and_rename_blocks"])]
    rounds = [spare[:1], spare[1:3], spare[3:], ["edit_settings", "revise_the_calibration_period"], ["open_a_station"]]
    filled, tails = set(), set()
    for number in history.random.permutation(len(rounds)):
        for event in rounds[number]:
            getattr(history, event)()
        history.save().load()
        if number % 2:
            workspace.compact()
        tails |= {name for name, since in stale_years(workspace).items() if since != EVER}
        workspace.build()
        fresh = shutil.copytree(
            workspace.path, tmp_path / str(number), ignore=shutil.ignore_patterns("lake", "*.duckdb", ".abanbar")
        )
        fresh = make(fresh, f"engine = {{ threads = 1, batch_values = 15_000 }}\n{history.config}")
        fresh.load()
        result = run(fresh, "build", "--full")
        assert result.code == 0, result.err
        filled |= {mart for mart, rows in assert_same_marts(workspace, fresh).items() if rows}
    assert filled >= {"daily", "drought_events", "drought_outlook", "fits", "forecasts", "scores", "trends"}
    assert tails >= {"gauges", "grid", "grid_pet", "at_gauges", "hijri", "hourly"}
    assert tails >= {"filled", "scaled", "mapped", "shifted", "calibrated", "split", "outlook"}
    assert tails & {"grid_monitor", "renamed"}

    # Where every year trains, a forecast of a month not yet observed spares the past; one a month sooner does not.
    for month, is_tail in ((history.end + 1, True), (history.end, False)):
        issue = {"site": "s0", "issued": f"{month - 1}-20", "lead": 1, "member_0": 1, "member_1": 2, "member_2": 3}
        history.write("seasonal", pl.DataFrame(issue))
        workspace.load()
        assert (stale_years(workspace)["left_out"] != EVER) == is_tail
