"""The kinds of block. A module here that defines a `Block` adds the kind that bears its name."""

import functools
import importlib
import pkgutil

from abanbar.warehouse.blocks.base import Block
from abanbar.warehouse.datasets import STEPS


@functools.cache
def kinds() -> dict[str, type[Block]]:
    """Every kind, in the order in which they run."""
    found = {
        each
        for module in pkgutil.iter_modules(__path__)
        for each in vars(importlib.import_module(f"{__name__}.{module.name}")).values()
        if isinstance(each, type) and issubclass(each, Block) and hasattr(each, "steps")
    }
    return {each.kind(): each for each in sorted(found, key=lambda each: STEPS.index(each.steps[0]))}
