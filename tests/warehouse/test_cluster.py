"""Loads and stages on a real Dask scheduler with two worker processes, on loopback."""

import os
import signal
import threading

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from support.marts import assert_same_marts
from support.workspaces import make, run, updated

CONFIG = """
engine.batch_values = 4_000
sources.grid.path = "../grid.nc"
drought.monitor = { dataset = "grid", indices = ["spi", "spei"], scales = [1, 12] }
trend.tendency = { dataset = "monitor" }
"""


@pytest.fixture
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(client, tmp_path):
    random, shape = np.random.default_rng(0), (360, 10, 12)
    xr.Dataset(
        {name: (("time", "lat", "lon"), random.gamma(3, 20, shape), {"units": "mm/month"}) for name in ("pr", "pet")},
        {
            "time": np.arange("1991-01", "2021-01", dtype="datetime64[M]").astype("datetime64[s]"),
            "lat": np.arange(10.0),
            "lon": np.arange(12.0),
        },
    ).to_netcdf(tmp_path / "grid.nc")
    workspace, killed, done = make(tmp_path / "cluster", CONFIG), [], threading.Event()
    processes = client.run(os.getpid)

    def kill_a_busy_worker_once_results_are_being_written():
        while not done.wait(0.01) and not killed:
            if any(workspace.path.glob(".abanbar/scratch/stages/drought/index/0*.parquet")):
                killed.extend([address for address, tasks in client.processing().items() if tasks][:1])
        for address in killed:
            os.kill(processes[address], signal.SIGKILL)

    killer = threading.Thread(target=kill_a_busy_worker_once_results_are_being_written)
    killer.start()
    result = run(workspace, "update", "--scheduler", client.scheduler.address)
    done.set()
    killer.join()
    assert result.code == 0, result.err
    assert killed
    counts = assert_same_marts(workspace, updated(tmp_path / "local", CONFIG))
    assert counts["drought_index"] == 120 * 2 * (360 + 349)
    kinds = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.task_prefixes))
    assert {"ChunkWriter", "Task"} <= {kind.partition("(")[0] for kind in kinds}
