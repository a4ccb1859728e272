"""Which models and tests a build runs."""

from abanbar.warehouse import blocks
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.build.project import Project
from abanbar.warehouse.build.tables import folders_of, is_increment, is_mart


def select(project: Project, plan: Plan) -> tuple[list[str], list[str]]:
    """The models and the tests. A folder named after a kind of block is passed over when none of that kind is stale."""
    idle = blocks.kinds().keys() - {plan.datasets[name].kind for name in plan.since}
    models = {model.unique_id: model for model in project.models}
    waiting = [
        model
        for model in models.values()
        if folders_of(model)[0] == "own"
        or (is_mart(model) and not is_increment(model))
        or (idle.isdisjoint(folders_of(model)) and (is_increment(model) or model.name.endswith(("_fits", "_warnings"))))
    ]
    chosen = {}
    while waiting:
        model = waiting.pop()
        chosen[model.unique_id] = model
        # Views and stages do not outlast a build, so those that it reads must be made again.
        parents = (models[name] for name in model.depends_on.nodes if name in models and name not in chosen)
        if model.config.meta.get("needs_parents", True):
            waiting += [parent for parent in parents if not is_increment(parent)]
    tests = [
        node
        for node in project.manifest.nodes.values()
        if node.resource_type == "test"
        and (
            node.attached_node in chosen
            if getattr(node, "attached_node", None)
            else chosen.keys() & node.depends_on.nodes
        )
    ]
    return [".".join(model.fqn) for model in chosen.values()], [".".join(test.fqn) for test in tests]
