from typing import Annotated

import typer

from abanbar.warehouse.cli.options import MemoryLimit, Scheduler, tell, workspace


def command(
    context: typer.Context,
    again: Annotated[bool, typer.Option("--again", help="Read every file, even if unchanged or undone.")] = False,
    scheduler: Scheduler = None,
    memory_limit: MemoryLimit = None,
) -> None:
    """Read new and changed files into the lake: all of them, or none.

    \b
    Example:
      abanbar load
    """
    tell(context, workspace(context, scheduler=scheduler, memory_limit=memory_limit).load(again=again))
