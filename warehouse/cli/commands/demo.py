import shlex
from pathlib import Path
from typing import Annotated

import typer

from abanbar.warehouse.cli.options import tell, workspace
from abanbar.warehouse.cli.printing import show


def command(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("demo"),
) -> None:
    """Write synthetic sample files and a config, update, and show the results.

    \b
    Example:
      abanbar demo my-demo
    """
    from abanbar.warehouse.demo.writing import parts

    demo = workspace(context, folder)
    tell(context, demo.demo())
    prefix = f"abanbar -C {shlex.quote(str(context.obj.folder / folder))}"
    for part in parts():
        for title, query in part.QUERIES.items():
            print(f'\n{title} (synthetic data)\n$ {prefix} sql "{" ".join(query.split())}"')
            show(demo.sql(query))
    print(f"\nNext: read {demo.path / 'abanbar.toml'}, or run `{prefix} status` or `{prefix} report`.")
