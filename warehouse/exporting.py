"""Hand a dataset of the published file, or of the lake where only that holds it, to the exporters."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from abanbar.analytics.export import export
from abanbar.analytics.export.selection import select
from abanbar.ingest.errors import InputError
from abanbar.warehouse.config.engine import Engine
from abanbar.warehouse.lake.ledger import read_ledger
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.querying import asking, check_output

if TYPE_CHECKING:
    import xarray as xr


def to_file(
    layout: Layout, engine: Engine, dataset: str, file: Path, table: str | None, variables: Sequence[str]
) -> Path:
    file = check_output(layout, file)
    if not layout.published.exists():
        raise InputError(f"{layout.published} does not exist yet.\nRun `abanbar update` to build it.")
    with asking(layout, "lake") as database:
        database.execute(f"set memory_limit = '{engine.database_bytes}B'; set threads = {engine.database_threads}")
        selection = select(database, dataset, table, [variables] if isinstance(variables, str) else variables)
        if selection.from_lake:
            _check_built(database, layout, dataset)
        export(database, selection, file)
    return file


def to_xarray(
    layout: Layout, engine: Engine, dataset: str, table: str | None, variables: Sequence[str]
) -> "xr.Dataset":
    import xarray as xr

    with tempfile.TemporaryDirectory(prefix="abanbar-") as folder:
        file = to_file(layout, engine, dataset, Path(folder) / "dataset.nc", table, variables)
        # Seconds, unlike the default nanoseconds, reach the years 1 to 9999. A duration stays a number.
        times = xr.coders.CFDatetimeCoder(time_unit="s")
        return xr.load_dataset(file, decode_coords="all", decode_times=times, decode_timedelta=False)


def _check_built(database: DuckDBPyConnection, layout: Layout, source: str) -> None:
    """The sites and the provenance come from the published file, so the lake must not be ahead of it."""
    built = "select load_id from loads where dataset = ? and live_values > 0"
    now = {load.id for load in read_ledger(layout.lake).active(source) if any(part.rows for part in load.live)}
    if now != {load for (load,) in database.execute(built, [source]).fetchall()}:
        raise InputError(f'The lake\'s values of "{source}" have changed since the last build.\nRun `abanbar build`.')
