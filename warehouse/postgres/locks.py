"""Takes every lock that a publication needs before it writes, and gives up in the end."""

import hashlib
import time
from collections.abc import Sequence

from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres.marts import Mart
from abanbar.warehouse.postgres.quoting import identifier, literal
from abanbar.warehouse.postgres.session import LockBusy, Session
from abanbar.warehouse.postgres.tables import Table, alterations, read_tables
from abanbar.warehouse.progress import Reporter

# Longer than deadlock_timeout (1 s), after which autovacuum makes way.
_WRITERS_MS = 2000
# New readers queue behind a request for an exclusive lock. This keeps their wait short, and ends it before the server
# could take them for part of a deadlock and cancel them.
_READERS_MS = 400
_PAUSE_SECONDS = 0.5


def lock_tables(
    session: Session, schema: str, marts: Sequence[Mart], wait: float, reporter: Reporter
) -> dict[str, Table]:
    """Begin the transaction, and return the schema's relations as they stand under the locks."""
    deadline = time.monotonic() + wait
    announced = False
    while True:
        try:
            with session.doing(f'lock the tables of schema "{schema}"'):
                return _attempt(session, schema, marts)
        except LockBusy:
            session.rollback()
        if time.monotonic() >= deadline:
            raise RunError(
                f"{session.address.shown}: gave up after waiting {wait:g} s for {_holders(session, schema)}.\n"
                "Nothing was changed. Publish again when that has ended, or allow longer with --wait."
            )
        if not announced:
            reporter.note(f"Waiting up to {wait:g} s for {_holders(session, schema)}.")
            announced = True
        time.sleep(_PAUSE_SECONDS)


def _attempt(session: Session, schema: str, marts: Sequence[Mart]) -> dict[str, Table]:
    if not session.rows(f"select pg_try_advisory_xact_lock({_publisher_lock(schema)})")[0][0]:
        raise LockBusy
    session.run(f"set local lock_timeout = {_WRITERS_MS}")
    _lock(session, schema, [name for name, table in read_tables(session, schema).items() if table.ours], "share row")
    tables = read_tables(session, schema)
    existing = [mart for mart in marts if mart.name in tables and tables[mart.name].ours]
    if altered := [mart.name for mart in existing if alterations(schema, mart, tables[mart.name])]:
        session.run(f"set local lock_timeout = {max(1, _READERS_MS // len(altered))}")
        _lock(session, schema, altered, "access")
    return tables


def _lock(session: Session, schema: str, names: Sequence[str], mode: str) -> None:
    if names:
        session.run(f"lock table {', '.join(identifier(schema, name) for name in names)} in {mode} exclusive mode")


def _publisher_lock(schema: str) -> int:
    return int.from_bytes(hashlib.sha256(f"abanbar {schema}".encode()).digest()[:7])


def _holders(session: Session, schema: str) -> str:
    found = session.rows(f"""
        select distinct format('process %s (%s)', pid, concat_ws(', ', usename, nullif(application_name, '')))
        from pg_locks as l
        join pg_stat_activity as a using (pid)
        left join pg_class as c on c.oid = l.relation
        left join pg_namespace as n on n.oid = c.relnamespace
        where l.granted and l.database = a.datid and a.datname = current_database() and pid <> pg_backend_pid()
            and (
                n.nspname = {literal(schema)}
                or l.locktype = 'advisory' and (l.classid::bigint << 32 | l.objid::bigint) = {_publisher_lock(schema)}
            )
    """)
    session.rollback()
    holders = ", ".join(holder for (holder,) in found)
    return f"another session's locks: {holders}" if holders else "another session's locks"
