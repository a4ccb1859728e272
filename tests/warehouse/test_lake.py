"""What is live after revisions, undoing, dropping and compacting, and what is refused at the door."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest
import xarray as xr

from support.workspaces import make, run

CONFIG = '[sources.g]\npath = "data/*.csv"\nfrequency = "monthly"\nvariables.pr.units = "mm"\n'


def put(workspace, name, **sites):
    """A file with each site's {month: rain}."""
    rows = (f"{site},2020,{month},{rain}\n" for site, months in sites.items() for month, rain in months.items())
    (workspace.path / "data").mkdir(exist_ok=True)
    (workspace.path / "data" / name).write_text("site,year,month,pr\n" + "".join(rows))
    return workspace.load()


def live(workspace):
    return {
        f"{site}{month}": rain
        for site, month, rain in workspace.sql("select site, month, value from lake.g order by all").rows()
    }


def snapshot(workspace):
    files = [*(workspace.path / "lake").rglob("*"), *workspace.path.glob("*.duckdb")]
    return {path: path.is_file() and path.read_bytes() for path in files}


@pytest.fixture
def lake(tmp_path):
    workspace = make(tmp_path / "it's [a] lake=1", CONFIG)
    put(workspace, "m.csv", a={1: 1, 2: 2, 3: 3}, b={1: 4})
    return workspace


FIRST = {"a1": 1, "a2": 2, "a3": 3, "b1": 4}


def test_loading_the_same_file_twice_changes_nothing(lake):
    before = snapshot(lake)
    (lake.path / "data/m.csv").touch()
    assert lake.load().loaded == ()
    assert lake.load(again=True).loaded == ("data/m.csv",)
    assert snapshot(lake) == before


def test_any_engine_reads_the_lake_as_partitioned_parquet(lake):
    table = pq.read_table(lake.path / "lake/values")
    assert table.select(["source", "decade", "site", "value"]).to_pylist()[-1] == {
        "source": "g",
        "decade": 2020,
        "site": "b",
        "value": 4,
    }


def test_a_corrected_file_replaces_and_removes_values(lake):
    put(lake, "m.csv", a={1: 9, 2: "", 3: 3}, b={1: 4})
    assert live(lake) == {"a1": 9, "a3": 3, "b1": 4}


def test_a_file_overwritten_with_only_the_new_month_or_another_station_loses_nothing(lake):
    put(lake, "m.csv", a={4: 5}, b={4: 6})
    changes = put(lake, "m.csv", c={1: 7, 4: 8})
    assert live(lake) == FIRST | {"a4": 5, "b4": 6, "c1": 7, "c4": 8}
    assert "no longer has 2 of its sites" in changes.warnings[0]


def test_a_later_file_wins_value_by_value_and_says_so(lake):
    changes = put(lake, "fix.csv", a={2: 20})
    assert live(lake) == FIRST | {"a2": 20}
    assert "data/fix.csv replaces values of data/m.csv" in changes.warnings[0]


def test_a_revision_outlasts_the_monthly_saving_of_the_file_that_it_revises(lake):
    put(lake, "fix.csv", a={2: 20})
    changes = put(lake, "m.csv", a={1: 1, 2: 2, 3: 3, 4: 5}, b={1: 4})
    assert live(lake) == FIRST | {"a2": 20, "a4": 5}
    assert "data/fix.csv replaces values of data/m.csv" in changes.warnings[0]


def test_a_value_taken_out_of_a_revision_gives_back_the_original(lake):
    put(lake, "fix.csv", a={1: 10, 2: 20, 3: 30})
    put(lake, "fix.csv", a={1: 10, 3: 30})
    assert live(lake) == FIRST | {"a1": 10, "a3": 30}


def test_neither_a_copy_nor_a_new_reading_of_an_old_file_overrides_its_revision(lake):
    put(lake, "fix.csv", a={2: 20})
    put(lake, "z.csv", a={1: 1, 2: 2, 3: 3}, b={1: 4})
    assert live(lake) == FIRST | {"a2": 20}
    (lake.path / "data/z.csv").unlink()
    make(lake.path, CONFIG.replace("mm", "cm")).load()
    assert live(lake) == {"a1": 10, "a2": 200, "a3": 30, "b1": 40}


def test_a_new_station_list_moves_stations_into_the_box(tmp_path):
    workspace = make(
        tmp_path, CONFIG + 'sites = "list.csv"\nbox = [0, 0, 5, 5]', {"list.csv": "id,lat,lon\na,1,1\nb,9,9\n"}
    )
    put(workspace, "m.csv", a={1: 1}, b={1: 4})
    assert live(workspace) == {"a1": 1}
    (tmp_path / "list.csv").write_text("id,lat,lon\na,1,1\nb,2,2\n")
    workspace.load()
    assert live(workspace) == {"a1": 1, "b1": 4}


@pytest.mark.parametrize("order", [("0001", "0005"), ("0005", "0001")])
def test_final_era5_beats_preliminary_whichever_comes_first(tmp_path, order):
    workspace = make(tmp_path, '[sources.g]\npath = "*.nc"')
    for number, version in enumerate(order):
        time = np.array(["2024-01-01", "2024-02-01"], "datetime64[s]")
        xr.Dataset(
            {
                "t2m": (
                    ("valid_time", "latitude", "longitude"),
                    np.full((2, 1, 1), 273.15 + int(version)),
                    {"units": "K"},
                )
            },
            {"valid_time": time, "latitude": [30.0], "longitude": [50.0], "expver": ("valid_time", [version] * 2)},
        ).to_netcdf(tmp_path / f"{number}.nc")
        workspace.load()
    assert list(live(workspace).values()) == pytest.approx([1, 1])


