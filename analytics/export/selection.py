"""Which rows of the warehouse an export takes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pyarrow as pa
from duckdb import DuckDBPyConnection

from abanbar.analytics.errors import RequestError, UnknownNameError
from abanbar.analytics.export.calendars import first_day
from abanbar.analytics.quoting import identifier, literal

SERIES = "series"
"""Stands for values that no mart holds one by one: sub-daily steps, a grid's days, a forecast's members."""
_RESULTS = {"drought": "drought_index", "trend": "trends", "idf": "idf", "verify": "scores"}
_LAKE = "database_name = 'lake'"
_SERIES_KEY = ("dataset", "scenario", "member", "site", "variable", "issued", "year", "month", "day", "minute")


@dataclass(frozen=True)
class Selection:
    """A dataset's rows of one table."""

    dataset: str
    calendar: str
    table: str
    query: str
    columns: dict[str, str]
    """Their types, by name."""
    key: tuple[str, ...]
    from_lake: bool = False

    @property
    def variable(self) -> str | None:
        """SQL for the name of a row's variable."""
        if "index_name" in self.columns:
            return "index_name || '_' || scale"
        return "variable" if "variable" in self.columns else None


@dataclass(frozen=True)
class _Dataset:
    name: str
    kind: str
    role: str
    frequency: str
    calendar: str
    gridded: bool


def select(database: DuckDBPyConnection, name: str, table: str | None, variables: Sequence[str]) -> Selection:
    """The dataset's rows of `table`; by default its results, or its values at their own time step."""
    listed = database.sql("select dataset, kind, role, frequency, calendar, gridded from datasets").fetchall()
    datasets = {row[0]: _Dataset(*row) for row in listed}
    if name not in datasets:
        raise UnknownNameError("dataset", name, datasets)
    keys = dict(database.sql("select name, key from meta.marts").fetchall())
    keys = {mart: key for mart, key in keys.items() if {"dataset", "analysis"} & set(key)}
    if table is not None and table not in keys:
        raise UnknownNameError("table with rows for each dataset named", table, keys)
    selection = _whole(database, datasets[name], table, keys)
    if not _any(database, selection.query):
        holding = [mart for mart, key in keys.items() if _any(database, _of_mart(name, mart, key))]
        cause = f"no rows in {table}" if table else "no values"
        raise RequestError(f'"{name}" has {cause}.\nChoose with --table from: {", ".join(sorted(holding))}.')
    return _narrowed(database, selection, variables) if variables else selection


def _any(database: DuckDBPyConnection, query: str) -> bool:
    return bool(database.sql(f"select 1 from ({query}) limit 1").fetchall())


def _of_mart(dataset: str, mart: str, key: list[str]) -> str:
    return (
        f"select * from {identifier(mart)} where {'analysis' if 'analysis' in key else 'dataset'} = {literal(dataset)}"
    )


def _whole(database: DuckDBPyConnection, dataset: _Dataset, table: str | None, keys: dict[str, list[str]]) -> Selection:
    name, source, forecast = dataset.name, dataset.kind == "source", dataset.role == "forecast"
    if table is None and dataset.kind in _RESULTS:
        table = "drought_outlook" if forecast and dataset.kind == "drought" else _RESULTS[dataset.kind]
    lake = f"select *, {literal(name)} as dataset from lake.{identifier(name)} where not impossible"
    if not source:  # blocks are given days
        dataset = replace(dataset, frequency=dataset.frequency.removeprefix("sub"))
    if table is None and forecast:
        return _series(database, dataset, lake if source else _of_step(database, dataset), from_lake=source)
    if source and dataset.gridded and not forecast and (table, dataset.frequency) == ("daily", "subdaily"):
        return _series(database, replace(dataset, frequency="daily"), _of_step(database, dataset), from_lake=False)
    if source and not forecast and table in (None, dataset.frequency):
        # Besides these, a table of annual maxima is only in the lake.
        unpublished = dataset.frequency == "subdaily" or (dataset.frequency == "daily" and dataset.gridded)
        if unpublished or (dataset.frequency == "annual" and not _any(database, _of_mart(name, "annual", []))):
            return _series(database, dataset, lake, from_lake=True)
    table = table or dataset.frequency.removeprefix("sub")
    query = _of_mart(name, table, keys[table])
    return Selection(name, dataset.calendar, table, query, _columns(database, query), tuple(keys[table]))


