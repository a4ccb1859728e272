"""The PostgreSQL type of each DuckDB type, and how its values travel."""

import re
from dataclasses import dataclass

from abanbar.warehouse.postgres.quoting import identifier

# COPY is binary, so each value is first cast to the DuckDB type whose bytes the PostgreSQL type expects.
_WIRE = {
    "boolean": "BOOLEAN",
    "smallint": "SMALLINT",
    "integer": "INTEGER",
    "bigint": "BIGINT",
    "real": "FLOAT",
    "double precision": "DOUBLE",
    "text": "VARCHAR",
    "bytea": "BLOB",
    "date": "DATE",
    "time without time zone": "TIME",
    "timestamp without time zone": "TIMESTAMP",
    "timestamp with time zone": "TIMESTAMP WITH TIME ZONE",
    "interval": "INTERVAL",
}
_SCALARS = {duck: postgres for postgres, duck in _WIRE.items()} | {
    "TINYINT": "smallint",
    "UTINYINT": "smallint",
    "USMALLINT": "integer",
    "UINTEGER": "bigint",
    "TIMESTAMP_S": "timestamp without time zone",
    "TIMESTAMP_MS": "timestamp without time zone",
    "TIMESTAMP_NS": "timestamp without time zone",
}
_ARRAY_ELEMENTS = {"boolean", "smallint", "integer", "bigint", "real", "double precision", "text"}


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    """As PostgreSQL's format_type spells it."""
    sent: str
    """The DuckDB expression for what is copied."""
    comment: str | None

    @property
    def hashed(self) -> str:
        """Arguments for DuckDB's hash, which alone confuses [] with NULL, a day with a month, and wide 0 with -1."""
        if self.type.endswith("[]"):
            return f"{self.sent}, len({self.sent})"
        if self.type.startswith(("numeric", "interval")):
            return f"{self.sent}::varchar"
        return self.sent


def map_column(name: str, duck_type: str, comment: str | None) -> Column:
    """Nested values other than simple lists become jsonb, and any other unknown type becomes text."""
    value = identifier(name)
    listed = re.fullmatch(r"(?s)(.+)\[\d*\]", duck_type)
    if scalar := _SCALARS.get(duck_type):
        type_, sent = scalar, f"{value}::{_WIRE[scalar]}"
    elif listed and (element := _SCALARS.get(listed[1])) in _ARRAY_ELEMENTS:
        type_, sent = f"{element}[]", f"{value}::{_WIRE[element]}[]"
    elif listed or duck_type.startswith(("JSON", "STRUCT", "MAP", "UNION")):
        # Binary jsonb is a version byte and then the text.
        type_, sent = "jsonb", rf"('\x01'::blob || encode(to_json({value})::varchar))"
    elif duck_type.startswith("DECIMAL"):
        type_, sent = duck_type.replace("DECIMAL", "numeric"), value
    elif duck_type in ("UBIGINT", "HUGEINT", "UHUGEINT"):
        type_, sent = "numeric(38,0)", f"{value}::decimal(38, 0)"
    else:
        type_, sent = "text", f"{value}::varchar"
    return Column(name, type_, sent, comment)
