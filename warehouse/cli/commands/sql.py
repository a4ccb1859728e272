from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace
from abanbar.warehouse.cli.printing import show


def command(context: typer.Context, query: Annotated[str, typer.Argument(help="The query.")]) -> None:
    """Run a read-only query.

    \b
    Example:
      abanbar sql "select * from datasets"
    """
    show(workspace(context).sql(query))
