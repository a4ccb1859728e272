"""The table in PostgreSQL that records what each mart there holds."""

import json
from datetime import datetime
from typing import NamedTuple

from abanbar.warehouse.postgres.quoting import identifier, literal
from abanbar.warehouse.postgres.session import Session
from abanbar.warehouse.postgres.slices import Digest, Digests

RECORD = "_abanbar"
TRIGGER = "abanbar_edited"


class Entry(NamedTuple):
    layout: str
    digests: Digests


def create_record(session: Session, schema: str) -> None:
    table = identifier(schema, RECORD)
    # Any write to a mart voids its digests. Ours are followed by new ones; anyone else's make us send it all again.
    forget = f"begin update {table} set digests = null where mart = tg_table_name; return null; end"
    for statement in (
        f"""create table {table} (
            mart text primary key, built_at timestamp, published_at timestamptz not null, layout text, digests text
        )""",
        f"comment on table {table} is 'What abanbar publish last sent to each mart. Not a mart itself.'",
        f"""create or replace function {identifier(schema, TRIGGER)}() returns trigger
            language plpgsql security definer set search_path = pg_catalog, pg_temp as {literal(forget)}""",
        f"revoke all on function {identifier(schema, TRIGGER)}() from public",
    ):
        session.run(statement)


def watch(session: Session, schema: str, mart: str) -> None:
    """Put the trigger on a new table. It also marks the table as ours."""
    session.run(f"""
        create trigger {TRIGGER} after insert or update or delete or truncate on {identifier(schema, mart)}
        for each statement execute function {identifier(schema, TRIGGER)}()
    """)


def read_record(session: Session, schema: str) -> dict[str, Entry]:
    """The marts that nobody has written to since they were published."""
    found = session.rows(f"select mart, layout, digests from {identifier(schema, RECORD)} where digests is not null")
    return {
        mart: Entry(layout, {tuple(name): Digest(*digest) for name, digest in json.loads(digests)})
        for mart, layout, digests in found
    }


def write_entry(session: Session, schema: str, mart: str, entry: Entry, built_at: datetime) -> None:
    digests = json.dumps(list(entry.digests.items()))
    session.run(f"delete from {identifier(schema, RECORD)} where mart = {literal(mart)}")
    session.run(f"""
        insert into {identifier(schema, RECORD)} (mart, built_at, published_at, layout, digests)
        values ({literal(mart)}, {literal(str(built_at))}, now(), {literal(entry.layout)}, {literal(digests)})
    """)
