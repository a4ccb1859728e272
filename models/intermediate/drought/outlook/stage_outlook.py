from typing import Any

from abanbar.transforms.outlook.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(
        session, STAGE, members=dbt.ref("int_outlook_forecast"), reference=dbt.ref("int_outlook_reference")
    )
