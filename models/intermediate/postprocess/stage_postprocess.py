from typing import Any

from abanbar.transforms.postprocess.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(
        session,
        STAGE,
        members=dbt.ref("int_postprocess_members"),
        observed=dbt.ref("int_postprocess_observed"),
        weights=dbt.source("kept", "int_postprocess_weights"),
    )
