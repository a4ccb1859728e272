"""Names and values as SQL text that DuckDB and PostgreSQL read alike."""


def identifier(*parts: str) -> str:
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(value: str | int | None) -> str:
    """A backslash needs no escape, because every session turns on standard_conforming_strings."""
    if value is None:
        return "null"
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)
