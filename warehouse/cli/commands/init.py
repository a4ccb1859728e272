from pathlib import Path
from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace


def command(
    context: typer.Context, folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write it.")] = Path()
) -> None:
    """Write a commented abanbar.toml.

    \b
    Example:
      abanbar init my-basin
    """
    print(f"Wrote {workspace(context, folder).init()}.")
    print("Next: `abanbar inspect FILE` prints a block to paste into it, and `abanbar update` runs it.")
