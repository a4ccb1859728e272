from typing import Any

from abanbar.transforms.runner.run import run_stage
from abanbar.transforms.weights.networks import weights_stage
from abanbar.transforms.weights.regrid import compute


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(session, weights_stage("regrid_2", compute), held=dbt.ref("int_regrid_2_held"))
