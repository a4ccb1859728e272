"""Build in a scratch copy, test it, and publish it by renaming."""

import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from abanbar.transforms.runner.run import Run, lending
from abanbar.warehouse import durable
from abanbar.warehouse.build import inputs, outcome, tables
from abanbar.warehouse.build.plan import Plan, make_plan
from abanbar.warehouse.build.project import Project, parsed
from abanbar.warehouse.build.selection import select
from abanbar.warehouse.build.stages import jobs_of
from abanbar.warehouse.build.state import State, code_fingerprint, fingerprint, read_state, write_state
from abanbar.warehouse.config.engine import Engine
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.lake.ledger import Ledger
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.progress import Reporter
from abanbar.warehouse.sqltext import literal
from abanbar.warehouse.workers import workers


@dataclass(frozen=True)
class _Session:
    database: duckdb.DuckDBPyConnection
    project: Project
    run: Run


def build(layout: Layout, config: Config, ledger: Ledger, reporter: Reporter, *, full: bool) -> Plan:
    """Compute what is stale, or everything, and publish."""
    before = None if full else read_state(layout)
    plan = make_plan(layout.lake, config, ledger, before or State())
    plan.state.code, plan.state.fingerprint = code_fingerprint(), fingerprint(layout, config, ledger)
    with _scratch(layout):
        with _session(layout, ledger, plan, reporter, from_published=before is not None) as session:
            tables.drop_remade(session.database, session.project)
            nodes = select(session.project, plan)
            with reporter.task(f"Building {len(plan.since)} of {len(plan.datasets)} datasets", len(nodes)) as advance:
                result = session.project.build(session.database, nodes, advance)
            outcome.check_dbt(result, session.project, plan, session.run)
            outcome.check_blocks(session.database, plan, reporter)
            tables.describe(session.database, session.project, plan.state.fingerprint)
            session.database.execute("checkpoint warehouse; detach warehouse")
        _publish(layout, plan.state)
    return plan


def run_dbt(layout: Layout, config: Config, ledger: Ledger, reporter: Reporter, arguments: list[str]) -> bool:
    """Run dbt itself on a throwaway copy of the warehouse, and say whether it succeeded."""
    before = read_state(layout)
    plan = make_plan(layout.lake, config, ledger, before or State())
    with _scratch(layout), _session(layout, ledger, plan, reporter, from_published=before is not None) as session:
        session.database.execute("delete from config.stale_rows")  # so that tests look at every row
        # dbt writes this only when it parses or compiles, and `docs` reads it.
        session.project.manifest.write(str(layout.project / "target" / "manifest.json"))
        result = session.project.invoke(session.database, arguments)
    if result.exception:
        raise RunError(f"dbt: {result.exception}")
    return result.success


@contextmanager
def _scratch(layout: Layout) -> Iterator[None]:
    shutil.rmtree(layout.scratch, ignore_errors=True)
    layout.scratch.mkdir(parents=True)
    try:
        yield
    finally:
        shutil.rmtree(layout.scratch, ignore_errors=True)


@contextmanager
def _session(
    layout: Layout, ledger: Ledger, plan: Plan, reporter: Reporter, *, from_published: bool
) -> Iterator[_Session]:
    engine, file = plan.config.engine, layout.scratch / layout.published.name
    with (
        _copying(layout.published if from_published else None, file) as wait_for_copy,
        parsed(layout) as project,
        _connect(layout, engine) as database,
        workers(engine) as executor,
    ):
        wait_for_copy()
        # BI tools ship 1.x drivers, which cannot open the later formats.
        database.execute(f"attach {literal(file)} as warehouse (storage_version 'v1.2.0')")
        inputs.provide(database, layout.lake, ledger, plan)
        tables.prepare(database, project, plan)
        run = Run(
            jobs_of(plan),
            layout.scratch / "stages",
            executor,
            engine.batch_values,
            engine.local_workers,
            reporter.task,
            lambda name, message: reporter.warn(f"{plan.place(name)}: {message}"),
        )
        with lending(run):
            yield _Session(database, project, run)


@contextmanager
def _copying(origin: Path | None, target: Path) -> Iterator[Callable[[], object]]:
    """Copy a file while dbt starts, which takes about as long."""
    with ThreadPoolExecutor(1) as thread:
        yield thread.submit(lambda: origin and shutil.copyfile(origin, target)).result


def _connect(layout: Layout, engine: Engine) -> duckdb.DuckDBPyConnection:
    return duckdb.connect(
        config={
            "memory_limit": f"{engine.database_bytes}B",
            "threads": engine.database_threads,
            "temp_directory": str(layout.scratch / "spill"),
            "preserve_insertion_order": False,
            "autoinstall_known_extensions": False,
        }
    )


def _publish(layout: Layout, state: State) -> None:
    file = layout.scratch / layout.published.name
    write_state(layout, file, state)
    try:
        # A log left by a client that opened the old file for writing would be replayed onto the new one.
        layout.published.with_name(f"{layout.published.name}.wal").unlink(missing_ok=True)
        durable.replace(file, layout.published)
    except PermissionError:
        raise RunError(
            f"{layout.published} cannot be replaced.\nOn Windows, close the programs that have it open and run the "
            "command again; `abanbar serve` lets them stay connected."
        ) from None
