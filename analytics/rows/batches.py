"""A result in pieces, so that its size does not matter."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import duckdb
from duckdb import DuckDBPyRelation

if TYPE_CHECKING:
    import pyarrow as pa

BATCH_ROWS = 10_000
WHOLE_NUMBERS = frozenset(
    f"{sign}{kind}" for sign in ("", "u") for kind in ("tinyint", "smallint", "integer", "bigint", "hugeint")
)
FRACTIONS = frozenset(("float", "double"))
NUMBERS = WHOLE_NUMBERS | FRACTIONS | {"decimal"}
_NATIVE = NUMBERS | {"boolean", "date", "timestamp"}


def arrow_batches(rows: DuckDBPyRelation, size: int) -> Iterator["pa.RecordBatch"]:
    """Only through Arrow does DuckDB hand over rows before it has computed them all."""
    import pyarrow as pa

    try:
        yield from rows.to_arrow_reader(size)
    except (OSError, pa.ArrowException) as error:  # Arrow keeps only the message of what stopped the query
        if "nterrupt" in str(error):
            raise KeyboardInterrupt from None
        full = str(error).startswith(("IO Error", "Out of Memory"))
        raise (duckdb.IOException if full else duckdb.InvalidInputException)(str(error)) from None


def batches(rows: DuckDBPyRelation, *, lists: bool = False) -> Iterator[list[tuple[Any, ...]]]:
    """Numbers, dates and truth values as such, lists of numbers too if `lists`, and all else as DuckDB spells it."""
    cast = (
        f"#{at}" if kind.id in _NATIVE or (lists and str(kind) == "DOUBLE[]") else f"#{at}::varchar"
        for at, kind in enumerate(rows.types, 1)
    )
    for batch in arrow_batches(rows.project(", ".join(cast)), BATCH_ROWS):
        yield list(zip(*(column.to_pylist() for column in batch.columns), strict=True))


def distinct_names(names: list[str]) -> list[str]:
    """A column name that comes twice, as after a join, gets a number."""
    taken: dict[str, str] = {}
    for name in names:
        choices = (f"{name}_{number}" if number else name for number in range(len(names) + 1))
        free = next(each for each in choices if each.lower() not in taken and (each == name or each not in names))
        taken[free.lower()] = free
    return list(taken.values())
