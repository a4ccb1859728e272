"""A change to the lake happens whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from abanbar.warehouse.lake.ledger import Ledger, read_ledger, write_ledger

_FOLDERS = ("values", "sites", "set_aside", "attachments")


@contextmanager
def changing(lake: Path) -> Iterator[Ledger]:
    """Give the ledger to change, and commit it. New files count for nothing until then, and go if it fails."""
    marker = lake / ".writing"
    if marker.exists():  # the last writer was killed
        _roll_back(lake, marker)
    ledger = read_ledger(lake)
    lake.mkdir(exist_ok=True)
    marker.touch()
    try:
        yield ledger
        write_ledger(lake, ledger)
    except BaseException:
        _roll_back(lake, marker)
        raise
    marker.unlink()


def sweep(lake: Path, newer_than: int = 0) -> int:
    """Delete the files that the ledger on disk does not name, and give their size in bytes."""
    named = {lake / file for file in read_ledger(lake).files()}
    # An attachment comes with its companions, as a shapefile does.
    folders = {path.parent for path in named if path.is_relative_to(lake / "attachments")}
    freed = 0
    for top in (lake / name for name in _FOLDERS):
        for path in sorted([top, *top.rglob("*")], reverse=True):
            if path.is_dir() and not any(path.iterdir()):
                path.rmdir()
            elif path.is_file() and path not in named and path.parent not in folders:
                stat = path.stat()
                if stat.st_mtime_ns >= newer_than:
                    freed += stat.st_size
                    path.unlink()
    for partial in lake.glob(".*.partial"):
        partial.unlink()
    return freed


def _roll_back(lake: Path, marker: Path) -> None:
    sweep(lake, marker.stat().st_mtime_ns)
    marker.unlink()
    if not any(lake.iterdir()):
        lake.rmdir()
