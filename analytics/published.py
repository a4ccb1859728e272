"""Open the published warehouse."""

from pathlib import Path

import duckdb


class NotPublishedError(Exception):
    """The file is absent, or another program holds it for writing."""


def connect(path: Path) -> duckdb.DuckDBPyConnection:
    """A read-only connection to the file as it is now.

    It is attached to a fresh database: within one process `duckdb.connect(path)` would go on serving a replaced file.
    """
    if not path.exists():
        raise NotPublishedError(f"{path} does not exist yet.\nRun `abanbar update` to build it.")
    database = duckdb.connect(config={"autoinstall_known_extensions": False, "temp_directory": ""})
    try:
        database.execute("attach '" + str(path).replace("'", "''") + "' as warehouse (read_only); use warehouse")
    except duckdb.Error as error:
        database.close()
        locked = "lock" in str(error).lower()
        remedy = "Close the program that has it open for writing" if locked else "Run `abanbar build --full`"
        raise NotPublishedError(f"{path} cannot be opened: {error}\n{remedy}.") from None
    return database
