"""The time and memory that a verify block adds to a build, for one dataset on a grid of 480 months.

Run with `python benchmarks/verify_grid.py [CELLS]`; the default is 10,000 cells.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr

from abanbar.warehouse import Workspace

SOURCES = """
sources.observed = { path = "observed.nc" }
sources.model = { path = "model.nc", role = "simulation" }
"""
BLOCK = 'verify.check = { datasets = ["model"], reference = "observed" }'


def write_grids(folder: Path, cells: int) -> None:
    months = np.arange("1981-01", "2021-01", dtype="datetime64[M]").astype("datetime64[s]")
    coordinates = {
        "time": months,
        "lat": ("lat", 30 + np.arange(cells // 100) / 10, {"units": "degrees_north"}),
        "lon": ("lon", 45 + np.arange(100) / 10, {"units": "degrees_east"}),
    }
    shared, *own = np.random.default_rng(0).gamma(1, 20, (3, len(months), cells // 100, 100)).astype(np.float32)
    for name, noise in zip(("observed", "model"), own, strict=True):
        rain = xr.Variable(("time", "lat", "lon"), shared + noise, {"units": "mm/month"})
        xr.Dataset({"pr": rain}, coordinates).to_netcdf(folder / f"{name}.nc")


def main(cells: int = 10_000) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_grids(folder, cells)
        workspace = Workspace(folder, quiet=True)
        (folder / "abanbar.toml").write_text(SOURCES)
        workspace.update()
        (folder / "abanbar.toml").write_text(SOURCES + BLOCK)
        wall, cpu = time.perf_counter(), time.process_time()
        workspace.update()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        cases, r = workspace.sql("select n, r from scores where site is null and month is null").row(0)
    np.testing.assert_allclose(r, 0.5, atol=0.02, err_msg="the two grids share half their variance")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    print(f"verify, {cases:,} cases: {wall:.0f} s wall, {cpu:.0f} s CPU, peak memory {peak:.1f} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
