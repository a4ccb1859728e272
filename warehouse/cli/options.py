"""What commands share: the workspace, and how results are told."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from abanbar.warehouse.layout import Layout

if TYPE_CHECKING:
    from abanbar.warehouse.workspace import Changes, Workspace

Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Compute on this Dask scheduler's workers.")]
MemoryLimit = Annotated[str | None, typer.Option(metavar="SIZE", help="Stay within this much memory, such as 8GB.")]


@dataclass(frozen=True)
class Options:
    """The options that come before the command."""

    folder: Path
    quiet: bool


def workspace(
    context: typer.Context, folder: Path = Path(), *, scheduler: str | None = None, memory_limit: str | None = None
) -> "Workspace":
    from abanbar.warehouse.workspace import Workspace

    options: Options = context.obj
    return Workspace(options.folder / folder, quiet=options.quiet, scheduler=scheduler, memory_limit=memory_limit)


def layout(context: typer.Context) -> Layout:
    return Layout(context.obj.folder.expanduser().resolve())


def tell(context: typer.Context, changes: "Changes") -> None:
    """Say what was done."""
    for warning in changes.warnings if context.obj.quiet else ():
        print(f"Warning: {warning}", file=sys.stderr)
    if changes.loaded:
        print(f"Loaded {_some(changes.loaded)}.")
    if changes.published:
        print(
            f"Built {_some(changes.built)} and published warehouse.duckdb."
            if changes.built
            else "Published warehouse.duckdb."
        )
    if not (changes.loaded or changes.published):
        print("Nothing new: up to date.")


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
