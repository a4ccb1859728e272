import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from abanbar.warehouse.cli.options import workspace


def command(
    context: typer.Context,
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="By default the last one used, or the first free from 5433."),
    ] = None,
    dataset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Serve only this dataset; may be repeated.")
    ] = None,
) -> None:
    """Start a PostgreSQL on this machine for BI tools, and keep it up to date until stopped.

    \b
    Examples:
      abanbar serve
      abanbar serve --port 6543 --dataset gauges --dataset monitor
    """
    # A service manager's stop, or a closed terminal, ends the server as Ctrl-C does. Under nohup, SIGHUP stays ignored.
    for stop in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(stop) == signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt), workspace(context).serve(port=port, datasets=dataset or ()) as server:
        for name in ("host", "port", "database", "user", "password", "uri"):
            print(f"{name:<9} {getattr(server, name)}", flush=True)
        if not context.obj.quiet:
            print("Serving, read-only. Updates appear by themselves. Stop with Ctrl-C.", file=sys.stderr)
        server.wait()
