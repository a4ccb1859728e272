"""Give each block its step, and refuse a chain that the one static graph of models cannot run."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

from abanbar.ingest.errors import InputError, suggest
from abanbar.warehouse.blocks.base import Block
from abanbar.warehouse.config.messages import heading
from abanbar.warehouse.datasets import SERIES_STEPS, STEPS

ORDER = (
    "sources, fill, regrid, basin, calendar, downscale, correct, pet, postprocess, "
    "regrid, basin and calendar again, drought, trend and idf, verify"
)


def assign_steps(sources: Collection[str], blocks: Mapping[str, Block]) -> dict[str, str]:
    """The step of every dataset, each listed after those that it names."""
    graph: dict[str, list[str]] = {name: [] for name in sources}
    for name, block in blocks.items():
        graph[name] = []
        for role in (*block.roles, *block.site_roles):
            if getattr(block, role) == "":
                raise _refusal(name, block, role, f"the name is empty. {suggest('', {*sources, *blocks} - {name})}")
        for role, inputs in block.inputs(sites_too=True).items():
            for each in inputs:
                if each not in sources and each not in blocks:
                    known = {*sources, *blocks} - {name}
                    raise _refusal(name, block, role, f'no dataset is named "{each}". {suggest(each, known)}')
                if inputs.count(each) > 1:
                    raise _refusal(name, block, role, f'"{each}" is listed twice. Remove one.')
                graph[name].append(each)
    try:
        names = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = " reads ".join(reversed(error.args[1]))
        raise InputError(f"abanbar.toml: blocks read each other in a circle: {circle}. Break the circle.") from None
    steps: dict[str, str] = {}
    for name in names:
        steps[name] = _first_step(name, blocks[name], steps) if name in blocks else "source"
    return steps


def _first_step(name: str, block: Block, steps: dict[str, str]) -> str:
    latest = 0
    for role, inputs in block.inputs().items():
        for each in inputs:
            step, kind = steps[each], steps[each].split("_")[0]
            if STEPS.index(step) >= STEPS.index(block.steps[-1]):
                cause = f'"{each}" is made by a {kind} block, which does not run before this one.'
                raise _refusal(name, block, role, f"{cause}\nBlocks run in this order: {ORDER}. Chain them that way.")
            if step not in SERIES_STEPS and not (step == "drought" and block.reads_indices):
                raise _refusal(
                    name, block, role, f'"{each}" is a {kind} block, and this needs a series. Name its input.'
                )
            latest = max(latest, STEPS.index(step))
    return next(step for step in block.steps if STEPS.index(step) > latest)


def _refusal(name: str, block: Block, role: str, cause: str) -> InputError:
    return InputError(f"abanbar.toml, {heading(block.kind(), name)} {role}: {cause}")
