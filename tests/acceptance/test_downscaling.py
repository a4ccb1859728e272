"""Novi Sad from SDSM's own files, and the Iberian network. Run with -s to see the figures in the manual."""

import re
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from support.downscaling import iberia_stations, novi_sad
from support.workspaces import updated

MADRID = "003946"
METHODS = {
    "sdsm": 'method = "sdsm"',
    "dmdm": 'method = "dmdm"\ngroup = "season"',
    "multisite": 'method = "multisite"',
    "published": 'method = "multisite"\nvariant = "published"',
}

HOW_TO = (Path(__file__).parents[2] / "docs" / "how-to" / "downscaling.md").read_text(encoding="utf-8")
NOVI_SAD_SOURCES, IBERIA_SOURCES = re.findall(r'```toml title="your files"\n(.*?)```', HOW_TO, re.DOTALL)

NOVI_SAD = NOVI_SAD_SOURCES + "".join(
    f"""
[downscale.novi_sad_{method}]
predictors = "ncep_box"
reference = "novi_sad"
method = "{method}"
calibration = [1961, 1990]
lags = [0, 1]
members = 10
"""
    for method in ("sdsm", "dmdm")
)

IBERIA = f"""{IBERIA_SOURCES}
[downscale.projection]
predictors = "ncep"
reference = "stations"
apply_to = "cnrm"
method = "multisite"
calibration = [1982, "1997-02"]
members = 2
"""

LEFT_OUT = """
[sources.ten]
sites = "ten_sites.csv"
variables.pr = { path = "ten.csv", units = "mm" }

[sources.madrid]
sites = "madrid.csv"

[downscale.without_madrid]
predictors = "ncep"
reference = "ten"
method = "multisite"
calibration = [1982, "1997-02"]
members = 5

[regrid.at_madrid]
dataset = "without_madrid"
to = "madrid"
method = "idw"
neighbours = 10
max_distance_km = 1000
"""

SIDE_BY_SIDE = "".join(
    f"""
[downscale.{name}]
predictors = "ncep"
reference = "stations"
variables = ["pr"]
calibration = [1982, "1997-02"]
members = 10
{keys}
"""
    for name, keys in METHODS.items()
)


@pytest.fixture(scope="module")
def workspace(data, tmp_path_factory):
    sites, rain = (
        pl.read_csv(data / "iberia" / name, infer_schema=False) for name in ("stations.csv", "stations_pr.csv")
    )
    files = {
        "ten.csv": rain.drop(MADRID).write_csv(),
        "ten_sites.csv": sites.remove(id=MADRID).write_csv(),
        "madrid.csv": sites.filter(id=MADRID).write_csv(),
    }
    config = (NOVI_SAD + IBERIA + LEFT_OUT + SIDE_BY_SIDE).replace('"data/', f'"{data.as_posix()}/')
    return updated(tmp_path_factory.mktemp("downscaling"), config, files)


def ensemble(workspace, dataset, dates, scenario="reanalysis", variable="pr"):
    """(member, day, site) values, which must cover exactly these dates."""
    rows = workspace.sql(
        "select member, date, site, value from daily where dataset = ? and scenario = ? and variable = ? order by all",
        [dataset, scenario, variable],
    )
    if dates is not None:
        np.testing.assert_array_equal(rows["date"].unique().sort().to_numpy(), dates)
    return rows["value"].to_numpy().reshape(rows["member"].n_unique(), -1, rows["site"].n_unique())


@pytest.mark.parametrize("method", ["sdsm", "dmdm"])
def test_novi_sad_keeps_monthly_rain_and_wet_days(workspace, data, method):
    dates, _, observed, _ = novi_sad(data)
    kept = (dates >= np.datetime64("1961")) & (dates < np.datetime64("2006"))
    dates, observed = dates[kept], observed[kept]
    simulated = ensemble(workspace, f"novi_sad_{method}", dates)[..., 0]
    month, calibration = dates.astype("datetime64[M]").astype(int) % 12, dates < np.datetime64("1991")
    errors = {}
    for name, days in (("1961-1990", calibration), ("1991-2005", ~calibration)):
        months = [days & (month == each) for each in range(12)]
        mean = np.abs([simulated[:, own].mean() / observed[own].mean() - 1 for own in months])
        wet = np.abs([(simulated[:, own] >= 0.5).mean() - (observed[own] >= 0.5).mean() for own in months])
        r = np.corrcoef(simulated[:, days].mean(axis=0), observed[days])[0, 1]
        bias = simulated[:, days].mean() / observed[days].mean() - 1
        print(f"\n{method} {name}: mean rain {mean.mean():.1%}, worst {mean.max():.1%}, bias {bias:+.1%}; ", end="")
        print(f"wet-day frequency {wet.mean():.3f}, worst {wet.max():.3f}; daily r {r:.2f}")
        errors[name] = mean.max(), wet.max(), r
    assert len(simulated) == 10
    assert errors["1961-1990"][0] <= 0.10
    assert errors["1961-1990"][1] <= 0.02
    best_single_predictor = 0.46
    assert errors["1991-2005"][2] > best_single_predictor


