import typer

from abanbar.warehouse.cli.options import workspace
from abanbar.warehouse.cli.printing import show


def command(context: typer.Context) -> None:
    """Show datasets, periods, gaps, flags and loads, and what is out of date.

    \b
    Example:
      abanbar status
    """
    status = workspace(context).status()
    for title, table in (("Datasets", status.datasets), ("Quality flags", status.flags), ("Last loads", status.loads)):
        if table.height:
            print(title)
            show(table)
            print()
    print(
        "\n".join([*status.out_of_date, "Out of date: run `abanbar update`."]) if status.out_of_date else "Up to date."
    )
