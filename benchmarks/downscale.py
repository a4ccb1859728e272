"""Time dmdm for rain at 10 stations, with 104 predictors each, 15 years and 100 members: files to published warehouse.

Run as `python benchmarks/downscale.py`. The predictors are 26 synthetic variables at the 4 cells around each station.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from abanbar.warehouse import Workspace

STATIONS, VARIABLES, MEMBERS, TARGET_SECONDS = 10, 26, 100, 120
DAYS = np.arange("1991-01-01", "2006-01-01", dtype="datetime64[D]")
CONFIG = f"""
[sources.gauges]
path = "rain.csv"
sites = "stations.csv"
variables.pr = {{ units = "mm" }}

[sources.reanalysis]
role = "predictor"
path = "predictors.nc"

[downscale.local]
predictors = "reanalysis"
reference = "gauges"
method = "dmdm"
members = {MEMBERS}
"""


def write_inputs(folder: Path) -> None:
    """Every predictor is a noisy mix of eight weather patterns, so that selection keeps as many as it may."""
    rng = np.random.default_rng(0)
    patterns = rng.standard_normal((len(DAYS), 8))
    fields = {
        f"predictor{number}": (
            ("time", "lat", "lon"),
            (np.tensordot(patterns, rng.standard_normal((8, 3, 3)), 1) + rng.standard_normal((len(DAYS), 3, 3))),
            {"units": "1"},
        )
        for number in range(VARIABLES)
    }
    axes = {
        "time": DAYS.astype("datetime64[s]"),
        "lat": ("lat", [32.5, 35, 37.5], {"units": "degrees_north"}),
        "lon": ("lon", [50, 52.5, 55], {"units": "degrees_east"}),
    }
    xr.Dataset(fields, axes).to_netcdf(folder / "predictors.nc")
    ids = [f"gauge{number}" for number in range(STATIONS)]
    places = {"id": ids, "lat": rng.uniform(33, 37, STATIONS), "lon": rng.uniform(50.5, 54.5, STATIONS)}
    pl.DataFrame(places).write_csv(folder / "stations.csv")
    wetness = patterns @ rng.normal(0, 0.3, (8, STATIONS)) + rng.normal(-0.4, 0.6, (len(DAYS), STATIONS))
    rain = np.round(8 * np.maximum(wetness, 0) ** 1.5, 1)
    pl.DataFrame({"date": DAYS, **dict(zip(ids, rain.T, strict=True))}).write_csv(folder / "rain.csv")
    (folder / "abanbar.toml").write_text(CONFIG)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_inputs(Path(folder))
        workspace = Workspace(folder, quiet=True)
        wall, cpu = time.perf_counter(), time.process_time()
        workspace.update()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        values, simulated = workspace.sql("select count(value), avg(value) from daily where dataset = 'local'").row(0)
        observed = workspace.sql("select avg(value) from daily where dataset = 'gauges'").item()
    if values != STATIONS * MEMBERS * len(DAYS) or abs(simulated / observed - 1) > 0.02:
        raise SystemExit(f"dmdm gave {values:,} values with a mean of {simulated:.3f} mm, against {observed:.3f}")
    print(
        f"dmdm, {STATIONS} stations, {4 * VARIABLES} predictors, 15 years, {MEMBERS} members ({values:,} values): "
        f"{wall:.1f} s, {cpu:.1f} s of CPU; the target is {TARGET_SECONDS} s"
    )


if __name__ == "__main__":
    main()
