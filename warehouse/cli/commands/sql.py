import sys
from typing import Annotated

import typer

from abanbar.ingest.errors import InputError
from abanbar.warehouse.cli.cancelling import cancellably
from abanbar.warehouse.cli.options import layout
from abanbar.warehouse.cli.printing import Format, Output, deliver


def command(
    context: typer.Context,
    query: Annotated[
        str | None, typer.Argument(metavar="[QUERY]", help="Without it: a prompt, or the query on stdin.")
    ] = None,
    form: Format = None,
    output: Output = None,
) -> None:
    """Run a read-only query. Each source's own values are there too, as lake.NAME.

    \b
    Examples:
      abanbar sql "select * from datasets"
      abanbar sql "select * from drought_events" -o events.xlsx
      abanbar sql --format csv < question.sql
      abanbar sql                                   open a prompt
    """
    from abanbar.warehouse.querying import asking, check_output, run

    own = layout(context)
    if query is None and sys.stdin.isatty():
        if output:
            raise InputError(f'There is no query for {output}.\nGive one: abanbar sql "select ..." -o FILE')
        from abanbar.warehouse.cli.prompt import converse

        with asking(own, "lake") as database:
            converse(database, form)
        return
    text = _piped() if query in (None, "-") else query
    if not text or not text.strip():
        raise InputError('The query is empty.\nGive one, as in: abanbar sql "select * from datasets"')
    with asking(own, text) as database:
        cancellably(database, lambda: deliver(run(database, text), form, output and check_output(own, output)))


def _piped() -> str:
    from abanbar.warehouse.config.reading import decode

    return decode(sys.stdin.buffer.read(), "stdin") if hasattr(sys.stdin, "buffer") else sys.stdin.read()
