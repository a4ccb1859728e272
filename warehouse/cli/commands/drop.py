from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace


def command(
    context: typer.Context,
    source: Annotated[str, typer.Argument(help="The name of the source.")],
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask.")] = False,
) -> None:
    """Take everything of a source out of the lake.

    If abanbar.toml still names the source, the next update loads the files that are there afresh.

    \b
    Example:
      abanbar drop old_gauges --yes
    """
    if not yes:
        typer.confirm(f"Values of {source} whose files you no longer have will be lost. Drop it?", abort=True, err=True)
    workspace(context).drop(source)
    print(f"Dropped {source}. Run `abanbar update` to publish the change, and `abanbar compact` to free the space.")