def test_the_choices_can_be_queried(workspace):
    fits = workspace.sql("select * from fits where dataset = 'novi_sad_dmdm'")
    learners = [
        fits.filter(component=part, parameter="learner")["value_text"].item() for part in ("occurrence", "amount")
    ]
    search = fits.filter(component="held_out_rmse").sort("value")
    assert search.height == 25
    assert search["parameter"][0] == " + ".join(learners)
    fits = workspace.sql("select * from fits where dataset = 'novi_sad_sdsm'")
    chosen = fits.filter(component="amount", parameter="predictors")["value_text"].item().split(", ")
    assert "prec(t-1)" in chosen
    january = fits.filter(component="occurrence_coefficient", month=1)
    assert sorted(january["parameter"]) == sorted(["intercept", *chosen])


@pytest.fixture(scope="module")
def network_errors(workspace, data):
    """By method and period: the mean error in correlation; and the stations' relative errors in sd and in q99."""
    dates, stations = iberia_stations(data, "pr")
    observed, calibration = np.column_stack(list(stations.values())), dates <= np.datetime64("1997-02-28")
    pairs, errors = np.triu_indices(11, 1), {}
    for method in METHODS:
        members = ensemble(workspace, method, dates)
        for period, days in (("calibration", calibration), ("after", ~calibration)):
            days = days & np.isfinite(observed).all(axis=1)
            seen, simulated = observed[days], members[:, days]
            correlation = np.mean([np.corrcoef(each.T) for each in simulated], axis=0) - np.corrcoef(seen.T)
            sd = simulated.std(axis=1).mean(axis=0) / seen.std(axis=0) - 1
            q99 = np.quantile(simulated, 0.99, axis=1).mean(axis=0) / np.quantile(seen, 0.99, axis=0) - 1
            chance = np.abs(simulated.std(axis=1) / simulated.std(axis=1).mean(axis=0) - 1).mean()
            errors[method, period] = np.abs(correlation[pairs]).mean(), sd, q99
            print(
                f"\n{method} {period}: correlation {errors[method, period][0]:.3f}; a member's sd {chance:.1%}", end=""
            )
            print(
                *(
                    f"; {name} {e.mean():+.1%}, absolute {np.abs(e).mean():.1%}"
                    for name, e in (("sd", sd), ("q99", q99))
                )
            )
    return errors


def test_multisite_keeps_the_correlation_between_iberian_stations(network_errors):
    assert network_errors["multisite", "calibration"][0] <= 0.02
    assert network_errors["multisite", "after"][0] <= 0.07
    for period in ("calibration", "after"):
        assert network_errors["multisite", period][0] < min(
            network_errors[each, period][0] for each in ("sdsm", "dmdm")
        )


def test_multisite_keeps_variance_and_extremes_which_the_published_form_misses(network_errors):
    for measure in (1, 2):
        assert np.abs(network_errors["multisite", "calibration"][measure]).mean() <= 0.10
        assert abs(network_errors["multisite", "after"][measure].mean()) <= 0.10
        assert np.abs(network_errors["published", "calibration"][measure]).mean() > 0.10


def test_rcp85_runs_from_another_grid_and_warms_every_station(workspace, data):
    dates, stations = iberia_stations(data, "tas")
    past, future = (ensemble(workspace, "projection", None, each, "tas") for each in ("historical", "rcp85"))
    rain = [ensemble(workspace, "projection", None, each).mean() for each in ("historical", "rcp85")]
    warming = future.mean(axis=(0, 1)) - past.mean(axis=(0, 1))
    print(f"\nwarming {warming.min():.1f} to {warming.max():.1f} degC; rain {rain[1] / rain[0] - 1:+.1%}")
    assert (past.shape, future.shape) == ((2, 1805, 11), (2, 1804, 11))
    calibration = dates <= np.datetime64("1997-02-28")
    observed = [np.nanmean(each[calibration]) for each in stations.values()]
    assert past[:, calibration].mean(axis=(0, 1)) == pytest.approx(observed, abs=0.5)
    assert ((warming > 1) & (warming < 5)).all()


def test_a_left_out_station_is_estimated_by_inverse_distance(workspace, data):
    dates, stations = iberia_stations(data, "pr")
    sites = pl.read_csv(data / "iberia" / "stations.csv")
    lat, lon = np.radians(sites["lat"].to_numpy()), np.radians(sites["lon"].to_numpy())
    arcs = np.arccos(
        np.sin(lat[:-1]) * np.sin(lat[-1]) + np.cos(lat[:-1]) * np.cos(lat[-1]) * np.cos(lon[:-1] - lon[-1])
    )
    estimate = ensemble(workspace, "at_madrid", dates)[..., 0]
    assert estimate == pytest.approx(np.average(ensemble(workspace, "without_madrid", dates), 2, arcs**-2.0), abs=1e-4)
    after = dates > np.datetime64("1997-02-28")
    r = np.corrcoef(estimate[:, after].mean(axis=0), stations[MADRID][after])[0, 1]
    print(f"\nMadrid: r {r:.2f}; mean {estimate[:, after].mean():.2f} against {stations[MADRID][after].mean():.2f} mm")
    assert r > 0.4


def test_one_worker_and_one_station_at_a_time_give_the_same_values(workspace, data, tmp_path):
    sdsm = SIDE_BY_SIDE.split("\n\n")[0]
    config = f"[engine]\nthreads = 1\nbatch_values = 1\n{IBERIA_SOURCES.split('[sources.cnrm]')[0]}{sdsm}".replace(
        '"data/', f'"{data.as_posix()}/'
    )
    alone = updated(tmp_path, config)
    for table in ("daily", "fits"):
        query = f"select * from {table} where dataset = 'sdsm' order by all"
        assert alone.sql(query).height
        assert alone.sql(query).equals(workspace.sql(query))
