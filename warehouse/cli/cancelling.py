"""Ctrl-C during a query."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def cancellably(database: "DuckDBPyConnection", work: Callable[[], None]) -> None:
    """Do the work in another thread, since DuckDB often misses Ctrl-C while it has the main one."""
    with ThreadPoolExecutor(1) as thread:
        outcome = thread.submit(work)
        try:
            while not wait([outcome], timeout=0.1).done:
                pass
        finally:
            while not outcome.done():
                database.interrupt()
                wait([outcome], timeout=0.1)
        outcome.result()
