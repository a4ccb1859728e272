from typing import Any

from abanbar.transforms.correct.stage import STAGE
from abanbar.transforms.runner.run import run_stage


def model(dbt: Any, session: Any) -> Any:
    dbt.config(materialized="table")
    return run_stage(
        session,
        STAGE,
        samples=dbt.ref("int_correct_samples"),
        calibration=dbt.ref("int_correct_calibration"),
        scenarios=dbt.ref("int_correct_scenarios"),
        stored=dbt.source("kept", "int_correct_stored"),
    )
