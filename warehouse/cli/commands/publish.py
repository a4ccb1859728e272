import sys
from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace


def command(
    context: typer.Context,
    uri: Annotated[str, typer.Argument(metavar="URI", help="postgresql://USER@HOST:PORT/DATABASE")],
    dataset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Hold only this dataset there; may be repeated.")
    ] = None,
    schema: Annotated[str, typer.Option(metavar="NAME", help="The schema for the marts.")] = "public",
    full: Annotated[bool, typer.Option("--full", help="Send everything, not only what differs.")] = False,
    wait: Annotated[int, typer.Option(min=0, metavar="SECONDS", help="Wait this long for other sessions' locks.")] = 60,
) -> None:
    """Copy the marts to a PostgreSQL, in one transaction, sending only what changed.

    Put the password in PGPASSWORD or ~/.pgpass: other users of a machine can see a command line.

    \b
    Examples:
      abanbar publish postgresql://publisher@db.example.org/water
      abanbar publish postgresql://publisher@db.example.org/water --schema drought --dataset monitor
    """
    publication = workspace(context).publish(uri, datasets=dataset or (), schema=schema, full=full, wait=wait)
    for warning in publication.warnings if context.obj.quiet else ():
        print(f"Warning: {warning}", file=sys.stderr)
    print(publication)
