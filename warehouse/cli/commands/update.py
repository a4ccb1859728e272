import typer

from abanbar.warehouse.cli.options import MemoryLimit, Scheduler, tell, workspace


def command(context: typer.Context, scheduler: Scheduler = None, memory_limit: MemoryLimit = None) -> None:
    """Load new files, then build and publish: the monthly job.

    \b
    Examples:
      abanbar update
      abanbar -C /srv/drought update --memory-limit 8GB
    """
    tell(context, workspace(context, scheduler=scheduler, memory_limit=memory_limit).update())
