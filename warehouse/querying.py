"""Read-only queries on the published file and the lake."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import polars as pl

from abanbar.analytics import published
from abanbar.ingest.errors import InputError
from abanbar.warehouse.lake.ledger import read_ledger
from abanbar.warehouse.lake.views import values_query
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.sqltext import identifier


def connect(layout: Layout, *, with_lake: bool = True) -> duckdb.DuckDBPyConnection:
    """The marts, and each source as `lake.NAME`."""
    ledger = read_ledger(layout.lake) if with_lake else None
    try:
        only_loaded = ledger and ledger.loads and not layout.published.exists()
        database = duckdb.connect() if only_loaded else published.connect(layout.published)
    except published.NotPublishedError as error:
        raise InputError(str(error)) from None
    if ledger:
        database.execute("attach ':memory:' as lake")
        for source in {load.source for load in ledger.loads if load.status == "active"}:
            database.execute(
                f"create or replace view lake.{identifier(source)} as {values_query(layout.lake, ledger, source)}"
            )
    return database


@contextmanager
def asking(layout: Layout, query: str) -> Iterator[duckdb.DuckDBPyConnection]:
    """A connection on which to run this query, whose faults are the user's to put right."""
    with connect(layout, with_lake=bool(re.search(r"\blake\b", query, re.IGNORECASE))) as database:
        try:
            yield database
        except duckdb.Error as error:
            raise InputError(
                f"{error}\nThe warehouse is read-only here; `show tables` and `describe NAME` list what it holds."
            ) from None


def frame(result: duckdb.DuckDBPyRelation | None) -> pl.DataFrame:
    """The rows of the last statement. A column name that comes twice, as after a join, gets a number."""
    if result is None:
        return pl.DataFrame()
    table = result.to_arrow_table()
    names = table.column_names
    unique = [f"{name}_{seen}" if (seen := names[:at].count(name)) else name for at, name in enumerate(names)]
    return pl.DataFrame(table.rename_columns(unique))
