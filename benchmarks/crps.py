"""CRPS of 480,000 cases of 11 members: our SQL beside `scores` and `scoringrules`.

Run with `python benchmarks/crps.py`. Each tool starts from the form in which it keeps forecasts in memory and gives
one score a case; `scoringrules` uses its fastest estimator.
The warehouse stores members sorted, so the time with the sort included is shown as well.
"""

import time
from collections.abc import Callable
from importlib.resources import files

import duckdb
import jinja2
import numpy as np
import polars as pl
import scoringrules
import xarray as xr
from scores.probability import crps_for_ensemble

from abanbar.transforms.arrays import Floats

CASES, MEMBERS, REPEATS = 480_000, 11, 7


def best_times(work: Callable[[], Floats]) -> tuple[float, float]:
    """The shortest wall-clock and CPU seconds of several runs."""
    times = []
    for _ in range(REPEATS):
        wall, cpu = time.perf_counter(), time.process_time()
        work()
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return min(wall for wall, _ in times), min(cpu for _, cpu in times)


def main() -> None:
    random = np.random.default_rng(0)
    members, observed = random.gamma(2, 20, (CASES, MEMBERS)), random.gamma(2, 20, CASES)
    forecast_array, observed_array = xr.DataArray(members, dims=["case", "member"]), xr.DataArray(observed, dims="case")

    database = duckdb.connect()
    database.register("drawn", pl.DataFrame({"members": members, "observed": observed}))
    database.execute("create table unsorted as select members::double[] as members, observed from drawn")
    database.execute("create table stored as select list_sort(members) as members, observed from unsorted")
    macros = (files("abanbar.models") / "macros/verify/ensemble.sql").read_text(encoding="utf-8")
    crps = jinja2.Template(macros + "{{ crps('members', 'observed') }}").render()

    def sql(source: str) -> Floats:
        return np.asarray(database.execute(f"select {crps} as crps from {source}").fetchnumpy()["crps"])

    tools: dict[str, Callable[[], Floats]] = {
        "scores": lambda: crps_for_ensemble(forecast_array, observed_array, "member", preserve_dims="all").to_numpy(),
        "scoringrules": lambda: np.asarray(
            scoringrules.crps_ensemble(observed, members, estimator="nrg", backend="numba")
        ),
        "abanbar": lambda: sql("stored"),
        "abanbar, sorting too": lambda: sql("(select list_sort(members) as members, observed from unsorted)"),
    }
    expected = tools["scores"]()
    for name, work in tools.items():
        np.testing.assert_allclose(work(), expected, rtol=1e-9, err_msg=f"{name} disagrees with scores")

    times = {name: best_times(work) for name, work in tools.items()}
    print(f"CRPS, {CASES:,} cases x {MEMBERS} members; all agree to 1e-9")
    print(f"{'':22}{'wall s':>8}{'CPU s':>8}   speed against scores (wall, CPU)")
    peer_wall, peer_cpu = times["scores"]
    for name, (wall, cpu) in times.items():
        print(f"{name:22}{wall:8.3f}{cpu:8.3f}   {peer_wall / wall:.1f}x, {peer_cpu / cpu:.1f}x")


if __name__ == "__main__":
    main()
