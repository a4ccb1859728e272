"""Which models and tests a build runs. Each costs dbt about 50 ms even if it has nothing to do."""

from collections.abc import Iterator
from typing import Any

from abanbar.warehouse import blocks
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.build.project import Project
from abanbar.warehouse.build.tables import folders_of, is_increment, is_mart
from abanbar.warehouse.datasets import Dataset


def select(project: Project, plan: Plan) -> list[Any]:
    """The nodes to run. A folder that serves one sort of dataset is passed over when none of that sort is stale."""
    idle = {*blocks.kinds(), "outlook", "forecasts", "change"}
    idle -= {folder for name in plan.since for folder in _folders(plan.datasets[name])}
    models = {model.unique_id: model for model in project.models}
    waiting = [model for model in models.values() if _is_wanted(model, idle)]
    chosen = {}
    while waiting:
        model = waiting.pop()
        chosen[model.unique_id] = model
        # Views and stages do not outlast a build, so those that it reads must be made again.
        parents = (models[name] for name in model.depends_on.nodes if name in models and name not in chosen)
        if model.config.meta.get("needs_parents", True):
            waiting += [parent for parent in parents if not is_increment(parent)]
    tests = (node for node in project.manifest.nodes.values() if node.resource_type == "test")
    return [*chosen.values(), *(test for test in tests if chosen.keys() & _subjects(test))]


def _folders(dataset: Dataset) -> Iterator[str]:
    yield from (dataset.kind, dataset.step)
    if dataset.role == "forecast":
        yield "forecasts"
    if dataset.kind in ("correct", "downscale"):
        yield "change"


def _is_wanted(model: Any, idle: set[str]) -> bool:
    if is_mart(model) and not is_increment(model):  # a published view, or a user's own model
        return True
    return idle.isdisjoint(folders_of(model)) and (is_increment(model) or model.name.endswith(("_fits", "_warnings")))


def _subjects(test: Any) -> list[str]:
    return [test.attached_node] if getattr(test, "attached_node", None) else test.depends_on.nodes
