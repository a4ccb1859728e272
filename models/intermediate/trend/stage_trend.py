from typing import Any

from abanbar.transforms.runner.run import run_stage
from abanbar.transforms.trend.stage import STAGE


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(session, STAGE, years=dbt.ref("int_trend_periods"))
