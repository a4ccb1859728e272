"""The saved queries of `queries/`.

A file opens with its question as a comment, and a line for each parameter: `-- $name type [= default]: meaning`.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from abanbar.analytics.errors import RequestError, UnknownNameError

_FOLDER = Path(__file__).parent / "queries"
_PARAMETER = re.compile(r"^-- \$(\w+) (\w+)(?: = (\S+))?: (.*)$", re.MULTILINE)


def _date(text: str) -> date:
    return date.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text[:10])


def _number(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number


_TYPES: dict[str, tuple[Callable[[str], object], str]] = {
    "text": (str, "text"),
    "integer": (int, "a whole number"),
    "number": (_number, "a number"),
    "date": (_date, "a Gregorian date, such as 2021-03 or 2021-03-21"),
}
# A name that the warehouse does not hold would give no rows, and no hint of why.
_KNOWN = {
    "dataset": "select dataset from datasets",
    "site": "select distinct site from sites",
    "variable": "select variable from variables union select variable from trends",
    "index": "select unnest(['spi', 'spei', 'rdi', 'rdi_smoothed'])",
}


class Parameter(NamedTuple):
    name: str
    type: str
    default: str
    """Empty if it is required; `null` if the query does without."""
    meaning: str


@dataclass(frozen=True)
class SavedQuery:
    name: str
    text: str

    @property
    def question(self) -> str:
        return self.text.partition("\n")[0].removeprefix("-- ")

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {found[0]: Parameter(*found) for found in _PARAMETER.findall(self.text)}

    def run(self, database: DuckDBPyConnection, given: Mapping[str, object]) -> DuckDBPyRelation:
        """The answer. Values are bound, never written into the SQL; they may be given as text."""
        for name in given.keys() - self.parameters.keys():
            raise UnknownNameError(f"parameter of {self.name} named", name, self.parameters)
        values = {name: self._value(each, given.get(name)) for name, each in self.parameters.items()}
        for name, listing in _KNOWN.items():
            if given.get(name) is not None:
                known = [each for (each,) in database.sql(listing).fetchall()]
                if values[name] not in known:
                    raise UnknownNameError(name, str(values[name]), known)
        return database.sql(self.text, params=values)

    def _value(self, parameter: Parameter, given: object) -> object:
        if given is None and not parameter.default:
            raise RequestError(f"{self.name} needs {parameter.name}: {parameter.meaning}.\nAdd {parameter.name}=VALUE.")
        if given is None and parameter.default == "null":
            return None
        parse, expected = _TYPES[parameter.type]
        try:
            return parse(parameter.default if given is None else str(given))
        except ValueError:
            raise RequestError(f'{parameter.name} is "{given}".\nMake it {expected}.') from None


def saved_queries() -> dict[str, SavedQuery]:
    return {path.stem: SavedQuery(path.stem, path.read_text("utf-8")) for path in sorted(_FOLDER.glob("*.sql"))}


def saved_query(name: str) -> SavedQuery:
    if name not in (known := saved_queries()):
        raise UnknownNameError("saved query", name, known)
    return known[name]
