from typing import Any

from abanbar.transforms.runner.run import run_stage
from abanbar.transforms.weights.basin import OUTLINES, compute
from abanbar.transforms.weights.networks import weights_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(session, weights_stage("basin_2", compute, outlines=OUTLINES), held=dbt.ref("int_basin_2_held"))
