"""One batch of a stage, as a worker runs it."""

import uuid
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from abanbar.transforms.runner.stage import Batch, Frames, Schema


@dataclass(frozen=True)
class Task:
    """Running it twice, as a cluster does when a worker dies, writes the same files."""

    compute: Callable[[Batch], Frames | Iterable[Frames]]
    outputs: Mapping[str, Schema]
    batch: Batch
    folder: Path
    number: int

    def __call__(self) -> list[str]:
        """Write the outputs, and give the warnings."""
        batch = replace(self.batch, warnings=[])
        result = self.compute(batch)
        for piece, frames in enumerate([result] if isinstance(result, Mapping) else result):
            for output, frame in frames.items():
                if frame.height:
                    partial = self.folder / output / f"{uuid.uuid4().hex}.partial"
                    self._conform(frame, self.outputs[output]).write_parquet(
                        partial, compression="lz4", statistics=False, row_group_size=122_880
                    )
                    # Read in name order, the batches' like pieces lie together, and a query skips the others.
                    partial.replace(partial.with_name(f"{piece:06d}-{self.number:06d}.parquet"))
        return batch.warnings

    def _conform(self, frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
        if unknown := set(frame.columns) - set(schema):
            raise ValueError(f"columns that the stage does not declare: {sorted(unknown)}")

        def column(name: str) -> pl.Expr:
            if name not in frame.columns:
                return pl.lit(None, schema[name]).alias(name)
            if isinstance(frame.schema[name], pl.Enum):  # reads back as text, and is much quicker to write
                return pl.col(name)
            values = pl.col(name).cast(schema[name])
            return values.fill_nan(None) if schema[name] in (pl.Float64, pl.Float32) else values

        return frame.select(
            pl.lit(self.batch.block.name, pl.Enum([self.batch.block.name])).alias("dataset"), *map(column, schema)
        )