def test_undo_brings_back_what_was_replaced_and_lasts_until_asked(lake):
    put(lake, "fix.csv", a={2: 20})
    put(lake, "fix2.csv", a={2: 200, 3: 300})
    assert run(lake, "undo", 3).code == 0
    lake.load()
    assert live(lake) == FIRST | {"a2": 20}
    lake.load(again=True)
    assert live(lake) == FIRST | {"a2": 200, "a3": 300}


def test_compacting_frees_only_what_is_dead_and_ends_the_undoing_of_revisions(lake):
    put(lake, "m.csv", a={1: 9, 2: 2, 3: 3}, b={1: 4})
    put(lake, "fix.csv", a={2: 20})
    put(lake, "new.csv", a={7: 70})
    assert lake.compact() > 0
    assert sorted(pq.read_table(lake.path / "lake/values")["value"].to_pylist()) == [3, 4, 9, 20, 70]
    assert "cannot be undone" in run(lake, "undo", 3).err
    lake.undo(4)
    assert live(lake) == FIRST | {"a1": 9, "a2": 20}


def test_a_dropped_source_starts_afresh_from_the_files_that_are_there(lake):
    put(lake, "m.csv", a={4: 5})
    assert run(lake, "drop", "g", "--yes").code == 0
    lake.load()
    lake.compact()
    assert live(lake) == {"a4": 5}
    assert pq.read_table(lake.path / "lake/values").num_rows == 1


def test_values_of_files_no_longer_named_stay_with_a_warning(lake):
    changes = make(
        lake.path, CONFIG.replace("data/*", "new/*"), {"new/n.csv": "site,year,month,pr\na,2020,9,9\n"}
    ).load()
    assert "abanbar undo 1" in changes.warnings[0]
    assert live(lake) == FIRST | {"a9": 9}


def test_a_lake_of_a_newer_format_is_refused_by_name(lake):
    ledger = lake.path / "lake/ledger.json"
    ledger.write_text(json.dumps({"format": 99, "unheard_of": []}))
    before = snapshot(lake)
    for command in ("update", "status", "compact"):
        result = run(lake, command)
        assert (result.code, "lake format 99" in result.err, "Upgrade" in result.err) == (2, True, True)
    assert snapshot(lake) == before


def test_a_lake_without_its_ledger_is_not_taken_for_an_empty_one(lake):
    (lake.path / "lake/ledger.json").unlink()
    before = snapshot(lake)
    assert "ledger.json is missing" in run(lake, "compact").err
    assert snapshot(lake) == before


def bad_grid(path, values, units):
    xr.Dataset(
        {"tas": (("time", "lat", "lon"), np.full((400, 3, 3), values), {"units": units})},
        {"time": np.arange("2001-01-01", "2002-02-05", dtype="datetime64[D]"), "lat": [1.0, 2, 3], "lon": [1.0, 2, 3]},
    ).to_netcdf(path)


DESERT = "date,rain\n" + "".join(
    f"2020-{month:02d}-{day:02d},{(day == 9) * 12}\n" for month in range(1, 13) for day in range(1, 29)
)


@pytest.mark.parametrize(
    ("block", "words"),
    [
        ('path = "data/n.csv"', ["[sources.bad] path", "data/n.csv", "Did you mean", "Correct the path"]),
        ('pth = "data/m.csv"', ["[sources.bad] pth", 'Did you mean "path"']),
        ('path = "data/m.csv"\nvariables.pr.units = "buckets"', ["data/m.csv", "buckets", "variables.pr.units"]),
        ('path = "cut.nc"', ["cut.nc", "again"]),
        ('path = "celsius.nc"', ["celsius.nc", "(K)", "-253.15", "variables.tas.units"]),
        (
            'path = "desert.csv"\nsite.id = "a"\nvariables.pr = { from = "rain", units = "kg m-2 s-1" }',
            ["desert.csv", "impossible"],
        ),
        ('path = "good.nc"\nvariables.tas.from = "temp"', ["[sources.bad] variables.tas", "inspect"]),
        ('path = "good.nc"\nperiod = [1950, 1960]', ["[sources.bad]", "no values", "period"]),
        (
            'path = ["good.nc", "data/m.csv"]\nvariables = { tas = {}, pr.units = "mm" }',
            ["time step", "source of its own"],
        ),
    ],
)
def test_bad_input_exits_2_and_leaves_the_lake_and_the_published_file_alone(lake, block, words):
    bad_grid(lake.path / "good.nc", 293.15, "K")
    bad_grid(lake.path / "celsius.nc", 20, "K")
    (lake.path / "cut.nc").write_bytes((lake.path / "good.nc").read_bytes()[:20_000])
    (lake.path / "warehouse.duckdb").write_text("the last build")
    before = snapshot(lake)
    files = {"desert.csv": DESERT, "data/sound.csv": "site,year,month,pr\na,2020,9,9\n"}
    result = run(make(lake.path, f"{CONFIG}[sources.bad]\n{block}", files), "update")
    assert result.code == 2
    assert [word for word in words if word not in result.err] == [], result.err
    assert snapshot(lake) == before
