"""What the models are given: the config as tables, and the lake as views."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from abanbar.ingest.variables import upper_bound
from abanbar.warehouse.build.calendars import months_of
from abanbar.warehouse.build.plan import Plan
from abanbar.warehouse.datasets import EVER, SERIES_STEPS
from abanbar.warehouse.lake import views
from abanbar.warehouse.lake.ledger import Ledger
from abanbar.warehouse.sqltext import literal

_TABLES = """
create schema config;
create table config.datasets (
    dataset varchar, kind varchar, step varchar, role varchar, frequency varchar, calendar varchar, gridded boolean,
    inputs varchar[], settings json, written json, year_start_month tinyint, day_start_hour integer,
    missing_in_total integer, missing_in_mean integer, missing_in_a_row integer, stale boolean, since integer
);
create table config.variables (
    dataset varchar, variable varchar, units varchar, aggregation varchar, low double, high double
);
create table config.sites (
    dataset varchar, site varchar, name varchar, lat double, lon double, elevation double, y double, x double
);
create table config.inputs (
    step varchar, dataset varchar, role varchar, input varchar, position integer, variable varchar, frequency varchar,
    since smallint
);
create table config.shadowed (
    step varchar, dataset varchar, role varchar, input varchar, variable varchar, site varchar
);
create table config.months (
    calendar varchar, year smallint, month tinyint, month_number integer, days tinyint, date date, dated_days tinyint,
    day_of_year double, day_length double
);
create table config.site_order (dataset varchar, site varchar, position integer);
create table config.series (dataset varchar, scenario varchar, variable varchar, first_series bigint);
create table config.stale_rows (name varchar, condition varchar);
create schema lake;
create table lake.loads (
    load_id integer, dataset varchar, scenario varchar, path varchar, sha256 varchar, loaded_at timestamp,
    status varchar, variables varchar[], first_step varchar, last_step varchar, loaded_values bigint,
    live_values bigint, replaced_by integer[]
);
"""

Row = tuple[object, ...]


def provide(database: DuckDBPyConnection, lake: Path, ledger: Ledger, plan: Plan) -> None:
    """Make the schemas `config` and `lake`."""
    database.execute(_TABLES)
    insert(database, "config.datasets", _datasets(plan))
    insert(database, "config.months", months_of(plan.datasets.values()))
    insert(database, "lake.loads", _loads(ledger))
    insert(
        database,
        "config.variables",
        (
            (name, variable, each.units, each.aggregation, each.low, upper_bound(each, dataset.frequency))
            for name, dataset in plan.datasets.items()
            for variable, each in dataset.variables.items()
        ),
    )
    for name, dataset in plan.datasets.items():
        sites = dataset.sites.select(pl.lit(name).alias("dataset"), pl.all())
        _append(database, "config.sites", sites)
        _append(database, "config.site_order", sites.select("dataset", "site", position=pl.int_range(pl.len())))
        if plan.since.get(name) == EVER and dataset.role != "forecast" and dataset.step in (*SERIES_STEPS, "drought"):
            insert(database, "config.series", ((name, *key, first) for key, first in plan.first_series(name).items()))
    insert(database, "config.inputs", list(_inputs(database, plan)))
    for view, query in (("values", views.values_query), ("set_aside", views.set_aside_query)):
        # No source has the empty name; it gives the columns to a workspace without sources.
        sources = (
            f"select {literal(name)} as dataset, * from ({query(lake, ledger, name)})"
            for name in plan.config.sources or [""]
        )
        database.execute(f'create view lake."{view}" as {" union all ".join(sources)}')


def insert(database: DuckDBPyConnection, table: str, rows: Iterable[Row]) -> None:
    if columns := [
        pl.Series(str(position), column, strict=False) for position, column in enumerate(zip(*rows, strict=True))
    ]:
        _append(database, table, pl.DataFrame(columns))


def _append(database: DuckDBPyConnection, table: str, rows: pl.DataFrame) -> None:
    database.register("new_rows", rows.to_arrow())
    database.execute(f"insert into {table} select * from new_rows")
    database.unregister("new_rows")


def _datasets(plan: Plan) -> Iterator[Row]:
    for name, dataset in plan.datasets.items():
        block = plan.config.blocks.get(name)
        inputs = (
            dict.fromkeys(each for names in block.inputs(sites_too=True).values() for each in names) if block else {}
        )
        missing = dataset.missing_days
        yield (
            *(name, dataset.kind, dataset.step, dataset.role, dataset.frequency, dataset.calendar, dataset.gridded),
            list(inputs),
            (block or plan.config.sources[name]).model_dump_json(),
            json.dumps(plan.config.written[name], default=str, ensure_ascii=False),
            *(dataset.year_start_month, dataset.day_start_hour, missing.total, missing.mean, missing.in_a_row),
            name in plan.since,
            plan.since.get(name),
        )


def _inputs(database: DuckDBPyConnection, plan: Plan) -> Iterator[Row]:
    """What each stale block reads. A list's later dataset hides an earlier one's variable at the sites that it has."""
    for name, block in plan.config.blocks.items():
        if name not in plan.since:
            continue
        made, given = plan.datasets[name], plan.given[name]
        for role in block.inputs():
            reads, merged = block.reads(role, made, plan.since[name]), role not in block.separate_roles
            for position, dataset in enumerate(given.each[role]):
                frequency = reads.frequency or (given[role] if merged else dataset).series_frequency
                for variable in (
                    each for each in dataset.variables if reads.variables is None or each in reads.variables
                ):
                    later = [
                        each.sites for each in given.each[role][position + 1 :] if merged and variable in each.variables
                    ]
                    if later:
                        hidden = dataset.sites.join(pl.concat(later), on="site", how="semi")["site"]
                        if len(hidden) == dataset.sites.height:
                            continue
                        insert(
                            database,
                            "config.shadowed",
                            ((made.step, name, role, dataset.name, variable, site) for site in hidden),
                        )
                    yield made.step, name, role, dataset.name, position, variable, frequency, max(reads.since, EVER)


def _loads(ledger: Ledger) -> Iterator[Row]:
    for load in ledger.loads:
        live = sum(part.rows for part in load.live)
        share = "live" if live == load.rows else "partly replaced" if live else "replaced"
        yield (
            *(load.id, load.source, load.scenario, load.paths[0], load.sha256, load.loaded_at.replace(tzinfo=None)),
            share if load.status == "active" else load.status,
            sorted(load.variables),
            *(_step(stamp, load.frequency) for stamp in load.span),
            *(load.rows, live, load.replaced_by),
        )


def _step(stamp: int, frequency: str) -> str | None:
    digits = f"{stamp:012d}"
    text = f"{digits[:4]}-{digits[4:6]}-{digits[6:8]} {digits[8:10]}:{digits[10:]}"
    return text[: {"annual": 4, "monthly": 7, "daily": 10, "subdaily": 16}[frequency]] if stamp else None
