import typer

from abanbar.warehouse.cli.options import workspace


def command(context: typer.Context) -> None:
    """Delete replaced, undone and dropped values from the lake for good.

    Loads that replaced others can no longer be undone afterwards.

    \b
    Example:
      abanbar compact
    """
    print(f"Freed {workspace(context).compact() / 1e6:.1f} MB.")
