import os
import re
from pathlib import Path
from typing import Annotated

import typer


def command(
    context: typer.Context, file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file or station list.")]
) -> None:
    """Show what would be read from a file, and print the [sources] block to paste.

    The findings are TOML comments, so the whole output can go into abanbar.toml. It needs no workspace.

    \b
    Example:
      abanbar inspect data/rain.xlsx >> abanbar.toml
    """
    from abanbar.ingest.inspection import inspect_file
    from abanbar.warehouse.cli.findings import as_toml

    root = Path(os.path.abspath(context.obj.folder))  # noqa: PTH100 - a link keeps the name that the user gave it
    path = Path(os.path.abspath(root / file if (root / file).exists() else file))  # noqa: PTH100
    label = (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()
    name = re.sub(r"[^a-z0-9]+", "_", path.stem.lower())[:40].strip("_") or "data"
    print(as_toml(inspect_file(path, label, name), label, name))
