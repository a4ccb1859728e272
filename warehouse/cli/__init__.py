"""The `abanbar` command. A module in `commands/` adds the command that bears its name."""

import atexit
import errno
import gc
import importlib
import os
import pkgutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from abanbar.ingest.errors import InputError
from abanbar.warehouse.cli import commands
from abanbar.warehouse.cli.options import Options
from abanbar.warehouse.errors import RunError

_ORDER = (
    "demo",
    "init",
    "inspect",
    "update",
    "load",
    "build",
    "status",
    "sql",
    "query",
    "report",
    "export",
    "publish",
    "serve",
)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"abanbar {version('abanbar')}")
        raise typer.Exit


def _root(
    context: typer.Context,
    workspace: Annotated[
        Path, typer.Option("-C", "--workspace", metavar="DIR", help="The folder with abanbar.toml.")
    ] = Path(),
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress; warnings still show.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A hydro-climate warehouse: climate files in; drought indices, outlooks and projections out, in SQL.

    \b
    Examples:
      abanbar demo                    try it on synthetic files
      abanbar inspect rain.csv        see how your own file would be read
      abanbar -C my-basin update      the monthly job
    """
    context.obj = Options(workspace, quiet)


def application() -> typer.Typer:
    app = typer.Typer(
        name="abanbar",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in sorted(names, key=lambda name: _ORDER.index(name) if name in _ORDER else len(_ORDER)):
        module = importlib.import_module(f"{commands.__name__}.{name}")
        app.command(name, **getattr(module, "SETTINGS", {}))(module.command)
    return app


def main(arguments: list[str] | None = None) -> int:
    """Run a command, and give the exit status: 0, 2 for what the user can put right, or 1."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # station names must not stop a scheduler whose log is ASCII
            stream.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # or Python spends a second at exit searching dbt's objects for cycles
    try:
        application()(arguments, prog_name="abanbar")
    except SystemExit as end:
        return int(end.code or 0)
    except Exception as error:
        if os.environ.get("ABANBAR_DEBUG"):
            raise
        print(_explain(error), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, InputError | RunError):
        return str(error)
    full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if full or any(words in str(error) for words in ("No space left", "File too large")):
        return f"A write failed: {error}\nFree some disk space and run the command again. Nothing is lost."
    if isinstance(error, OSError):
        return f"{error}\nCheck the path and its permissions, and run the command again."
    return (
        f"Unexpected {type(error).__name__}: {error}\nRun again with ABANBAR_DEBUG=1 for the traceback, and report it."
    )
