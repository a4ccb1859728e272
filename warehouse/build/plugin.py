"""A dbt-duckdb plugin that gives dbt the build's own connection."""

from typing import ClassVar

from dbt.adapters.duckdb.plugins import BasePlugin
from duckdb import DuckDBPyConnection


class Plugin(BasePlugin):
    connection: ClassVar[DuckDBPyConnection | None] = None

    def modify_cursor(self, cursor: DuckDBPyConnection) -> DuckDBPyConnection:
        if Plugin.connection is None:
            raise RuntimeError("This project runs inside abanbar. Use `abanbar dbt`.")
        cursor.close()
        return Plugin.connection.cursor()
