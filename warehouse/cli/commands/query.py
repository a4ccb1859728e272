import sys
from typing import Annotated

import typer

from abanbar.ingest.errors import InputError
from abanbar.warehouse.cli.cancelling import cancellably
from abanbar.warehouse.cli.options import layout
from abanbar.warehouse.cli.printing import Format, Output, deliver


def command(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Without it, the queries are listed.")] = None,
    parameters: Annotated[
        list[str] | None, typer.Argument(metavar="[KEY=VALUE]...", help="The query's parameters.")
    ] = None,
    show: Annotated[bool, typer.Option("--show", help="Print the query's parameters and SQL; do not run it.")] = False,
    form: Format = None,
    output: Output = None,
) -> None:
    """Answer a usual question with a saved query.

    \b
    Examples:
      abanbar query                                 list them
      abanbar query dry_now index=spei scale=12
      abanbar query worst_droughts site=0103 -o droughts.xlsx
      abanbar query dry_now --show
    """
    from abanbar.analytics.saved import saved_queries, saved_query
    from abanbar.warehouse.querying import asking, check_output, refusing

    if name is None:
        for each in saved_queries().values():
            keys = (
                f"[{key}={'' if it.default == 'null' else it.default}]" if it.default else f"{key}=..."
                for key, it in each.parameters.items()
            )
            print(f"{each.name:<18}{each.question}\n{'':<18}  {' '.join(keys)}")
        return
    with refusing():
        query = saved_query(name)
    if show:
        print(query.text, end="")
        return
    own = layout(context)

    def answer() -> None:
        result = query.run(database, dict(map(_pair, parameters or ()))).to_arrow_table()
        if not result.num_rows:
            print(f"No rows. `abanbar query {name} --show` tells what it looks for.", file=sys.stderr)
        deliver(database.from_arrow(result), form, output and check_output(own, output))

    with asking(own, query.text) as database:
        cancellably(database, answer)


def _pair(argument: str) -> tuple[str, str]:
    key, equals, value = argument.partition("=")
    if not equals:
        raise InputError(f'"{argument}" is not a parameter.\nWrite it as KEY=VALUE, such as scale=12.')
    return key, value
