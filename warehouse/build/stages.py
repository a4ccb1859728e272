"""What the Python stages are told of the stale blocks."""

from abanbar.transforms.runner import stage
from abanbar.transforms.runner.run import Job
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.datasets import EVER, Dataset


def jobs_of(plan: Plan) -> list[Job]:
    jobs = []
    for name, block in plan.config.blocks.items():
        if name in plan.since:
            made, given = plan.datasets[name], plan.given[name]
            inputs = {role: given[role] for role in given.each if role not in block.separate_roles}
            described = stage.Block(
                **vars(_about(made)),
                step=made.step,
                settings=block.model_dump(mode="json"),
                since=None if plan.since[name] == EVER else plan.since[name],
                inputs={role: _about(dataset) for role, dataset in inputs.items()},
                files=given.files,
                first_series=plan.first_series(name),
            )
            jobs.append(Job(described, made.sites, {role: dataset.sites for role, dataset in inputs.items()}))
    return jobs


def _about(dataset: Dataset) -> stage.About:
    return stage.About(
        dataset.name,
        dataset.role,
        dataset.frequency,
        dataset.calendar,
        dataset.scenarios,
        dataset.variables,
        dataset.months,
        dataset.year_start_month,
    )
