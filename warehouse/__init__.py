"""The Python API: `Workspace` and its errors. Everything else in the package is private."""

from typing import TYPE_CHECKING

from abanbar.ingest.errors import InputError
from abanbar.warehouse.errors import RunError

if TYPE_CHECKING:
    from abanbar.warehouse.workspace import Workspace

__all__ = ["InputError", "RunError", "Workspace"]


def __getattr__(name: str) -> object:
    # Imported on first use, so that `abanbar --help` does not wait for it.
    if name == "Workspace":
        from abanbar.warehouse.workspace import Workspace

        return Workspace
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
