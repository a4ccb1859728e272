"""A dataset as a file for other programs."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from abanbar.analytics import rows
from abanbar.analytics.errors import RequestError
from abanbar.analytics.export.provenance import provenance
from abanbar.analytics.export.selection import Selection
from abanbar.analytics.files import replacing
from abanbar.analytics.quoting import identifier, literal

_SUFFIXES = {".nc": "netcdf", ".nc4": "netcdf", **rows.SUFFIXES}


def export(database: DuckDBPyConnection, selection: Selection, path: Path) -> None:
    """Write the selection in the format of the file's ending."""
    if (form := _SUFFIXES.get(path.suffix.lower())) is None:
        raise RequestError(f"The ending of {path} names no format.\nEnd it in .nc, .parquet, .csv, .json or .xlsx.")
    about = provenance(database, selection)
    if form != "netcdf":
        rows.save(database.sql(_labelled(selection)), path, form, list(about.items()))
        return
    from abanbar.analytics.export.netcdf import write_netcdf

    with replacing(path) as partial:
        write_netcdf(database, selection, partial, about)


def _labelled(selection: Selection) -> str:
    """The rows in order, with each site's name and place and each variable's units: a file has nothing to join to."""
    dataset, columns, joins = literal(selection.dataset), [], []
    for name in selection.columns:
        columns.append(f"chosen.{identifier(name)}")
        if name == "site" and (place := [each for each in ("name", "lat", "lon") if each not in selection.columns]):
            columns += [f"sites.{each}" for each in place]
            joins.append(f"left join sites on sites.dataset = {dataset} and sites.site = chosen.site")
        if name == "variable" and "units" not in selection.columns and selection.table != "fits":
            columns.append("variables.units")
            joins.append(
                f"left join variables on variables.dataset = {dataset} and variables.variable = chosen.variable"
            )
    order = ", ".join(f"chosen.{identifier(name)}" for name in selection.key)
    return f"select {', '.join(columns)} from ({selection.query}) as chosen {' '.join(joins)} order by {order}"
