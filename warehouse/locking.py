"""One writer at a time."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from filelock import FileLock, Timeout

from abanbar.warehouse.errors import RunError
from abanbar.warehouse.layout import Layout


@contextmanager
def sole_writer(layout: Layout) -> Iterator[None]:
    """Hold the workspace. The system frees the lock when its process ends, so a kill leaves none behind."""
    layout.cache.mkdir(exist_ok=True)
    lock, holder = FileLock(layout.cache / "writer.lock"), layout.cache / "writer.txt"
    try:
        lock.acquire(timeout=0)
    except Timeout:
        who = f" ({holder.read_text()})" if holder.exists() else ""
        raise RunError(
            f"Another abanbar is writing to {layout.root}{who}.\n"
            "Run this again when it has finished. Queries work in the meantime."
        ) from None
    try:
        holder.write_text(f"process {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M:%S}")
        yield
    finally:
        lock.release()
