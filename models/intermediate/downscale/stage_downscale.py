from typing import Any

from abanbar.transforms.downscale.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(
        session,
        STAGE,
        observed=dbt.ref("int_downscale_observed"),
        fields=dbt.ref("int_downscale_fields"),
        stored=dbt.source("kept", "int_downscale_stored"),
    )
