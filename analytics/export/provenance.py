"""Where an export's values came from."""

from datetime import UTC, datetime
from importlib.metadata import PackageNotFoundError, version

from duckdb import DuckDBPyConnection

from abanbar.analytics.export.selection import SERIES, Selection


def provenance(database: DuckDBPyConnection, selection: Selection) -> dict[str, str]:
    """Facts under the names of CF's global attributes, where it has one."""
    blocks = database.execute("select kind, dataset, settings from lineage(?)", [selection.dataset]).fetchall()
    files = database.execute(
        "select distinct dataset, path, sha256 from loads "
        "where live_values > 0 and list_contains(?, dataset) order by all",
        [[name for _, name, _ in blocks]],
    ).fetchall()
    ((built,),) = database.sql("select built_at from meta.build").fetchall()
    return {
        "title": selection.dataset + ("" if selection.table == SERIES else f": {selection.table}"),
        "source": _program(),
        "history": f"{built:%FT%TZ} built\n{datetime.now(UTC):%FT%TZ} exported",
        "dataset": selection.dataset,
        "calendar": selection.calendar,
        "lineage": "\n".join(f"{kind} {name}: {settings}" for kind, name, settings in blocks),
        "input_files": "\n".join(f"{name}: {path} (sha256 {digest})" for name, path, digest in files),
    }


def _program() -> str:
    try:
        return f"abanbar {version('abanbar')}"
    except PackageNotFoundError:  # run from a checkout
        return "abanbar"
