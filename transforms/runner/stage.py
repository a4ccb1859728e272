"""What a stage is, and what it is given."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

Schema = Mapping[str, Any]
Frames = Mapping[str, pl.DataFrame]

# The shape of every dataset. `issued` is for forecasts; `day` is NULL for monthly values.
SERIES: Schema = {
    "scenario": pl.String, "member": pl.Int32, "site": pl.String, "variable": pl.String, "issued": pl.Date,
    "year": pl.Int16, "month": pl.Int8, "day": pl.Int8, "value": pl.Float64, "completeness": pl.Float64,
    "flag": pl.String,
}  # fmt: skip

# An output named `fits` goes to the mart of that name.
FITS: Schema = {
    "scenario": pl.String, "site": pl.String, "variable": pl.String, "scale": pl.Int16, "lead": pl.Int16,
    "period": pl.String, "duration_min": pl.Int32, "month": pl.Int8, "component": pl.String, "parameter": pl.String,
    "value": pl.Float64, "value_text": pl.String,
}  # fmt: skip


@dataclass(frozen=True)
class About:
    """A dataset, as far as a stage needs to know it."""

    name: str
    role: str
    frequency: str
    calendar: str
    scenarios: tuple[str, ...]
    variables: Mapping[str, Any]
    """Each with `units`, `aggregation`, `low` and `high`."""
    months: tuple[int, int]
    """The values lie within these month numbers, `year * 12 + month - 1`."""
    year_start_month: int


@dataclass(frozen=True)
class Block(About):
    """A block that is to be computed."""

    step: str
    settings: Mapping[str, Any]
    """Its keys, defaults filled in. A period is a pair of month numbers."""
    since: int | None
    """The first year to give rows for; None for all."""
    inputs: Mapping[str, About]
    """By role."""
    files: Mapping[str, Path]
    """Its attachments, by key."""
    first_series: Mapping[tuple[str, str], int] = field(default_factory=dict)


@dataclass(frozen=True)
class Batch:
    """Some of one block's sites. `batch[name]` gives their rows of a relation, in no set order."""

    block: Block
    sites: pl.DataFrame
    """site, name, lat, lon, elevation, y, x; sorted by site."""
    _rows: Mapping[str, list[Path]]
    _input_sites: Mapping[str, Path]
    _first_site: int = 0
    warnings: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> pl.DataFrame:
        """Rows that were split by site also have `site_index`, their site's position in `sites`."""
        rows = self.scan(name).collect()
        if "site_index" not in rows.columns:
            return rows
        return rows.with_columns(self.sites["site"].gather(rows["site_index"]))

    def scan(self, name: str) -> pl.LazyFrame:
        """A shared relation, to be filtered before it is read."""
        return pl.scan_parquet(self._rows[name], glob=False, hive_partitioning=False)

    def input_sites(self, role: str) -> pl.DataFrame:
        """All the sites of a role's dataset."""
        return pl.read_parquet(self._input_sites[role], glob=False, hive_partitioning=False)

    def first_series(self, scenario: str, variable: str) -> int:
        """The id in `int_series` of the batch's first site; its other sites follow in order."""
        return self.block.first_series[scenario, variable] + self._first_site

    def warn(self, message: str) -> None:
        """Tell the user; the same message from many batches is shown once."""
        self.warnings.append(message)


@dataclass(frozen=True)
class Stage:
    """A Python step of the build. Its outputs become the relations `stage_NAME_OUTPUT`, with a column `dataset`."""

    name: str
    steps: tuple[str, ...]
    """It computes the stale blocks of these steps."""
    compute: Callable[[Batch], Frames | Iterable[Frames]]
    """Gives, or yields in pieces, a frame for any of the outputs. Columns left out are NULL, and so is NaN."""
    outputs: Mapping[str, Schema]
    shared: tuple[str, ...] = ()
    """The relations that every batch sees whole. The others are split by `site`, or by its `site_position`."""
    most_sites: Callable[[Block], int | None] = lambda block: None
    """A cap on the sites of a batch, for a stage whose work or output is large beside its input."""
    needs_all_sites: Callable[[Block], bool] = lambda block: False
    applies: Callable[[Block], bool] = lambda block: True
