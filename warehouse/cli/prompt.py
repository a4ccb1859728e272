"""The prompt of `abanbar sql`."""

import signal
import sys
from contextlib import suppress
from functools import partial

import duckdb

from abanbar.analytics.rows.aligned import aligned
from abanbar.analytics.rows.batches import NUMBERS
from abanbar.warehouse.cli.cancelling import cancellably
from abanbar.warehouse.cli.printing import deliver
from abanbar.warehouse.querying import closing_semicolon, run

_MOST_ROWS = 500
_HELP = "End a query with ;   `show tables;` and `describe NAME;` tell what there is.   Ctrl-C cancels, Ctrl-D leaves."
_LEAVE = ("exit", "quit", ".exit", ".quit", "\\q")


def converse(database: duckdb.DuckDBPyConnection, form: str | None) -> None:
    """Read and answer queries until the user leaves. A query that fails ends nothing."""
    with suppress(ImportError):  # it gives input() its editing keys and history, and Windows has none
        import readline  # noqa: F401
    print(_HELP, file=sys.stderr)
    while True:
        # Polars, once imported, takes Ctrl-C over in such a way that a wait for the keyboard goes on.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            cancellably(database, partial(_answer, database, _read(), form))
        except EOFError:
            print(file=sys.stderr)
            return
        except duckdb.Error as error:
            print(error, file=sys.stderr)
        except KeyboardInterrupt:
            print("\nCancelled.", file=sys.stderr)


def _read() -> str:
    text = ""
    while closing_semicolon(text) is None:
        line = input("    ...> " if text else "abanbar> ")
        if not text and line.strip().rstrip(";").lower() in _LEAVE:
            raise EOFError
        if text or line.strip():
            text += line + "\n"
    return text


def _answer(database: duckdb.DuckDBPyConnection, query: str, form: str | None) -> None:
    result = run(database, query)
    if result is None or form not in (None, "table"):
        deliver(result, form, None)
        return
    first = result.limit(_MOST_ROWS + 1).fetchall()
    sys.stdout.writelines(aligned(result.columns, [kind.id in NUMBERS for kind in result.types], [first[:_MOST_ROWS]]))
    if len(first) > _MOST_ROWS:
        print(f'The first {_MOST_ROWS} rows. For all: abanbar sql "QUERY" -o FILE', file=sys.stderr)
