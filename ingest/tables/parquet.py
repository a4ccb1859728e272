"""Parquet tables."""

from functools import partial
from pathlib import Path

import polars as pl

from abanbar.ingest.tables.table import BLOCK_CELLS, LINE, Place, Table, column_ids
from abanbar.ingest.tables.text import clean


def open_parquet(path: Path, place: Place) -> Table:
    """The table in a Parquet file, without any nested or binary columns."""
    place = place._replace(row="row")
    try:
        schema = _scan(path).collect_schema()
        place.check_width(len(schema))
        count = _scan(path).select(pl.len()).collect().item()
    except pl.exceptions.PolarsError as error:
        raise _damaged(place, error) from None
    plain = [
        (at, name)
        for at, (name, kind) in enumerate(schema.items())
        if not kind.is_nested() and kind not in (pl.Binary, pl.Duration)
    ]
    size = max(1, BLOCK_CELLS // max(1, len(plain)))
    positions = [at for at, _ in plain]
    blocks = [partial(_rows, path, place, positions, start, size) for start in range(0, count, size)]
    headings = {id_: clean(name) for id_, (_, name) in zip(column_ids(len(plain)), plain, strict=True)}
    return Table(place, headings, blocks, "certain")


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _rows(path: Path, place: Place, positions: list[int], start: int, size: int) -> pl.DataFrame:
    columns = [pl.nth(at).alias(id_) for at, id_ in zip(positions, column_ids(len(positions)), strict=True)]
    try:
        rows = _scan(path).slice(start, size).select(columns).collect()
    except pl.exceptions.PolarsError as error:
        raise _damaged(place, error) from None
    # By way of text, a Float32 0.1 stays 0.1.
    return rows.with_columns(
        pl.exclude(pl.Float64).cast(pl.String),
        pl.int_range(start + 1, start + 1 + rows.height, dtype=pl.Int64).alias(LINE),
    )


def _damaged(place: Place, error: Exception) -> Exception:
    return place.error(f"the Parquet file is damaged ({str(error).splitlines()[0]})", "Copy or write it again")
