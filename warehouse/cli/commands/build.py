from typing import Annotated

import typer

from abanbar.warehouse.cli.options import MemoryLimit, Scheduler, tell, workspace


def command(
    context: typer.Context,
    full: Annotated[bool, typer.Option("--full", help="Compute everything, not only what is stale.")] = False,
    scheduler: Scheduler = None,
    memory_limit: MemoryLimit = None,
) -> None:
    """Build warehouse.duckdb from the lake and the config.

    \b
    Examples:
      abanbar build
      abanbar build --full
    """
    tell(context, workspace(context, scheduler=scheduler, memory_limit=memory_limit).build(full=full))
