"""Brings the columns, comments and indexes of a PostgreSQL table in line with its mart.

No table or column is ever dropped, because users' views and grants hang on them.
"""

import hashlib
from dataclasses import dataclass, field

from abanbar.warehouse.postgres.marts import Mart
from abanbar.warehouse.postgres.quoting import identifier, literal
from abanbar.warehouse.postgres.record import TRIGGER
from abanbar.warehouse.postgres.session import Session
from abanbar.warehouse.postgres.slices import INTEGERS

RETIRED = "No longer in the warehouse, and left empty. Drop it when nothing needs it."
_INDEX_PREFIX = "_abanbar_"


@dataclass
class Table:
    """A relation as PostgreSQL has it."""

    ours: bool = True
    comment: str | None = None
    types: dict[str, str] = field(default_factory=dict)
    comments: dict[str, str | None] = field(default_factory=dict)
    indexes: set[str] = field(default_factory=set)
    """Only those that we made."""
    foreign_keys: list[str] = field(default_factory=list)
    """Those that point here, and would refuse or follow the deletion of a row that is about to come back."""


def read_tables(session: Session, schema: str) -> dict[str, Table]:
    relations = f"""(
        select c.oid, c.relname::text from pg_class as c join pg_namespace as n on n.oid = c.relnamespace
        where n.nspname = {literal(schema)}
    ) as r"""
    tables = {
        name: Table(ours, comment)
        for name, ours, comment in session.rows(f"""
            select relname, exists (select from pg_trigger where tgrelid = r.oid and tgname = '{TRIGGER}'),
                obj_description(r.oid, 'pg_class')
            from {relations}
        """)
    }
    for name, column, type_, comment in session.rows(f"""
        select relname, attname::text, format_type(atttypid, atttypmod), col_description(r.oid, attnum)
        from {relations} join pg_attribute on attrelid = r.oid and attnum > 0 and not attisdropped
    """):
        table = tables.setdefault(name, Table(ours=False))
        table.types[column], table.comments[column] = type_, comment
    for name, index in session.rows(f"""
        select r.relname, i.relname::text
        from {relations} join pg_index on indrelid = r.oid join pg_class as i on i.oid = indexrelid
        where starts_with(i.relname, '{_INDEX_PREFIX}')
    """):
        tables.setdefault(name, Table(ours=False)).indexes.add(index)
    for name, constraint in session.rows(f"""
        select relname, format('%I of %s', conname, conrelid::regclass)
        from {relations} join pg_constraint on confrelid = r.oid and not (condeferrable and confdeltype = 'a')
    """):
        tables.setdefault(name, Table(ours=False)).foreign_keys.append(constraint)
    return tables


def creation(schema: str, mart: Mart) -> str:
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in mart.columns)
    return f"create table {identifier(schema, mart.name)} ({columns})"


def alterations(schema: str, mart: Mart, table: Table) -> list[str]:
    """The statements that shut readers out until the commit. They run once the old rows are deleted."""
    alter = f"alter table {identifier(schema, mart.name)}"
    statements = [f"drop index {identifier(schema, name)}" for name in table.indexes - _indexes(schema, mart).keys()]
    for column in mart.columns:
        if column.name not in table.types:
            statements.append(f"{alter} add {identifier(column.name)} {column.type}")
        elif table.types[column.name] != column.type:
            statements.append(f"{alter} alter {identifier(column.name)} type {column.type} using null")
    return statements


def finishing(schema: str, mart: Mart, table: Table) -> list[str]:
    """Missing indexes and changed comments. They run once the rows are in, which is the quicker way to index."""
    statements = [statement for name, statement in _indexes(schema, mart).items() if name not in table.indexes]
    if table.comment != mart.comment:
        statements.append(f"comment on table {identifier(schema, mart.name)} is {literal(mart.comment)}")
    comments = dict.fromkeys(table.types, RETIRED) | {column.name: column.comment for column in mart.columns}
    return statements + [
        f"comment on column {identifier(schema, mart.name, name)} is {literal(comment)}"
        for name, comment in comments.items()
        if table.comments.get(name) != comment
    ]


def _indexes(schema: str, mart: Mart) -> dict[str, str]:
    """By name, which changes when the definition does."""
    # With the site first, the key also finds one site's series when scenario and member are left open.
    wanted = {"key": sorted(mart.key, key=lambda name: name != "site")}
    dataset = mart.having(["dataset"], "text")
    if mart.having(["year"], *INTEGERS):
        wanted["year"] = dataset + mart.having(["year", "month"], *INTEGERS)
    if dates := mart.having([*mart.key, "date"], "date"):
        wanted["date"] = dataset + dates[:1]
    indexes = {}
    for purpose, columns in wanted.items():
        if columns:
            definition = f"on {identifier(schema, mart.name)} ({', '.join(map(identifier, columns))})"
            stem = mart.name.encode()[:36].decode(errors="ignore")
            tag = hashlib.sha256(repr((mart.name, columns)).encode()).hexdigest()[:8]
            name = f"{_INDEX_PREFIX}{stem}_{purpose}_{tag}"
            indexes[name] = f"create {'unique ' * (purpose == 'key')}index {identifier(name)} {definition}"
    return indexes
