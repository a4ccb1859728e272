"""One ADBC connection to PostgreSQL, with its errors put in the user's terms."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from abanbar.ingest.errors import InputError
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres.address import MALFORMED, Address

if TYPE_CHECKING:
    import pyarrow as pa
    from adbc_driver_manager.dbapi import Connection

_SETTINGS = """
    select set_config(name, value, false)
    from (values
        ('client_encoding', 'UTF8'),
        ('standard_conforming_strings', 'on'),
        ('client_min_messages', 'error'),
        ('default_transaction_isolation', 'read committed'),
        ('statement_timeout', '0'),
        -- So that the server frees the locks of a publisher whose machine has gone.
        ('tcp_keepalives_idle', '60'),
        ('tcp_keepalives_interval', '10')
    ) as settings (name, value)
"""
# So that a killed publisher's long statement does not run on, holding its locks. Not every server can do this.
_NOTICE_KILLS = """
    do $$ begin
        perform set_config('client_connection_check_interval', '1s', false);
    exception when undefined_object or invalid_parameter_value then null;
    end $$
"""
_LOCK_NOT_AVAILABLE, _DEADLOCK = "55P03", "40P01"
# By SQLSTATE, or by its class.
_REMEDIES = {
    "42501": "Publish as the role that owns the tables, to a schema (--schema) where it may create tables.",
    "25006": "Publish as a role that may write, to a server that is not a standby.",
    "23505": "Two rows of the mart have the same key. Correct the mart or its key, and build again.",
    "22P05": "Use a database whose encoding is UTF8, and keep the NUL character out of text.",
    "0A000": "Drop the view named above, publish, and create the view again.",
    "22": "PostgreSQL cannot store this value. Correct it, and build again.",
}


class LockBusy(Exception):
    """Another session holds a lock that this one needs."""


class Session:
    """Statements join one transaction until `commit` or `rollback`."""

    def __init__(self, connection: "Connection", address: Address) -> None:
        self.address = address
        self.commit = connection.commit
        self.rollback = connection.rollback
        self._connection = connection

    def run(self, statement: str) -> None:
        self.rows(statement)  # not executescript, which commits first

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        with self._connection.cursor(adbc_stmt_kwargs={"adbc.postgresql.use_copy": False}) as cursor:
            return cursor.execute(query).fetchall()

    def append(self, schema: str, table: str, batches: "pa.RecordBatchReader") -> None:
        with self._connection.cursor() as cursor:
            cursor.adbc_ingest(table, batches, mode="append", db_schema_name=schema)

    @contextmanager
    def doing(self, action: str) -> Iterator[None]:
        """Explain any error of the server's as a failure to do `action`."""
        from adbc_driver_manager import Error

        try:
            yield
        except Error as error:
            state = error.sqlstate or ""
            if state in (_LOCK_NOT_AVAILABLE, _DEADLOCK):
                raise LockBusy from None
            failure = f"{self.address.shown}: could not {action}: {_cause(error)}"
            if remedy := _REMEDIES.get(state) or _REMEDIES.get(state[:2]):
                raise InputError(f"{failure}\nNothing was changed. {remedy}") from None
            raise RunError(f"{failure}\nNo part of a publication is kept without the rest. Publish again.") from None


@contextmanager
def connect(address: Address) -> Iterator[Session]:
    """Whatever is not committed at the end is rolled back."""
    try:
        from adbc_driver_postgresql import dbapi  # type: ignore[import-untyped]
    except ImportError:
        raise InputError(
            'Publishing needs the PostgreSQL driver. In the folder of abanbar\'s source, run: pip install ".[postgres]"'
        ) from None
    try:
        connection = dbapi.connect(address.uri)
    except dbapi.Error as error:
        if "URI" in str(error):  # libpq quotes the piece that it cannot parse, which may be part of a password
            raise InputError(MALFORMED) from None
        raise InputError(
            f"{address.shown}: could not connect: {_cause(error)}\n"
            "Check the host, port, database and user, and the password in PGPASSWORD or ~/.pgpass."
        ) from None
    with connection:
        session = Session(connection, address)
        with session.doing("start a session"):
            session.run(_SETTINGS)
            session.run(_NOTICE_KILLS)
            session.commit()
        yield session


def _cause(error: Exception) -> str:
    """The server's own words, without the driver's prefixes and its copy of the statement."""
    text = re.split(r"\n+Query was:|\nLINE \d+:|\.? SQLSTATE:", str(error))[0]
    return " ".join(re.sub(r"(?s)^.*?(ERROR:|Failed to connect:)", "", text).split())
