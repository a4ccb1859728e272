from typing import Any

from abanbar.transforms.drought.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(
        session,
        STAGE,
        totals=dbt.ref("int_drought_totals"),
        reference=dbt.ref("int_drought_reference"),
        stored=dbt.source("kept", "int_drought_stored"),
        open_runs=dbt.ref("int_drought_carried"),
    )
