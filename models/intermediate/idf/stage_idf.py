from typing import Any

from abanbar.transforms.extremes.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(session, STAGE, maxima=dbt.ref("int_idf_samples"), scaling=dbt.ref("int_idf_scaling"))
