"""Cuts a mart into slices, about one for each dataset and year, and digests each one.

Only a slice whose digest differs from the one recorded in PostgreSQL is sent, so nothing depends on how many builds
there were since the last publication, or on what they did.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from abanbar.warehouse.postgres.marts import Mart
from abanbar.warehouse.postgres.quoting import identifier, literal

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

INTEGERS = ("smallint", "integer", "bigint")
_BATCH_ROWS = 65_536


class Digest(NamedTuple):
    rows: int
    checksum: int


Slice = tuple[str | int | None, ...]
Digests = dict[Slice, Digest]


def _cuts(mart: Mart) -> list[str]:
    """Expressions that name a row's slice, and mean the same in DuckDB and PostgreSQL."""
    if mart.having(["year"], *INTEGERS):
        return [*mart.owners, '"year"']
    # The two number the years before 1 differently, so count days.
    spans = [f"floor(({identifier(name)} - date '1970-01-01') / 365.25)::int" for name in mart.having(mart.key, "date")]
    return [*mart.owners, *spans[:1]] or ["0::int"]


def layout(mart: Mart) -> str:
    """Digests can be compared only while this is unchanged."""
    described = (_cuts(mart), [(column.name, column.type) for column in mart.columns])
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def digest(duck: "DuckDBPyConnection", mart: Mart, datasets: Sequence[str]) -> Digests:
    # A sum ignores the order of rows. The outer hash mixes the last column in, which the inner one only XORs.
    found = duck.execute(f"""
        select count(*), sum(hash(hash({", ".join(column.hashed for column in mart.columns)}))),
            {", ".join(_cuts(mart))}
        from {mart.relation}
        where {mart.chosen(datasets)}
        group by {", ".join(_cuts(mart))}
    """).fetchall()
    return {tuple(name): Digest(rows, checksum) for rows, checksum, *name in found}


def differing(these: Digests, those: Digests) -> Digests:
    return {name: each for name, each in these.items() if those.get(name) != each}


def condition(mart: Mart, slices: Iterable[Slice]) -> str:
    """The SQL for a row being in one of `slices`, in a form that an index can serve."""
    *leading, last = _cuts(mart)
    groups = defaultdict(list)
    for name in slices:
        groups[name[:-1]].append(name[-1])
    return " or ".join(
        " and ".join([*(_among(cut, [value]) for cut, value in zip(leading, start, strict=True)), _among(last, ends)])
        for start, ends in groups.items()
    )


def _among(expression: str, values: Sequence[str | int | None]) -> str:
    tests = [f"{expression} is null"] if None in values else []
    if listed := [literal(value) for value in values if value is not None]:
        tests.append(f"{expression} in ({', '.join(listed)})")
    return f"({' or '.join(tests)})"


def stream(duck: "DuckDBPyConnection", mart: Mart, where: str) -> "pa.RecordBatchReader":
    columns = ", ".join(f"{column.sent} as {identifier(column.name)}" for column in mart.columns)
    return duck.sql(f"select {columns} from {mart.relation} where {where}").to_arrow_reader(_BATCH_ROWS)
