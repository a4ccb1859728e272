"""Names and values as SQL text that DuckDB and PostgreSQL read alike."""

from abanbar.warehouse import sqltext


def identifier(*parts: str) -> str:
    return ".".join(map(sqltext.identifier, parts))


def literal(value: str | int | None) -> str:
    """A backslash needs no escape, because every session turns on standard_conforming_strings."""
    if value is None:
        return "null"
    return sqltext.literal(value) if isinstance(value, str) else str(value)
