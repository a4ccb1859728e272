"""Users' text in SQL, where a parameter cannot stand."""

from collections.abc import Iterable


def literal(text: object) -> str:
    """A string constant."""
    return "'" + str(text).replace("'", "''") + "'"


def literals(texts: Iterable[object]) -> str:
    """String constants, for a list or an `in`."""
    return ", ".join(map(literal, texts))


def identifier(name: str) -> str:
    """The name of a table or a column."""
    return '"' + name.replace('"', '""') + '"'
