"""Parquet, with every value as it is."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow.parquet as pq
from duckdb import DuckDBPyRelation

from abanbar.analytics.rows.batches import arrow_batches, distinct_names

_GROUP_ROWS = 250_000


def write_parquet(rows: DuckDBPyRelation, path: Path, about: Sequence[tuple[str, str]]) -> None:
    """`about` becomes the file's metadata."""
    names = distinct_names(rows.columns)
    schema = rows.limit(0).to_arrow_table().rename_columns(names).schema.with_metadata(dict(about))
    with pq.ParquetWriter(path, schema, compression="zstd") as writer:
        for batch in arrow_batches(rows, _GROUP_ROWS):
            writer.write_batch(batch.rename_columns(names))
