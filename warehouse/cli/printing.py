"""Results on stdout or in a file."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    import duckdb
    import polars as pl

Format = Annotated[
    Literal["table", "csv", "json"] | None,
    typer.Option("--format", help="By default a table, or what the ending of the -o file says."),
]
Output = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="FILE", help="Write to this file; it may also be .xlsx or .parquet."),
]


def show(frame: "pl.DataFrame") -> None:
    """Print every row and column, whole."""
    from abanbar.analytics.rows.aligned import aligned

    sys.stdout.writelines(aligned(frame.columns, [kind.is_numeric() for kind in frame.dtypes], [frame.rows()]))


def deliver(result: "duckdb.DuckDBPyRelation | None", asked: str | None, output: Path | None) -> None:
    """Stream the rows of a query to stdout, or to a file."""
    from abanbar.analytics import rows
    from abanbar.ingest.errors import InputError

    form = rows.format_of(output, asked)
    if result is None:
        if output:
            raise InputError(f"The last statement gives no rows to write to {output}.\nEnd with a select.")
    elif output:
        rows.save(result, output, form)
    else:
        if form != "table" and hasattr(sys.stdout, "reconfigure"):  # what a program reads does not depend on the locale
            sys.stdout.reconfigure(encoding="utf-8", newline="")
        sys.stdout.writelines(rows.TEXT_FORMATS[form](result))
        sys.stdout.flush()