def _of_step(database: DuckDBPyConnection, dataset: _Dataset) -> str:
    """The rows that the dataset's kind of block keeps for later blocks. Some kinds run twice."""
    steps = database.execute(
        "select table_name from duckdb_tables() where database_name = current_database() and schema_name = 'internal' "
        "and regexp_full_match(table_name, ?)",
        [f"int_{dataset.kind}(_[12])?"],
    ).fetchall()
    rows = " union all by name ".join(f"select * from internal.{step}" for (step,) in steps)
    return f"select * from ({rows}) where dataset = {literal(dataset.name)}"


def _series(database: DuckDBPyConnection, dataset: _Dataset, rows: str, *, from_lake: bool) -> Selection:
    """Gives the rows their Gregorian dates and leads, and drops the columns that do not apply."""
    if from_lake and not _any(database, f"from duckdb_views() where view_name = {literal(dataset.name)} and {_LAKE}"):
        raise RequestError(
            f'These values of "{dataset.name}" are only in the lake, which does not have them.\n'
            "Export them in the workspace that loaded them, or choose a table with --table."
        )
    ((first, last),) = database.sql(f"select min(year), max(year) from ({rows})").fetchall()
    years = range(max(first - 12, 1), last + 1) if first else range(2000, 2001)  # a forecast may be years ahead
    months = [
        {"number": year * 12 + month, "start": first_day(dataset.calendar, year, month)}
        for year in years
        for month in range(1, 13)
    ]
    database.register("export_months", pa.Table.from_pylist(months))
    forecast, joins = dataset.role == "forecast", "left join export_months as own on own.number = year * 12 + month"
    times = {
        "subdaily": ["year", "month", "day", "minute", "step_minutes"],
        "daily": ["year", "month", "day"],
        "monthly": ["year", "month"],
        "annual": ["year"] if forecast else ["year", "step_minutes as duration_min"],
    }[dataset.frequency]
    if "day" in times:  # a model's 30 February has no date
        real = dataset.calendar == "solar_hijri"
        times.append(f"{'own.start + (day - 1)::integer' if real else 'try(make_date(year, month, day))'} as date")
    elif "month" in times:
        times.append("own.start as date")
        if forecast:
            times.insert(0, "(own.number - lead_one.number + 1)::smallint as lead")
            later = "select min(number) from export_months where start >= issued"
            joins += f" left join lateral ({later}) as lead_one (number) on true"
    columns = ["dataset, scenario, member, site, variable", *["issued"] * forecast, *times, "value"]
    query = f"select {', '.join(columns + ['flag'] * (not from_lake))} from ({rows}) {joins}"
    types = _columns(database, query)
    key = tuple(name for name in (*_SERIES_KEY, "duration_min") if name in types)
    return Selection(dataset.name, dataset.calendar, SERIES, query, types, key, from_lake)


def _columns(database: DuckDBPyConnection, query: str) -> dict[str, str]:
    relation = database.sql(query)
    return {name: kind.id for name, kind in zip(relation.columns, relation.types, strict=True)}


def _narrowed(database: DuckDBPyConnection, selection: Selection, variables: Sequence[str]) -> Selection:
    if selection.variable is None:
        raise RequestError(f"The rows of {selection.table} are not by variable.\nLeave out --variable.")
    held = [
        name for (name,) in database.sql(f"select distinct {selection.variable} from ({selection.query})").fetchall()
    ]
    for name in variables:
        if name not in held:
            raise UnknownNameError(f'variable of "{selection.dataset}" named', name, filter(None, held))
    wanted = ", ".join(map(literal, variables))
    return replace(selection, query=f"select * from ({selection.query}) where {selection.variable} in ({wanted})")
