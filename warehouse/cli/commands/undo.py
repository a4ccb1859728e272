from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace


def command(
    context: typer.Context,
    loads: Annotated[list[int], typer.Argument(metavar="LOAD_ID...", help="From `abanbar status` or the table loads.")],
) -> None:
    """Take loads out of the lake, and bring back the values that they replaced.

    Their files are not read again until they change, or you run `abanbar load --again`.

    \b
    Example:
      abanbar undo 17 && abanbar build
    """
    workspace(context).undo(*loads)
    print(f"Undid {', '.join(map(str, loads))}. Run `abanbar build` to publish the change.")
