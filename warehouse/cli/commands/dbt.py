import typer

from abanbar.warehouse.cli.options import workspace

SETTINGS = {"context_settings": {"allow_extra_args": True, "ignore_unknown_options": True}}


def command(context: typer.Context) -> None:
    """Run dbt on a throwaway copy of this workspace's warehouse.

    \b
    Examples:
      abanbar dbt docs      write the lineage and the tables' documentation as one page
      abanbar dbt test      run every test on every row
      abanbar dbt ls --select +drought_index
    """
    own, arguments = workspace(context), context.args
    page = arguments in (["docs"], ["docs", "generate"])
    if not own.dbt(*(["docs", "generate", "--static", "--no-compile"] if page else arguments or ["ls"])):
        raise typer.Exit(1)
    if page:
        print(f"Open {own.path / '.abanbar' / 'dbt' / 'target' / 'static_index.html'}")
