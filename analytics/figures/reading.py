"""Read what a figure needs, and settle the options that the user left open."""

import re
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection as Database

from abanbar.analytics.errors import RequestError

__all__ = ["Database", "FigureError", "NothingToDrawError", "distinct", "narrow", "rows", "synthetic_note"]


class FigureError(RequestError):
    """A figure or an option that does not exist."""


class NothingToDrawError(FigureError):
    """The warehouse does not hold what the figure shows."""


def rows(database: Database, query: str, /, **values: Any) -> pl.DataFrame:
    """The result of a query with `$name` parameters; the values that it does not name are ignored."""
    named = set(re.findall(r"\$(\w+)", query))
    return pl.DataFrame(database.sql(query, params={name: values[name] for name in named}).to_arrow_table())


def narrow(offered: pl.DataFrame, lacking: str, /, **wanted: object) -> pl.DataFrame:
    """The offered rows that match every option given. Their order is kept, so the first is the default."""
    if offered.is_empty():
        raise NothingToDrawError(lacking)
    for option, value in wanted.items():
        if value is None:
            continue
        column = offered[option].cast(pl.String)
        if not (column == str(value)).any():
            known = column.drop_nulls().unique(maintain_order=True).to_list()
            remedy = f"Choose from: {', '.join(known[:20])}{', ...' * (len(known) > 20)}" if known else "Leave it out"
            raise NothingToDrawError(f'This figure has nothing for {option} "{value}".\n{remedy}.')
        offered = offered.filter(column == str(value))
    return offered


def distinct(frame: pl.DataFrame, column: str) -> list[Any]:
    """A column's values, each once, in order of appearance."""
    return frame[column].unique(maintain_order=True).to_list()


def synthetic_note(database: Database) -> str | None:
    """A warning if the demo's files are loaded, so that nothing made of them passes for real."""
    demo, total = rows(
        database,
        "select count(*) filter (starts_with(path, 'data/synthetic_')), count(*) as n from loads where live_values > 0",
    ).row(0)
    return None if not demo else "Synthetic data" if demo == total else "Partly synthetic data"
