"""Makes a PostgreSQL schema equal to the published file's marts, in one transaction.

Rows change by DELETE and COPY alone. Unlike TRUNCATE or a swap of tables, these neither wait for readers nor make them
wait, leave an older snapshot its old rows, and keep views and grants in place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from abanbar.ingest.errors import InputError
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres import slices
from abanbar.warehouse.postgres.address import read_address
from abanbar.warehouse.postgres.locks import lock_tables
from abanbar.warehouse.postgres.marts import Mart, check_datasets, check_name, open_published, read_marts
from abanbar.warehouse.postgres.quoting import identifier, literal
from abanbar.warehouse.postgres.record import RECORD, Entry, create_record, read_record, watch, write_entry
from abanbar.warehouse.postgres.session import LockBusy, Session, connect
from abanbar.warehouse.postgres.tables import RETIRED, Table, alterations, creation, finishing
from abanbar.warehouse.progress import Reporter

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Publication:
    """What one publication did."""

    target: str
    """The server and database, without the password."""
    rows: dict[str, int]
    """The rows that each mart now has there."""
    sent: dict[str, int]
    """The rows sent to each mart that changed."""
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        held = f"{sum(self.rows.values()):,} rows in {len(self.rows)} marts"
        if not self.sent:
            return f"{self.target} is up to date: {held}."
        return f"Published to {self.target}: sent {sum(self.sent.values()):,} of {held}."


def publish(
    file: Path,
    uri: str,
    *,
    datasets: Sequence[str] = (),
    schema: str = "public",
    full: bool = False,
    wait: float = 60,
    reporter: Reporter | None = None,
) -> Publication:
    """Copy the marts of `file` to `schema` of the PostgreSQL at `uri`, sending only what differs unless `full`.

    With `datasets`, the schema ends up holding those and no others. `wait` is the most seconds to wait for locks.
    """
    address, reporter = read_address(uri), reporter or Reporter(quiet=True)
    check_name("schema", schema)
    datasets = [datasets] if isinstance(datasets, str) else datasets
    with open_published(file) as duck:
        marts = read_marts(duck)
        check_datasets(duck, marts, datasets)
        [(built_at,)] = duck.execute("select max(built_at) from published.meta.build").fetchall()
        with connect(address) as session:
            entries = {mart.name: Entry(slices.layout(mart), slices.digest(duck, mart, datasets)) for mart in marts}
            try:
                with session.doing(f'publish to schema "{schema}"'):
                    tables = lock_tables(session, schema, marts, wait, reporter)
                    session.run(f"set local lock_timeout = {round(1000 * min(max(wait, 2), 86_400))}")
                    transfer = _Transfer(duck, session, schema, tables, datasets, built_at, reporter)
                    sent = transfer.run(marts, entries, full)
                    session.commit()
            except LockBusy:
                raise RunError(
                    f"{address.shown}: another session's lock stopped the publication.\n"
                    "Nothing was changed. Publish again."
                ) from None
    rows = {name: _count(entry.digests) for name, entry in entries.items()}
    return Publication(address.shown, rows, sent, tuple(reporter.warnings))


@dataclass(frozen=True)
class _Transfer:
    duck: "DuckDBPyConnection"
    session: Session
    schema: str
    tables: dict[str, Table]
    datasets: Sequence[str]
    built_at: datetime
    reporter: Reporter

    def run(self, marts: Sequence[Mart], entries: dict[str, Entry], full: bool) -> dict[str, int]:
        self._prepare(marts)
        recorded = {} if full else read_record(self.session, self.schema)
        sent = {}
        for mart in marts:
            with self.session.doing(f'publish the mart "{mart.name}"'):
                if (rows := self._update(mart, entries[mart.name], recorded.get(mart.name))) is not None:
                    sent[mart.name] = rows
        for name, table in self.tables.items():
            if table.ours and name not in entries and table.comment != RETIRED:
                self.reporter.warn(f'The mart "{name}" is no longer in the warehouse; its table is left empty.')
                self._delete(name, "true")
                self.session.run(f"comment on table {identifier(self.schema, name)} is {literal(RETIRED)}")
                sent[name] = 0
        return sent

    def _prepare(self, marts: Sequence[Mart]) -> None:
        if taken := [mart.name for mart in marts if mart.name in self.tables and not self.tables[mart.name].ours]:
            raise InputError(
                f'{self.session.address.shown}: schema "{self.schema}" already has {", ".join(map(identifier, taken))}'
                ", which abanbar did not make.\nNothing was changed. Choose another schema with --schema."
            )
        # "If not exists" would ask for a right on the database even when the schema is there.
        if not self.session.rows(f"select 1 from pg_namespace where nspname = {literal(self.schema)}"):
            self.session.run(f"create schema {identifier(self.schema)}")
        if RECORD not in self.tables:
            create_record(self.session, self.schema)
        self.session.run("set constraints all deferred")

    def _update(self, mart: Mart, new: Entry, old: Entry | None) -> int | None:
        """Return the number of rows sent, or None when the rows were right already."""
        table = self.tables.get(mart.name)
        if table is None:
            self.session.run(creation(self.schema, mart))
            watch(self.session, self.schema, mart.name)
            table, old = Table(types={column.name: column.type for column in mart.columns}), None
        changes = alterations(self.schema, mart, table)
        if old is None or old.layout != new.layout or changes:
            old, fresh, where = None, new.digests, mart.chosen(self.datasets)
            self._delete(mart.name, "true")
        else:
            fresh = slices.differing(new.digests, old.digests)
            where = slices.condition(mart, fresh)
            if stale := slices.differing(old.digests, new.digests):
                self._delete(mart.name, slices.condition(mart, stale))
        for statement in changes:
            self.session.run(statement)
        if fresh:
            self.reporter.note(f"Sending {_count(fresh):,} rows of {mart.name}")
            self.session.append(self.schema, mart.name, slices.stream(self.duck, mart, where))
        for statement in finishing(self.schema, mart, table):
            self.session.run(statement)
        if old == new:
            return None
        self.session.run(f"analyze {identifier(self.schema, mart.name)}")
        write_entry(self.session, self.schema, mart.name, new, self.built_at)
        return _count(fresh)

    def _delete(self, name: str, where: str) -> None:
        if name in self.tables and (keys := self.tables[name].foreign_keys):
            raise InputError(
                f'{self.session.address.shown}: the foreign key {keys[0]} points at "{name}", whose rows are deleted '
                "and sent again when they change.\nNothing was changed. Drop that key, or make it "
                "ON DELETE NO ACTION DEFERRABLE."
            )
        self.session.run(f"delete from {identifier(self.schema, name)} where {where}")


def _count(digests: slices.Digests) -> int:
    return sum(each.rows for each in digests.values())
