from typing import Any

from abanbar.transforms.fill.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(session, STAGE, records=dbt.ref("int_fill_records"))
