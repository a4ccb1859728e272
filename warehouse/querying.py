"""Read-only queries on the published file and the lake."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from abanbar.analytics import published
from abanbar.analytics.errors import RequestError, UnknownNameError
from abanbar.analytics.rows.batches import distinct_names
from abanbar.ingest.errors import InputError, suggest
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.lake.ledger import read_ledger
from abanbar.warehouse.lake.views import values_query
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.sqltext import identifier, literal

if TYPE_CHECKING:
    import polars as pl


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
    with (
        tempfile.TemporaryDirectory(prefix="abanbar-") as spill,
        connect(layout, with_lake=bool(re.search(r"\blake\b", query, re.IGNORECASE))) as database,
        refusing(),
    ):
        # DuckDB would draw its own bar on stdout, among the results.
        database.execute(f"set temp_directory = {literal(spill)}; set enable_progress_bar = false")
        try:
            yield database
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            if isinstance(error, duckdb.IOException) and "No files found" in str(error):
                raise InputError(f"{error}\nCheck the path; it is relative to the current folder.") from None
            raise RunError(f"{error}\nCheck the free disk space and the paths, or ask for less.") from None
        except duckdb.Error as error:
            raise InputError(
                f"{error}\nThe warehouse is read-only here; `show tables` and `describe NAME` list what it holds."
            ) from None


def run(database: duckdb.DuckDBPyConnection, script: str, parameters: Any = None) -> duckdb.DuckDBPyRelation | None:
    """Run the statements, and give the rows of the last if it has any."""
    # DuckDB wraps the last statement in a query of its own, which a comment after the semicolon would break.
    return database.sql(script.encode()[: closing_semicolon(script)].decode(), params=parameters)


def closing_semicolon(script: str) -> int | None:
    """The byte of the semicolon that ends the text, if one does. One within quotes or a comment does not count."""
    starts = [start for start, kind in duckdb.tokenize(script) if kind != duckdb.token_type.comment]
    return starts[-1] if starts and script.encode()[starts[-1] :].startswith(b";") else None


@contextmanager
def refusing() -> Iterator[None]:
    """Raise what `analytics` refuses as the API's own error."""
    try:
        yield
    except UnknownNameError as error:
        raise InputError(f"{error} {suggest(error.name, error.known)}") from None
    except RequestError as error:
        raise InputError(str(error)) from None


def check_output(layout: Layout, file: Path) -> Path:
    """The file, if writing it harms nothing that abanbar keeps."""
    file = file.expanduser()
    if any(file.resolve().is_relative_to(kept.resolve()) for kept in (layout.config, layout.published, layout.lake)):
        raise InputError(f"{file} belongs to the workspace itself.\nWrite to another file.")
    return file


def frame(result: duckdb.DuckDBPyRelation | None) -> "pl.DataFrame":
    """The rows of the last statement."""
    import polars as pl

    if result is None:
        return pl.DataFrame()
    table = result.to_arrow_table()
    return pl.DataFrame(table.rename_columns(distinct_names(table.column_names)))
