"""The tables that last from build to build: made from the models' YAML, and cleared of their stale rows."""

from datetime import UTC, datetime
from pathlib import PurePath
from typing import Any

from duckdb import DuckDBPyConnection

from abanbar.warehouse.build.calendars import month_of
from abanbar.warehouse.build.inputs import insert
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.build.project import Project
from abanbar.warehouse.build.state import MACROS
from abanbar.warehouse.datasets import EVER
from abanbar.warehouse.sqltext import identifier, literal

_SERIES = (
    "dataset varchar, scenario varchar, member integer, site varchar, variable varchar, issued date, year smallint, "
    "month tinyint, day tinyint, value double, completeness double, flag varchar"
)


def is_increment(model: Any) -> bool:
    return bool(model.config.materialized == "increment")


def is_mart(model: Any) -> bool:
    return (model.database, model.schema) == ("warehouse", "main")


def folders_of(model: Any) -> tuple[str, ...]:
    return PurePath(model.original_file_path).parent.parts


def drop_remade(database: DuckDBPyConnection, project: Project) -> None:
    """Drop the views and the users' own models, which every build makes afresh."""
    kept = {(model.schema, model.alias) for model in project.models if is_increment(model)}
    for schema, name, kind in database.execute(
        "select table_schema, table_name, table_type from information_schema.tables where table_catalog = 'warehouse'"
    ).fetchall():
        if (schema, name) not in kept:
            database.execute(
                f"drop {'view' if kind == 'VIEW' else 'table'} warehouse.{identifier(schema)}.{identifier(name)}"
            )


def prepare(database: DuckDBPyConnection, project: Project, plan: Plan) -> None:
    """Make what is missing, and delete the stale rows."""
    database.execute("create schema if not exists warehouse.internal")
    conditions = []
    for model in filter(is_increment, project.models):
        columns = ", ".join(map(_definition, model.columns.values()))
        # A model that lists no columns is a series.
        meta = model.config.meta if columns else {"stale": "year >= {since}"}
        condition = _stale_rows(plan, meta.get("owner", "dataset"), meta.get("stale", "true"))
        database.execute(f"create table if not exists {model.relation_name} ({columns or _SERIES})")
        database.execute(f"delete from {model.relation_name} where {condition}")
        conditions.append((model.alias, condition))
    insert(database, "config.stale_rows", conditions)
    with database.cursor() as cursor:  # made before dbt runs, so that the users' own models can call them
        cursor.execute("use warehouse; " + MACROS.read_text(encoding="utf-8"))


def _definition(column: Any) -> str:
    """Naming the compression spares DuckDB from trying each kind on every row group."""
    compression = column.meta.get("compression")
    return f"{identifier(column.name)} {column.data_type}{f' using compression {compression}' if compression else ''}"


def _stale_rows(plan: Plan, owner: str | None, tail: str) -> str:
    """A stale dataset's rows are all stale; or, where it is stale only since some year, those that meet `tail`."""
    if owner is None:
        return "true"
    whole = [*plan.removed, *(name for name, since in plan.since.items() if since == EVER)]
    if whole and {*whole} >= plan.datasets.keys():
        return "true"

    def owned(name: str) -> str:
        ids = plan.series_ids(name)
        return f"series between {ids[0]} and {ids[-1]}" if owner == "series" else f"{owner} = {literal(name)}"

    conditions = [owned(name) for name in whole]
    for name, since in plan.since.items():
        if since != EVER:
            first_day = month_of(plan.datasets[name].calendar, since, 1).date
            rows = tail.format(since=since, since_date=f"date {literal(first_day)}")
            conditions.append(f"({owned(name)} and ({rows}))")
    return " or ".join(conditions) or "false"


def describe(database: DuckDBPyConnection, project: Project, fingerprint: str) -> None:
    """Comment the marts, and record their keys for `publish`."""
    marts = {
        model.unique_id: model
        for model in project.models
        if is_mart(model) and model.config.materialized != "ephemeral"
    }
    statements = []
    for model in marts.values():
        kind = "view" if model.config.materialized == "view" else "table"
        present = {name for name, *_ in database.execute(f"describe {model.relation_name}").fetchall()}
        statements.append(f"comment on {kind} {model.relation_name} is {literal(model.description.strip())}")
        statements += [
            f"comment on column {model.relation_name}.{identifier(name)} is {literal(column.description.strip())}"
            for name, column in model.columns.items()
            if name in present
        ]
    database.execute(f"begin; {'; '.join(statements)}; commit")
    database.execute("create schema if not exists warehouse.meta")
    database.execute("create table warehouse.meta.marts (name varchar, key varchar[])")
    insert(
        database,
        "warehouse.meta.marts",
        [(marts[name].alias, key) for name, key in keys(project).items() if name in marts],
    )
    now = datetime.now(UTC).replace(tzinfo=None)
    database.execute("create table warehouse.meta.build as select ? as fingerprint, ? as built_at", [fingerprint, now])


def keys(project: Project) -> dict[str, list[str]]:
    """The key that each model's grain test holds, by the model's id."""
    tests = (node for node in project.manifest.nodes.values() if getattr(node, "test_metadata", None))
    return {
        test.attached_node: list(test.test_metadata.kwargs["key"])
        for test in tests
        if test.test_metadata.name == "grain"
    }
