"""The live rows of the lake, as SQL."""

import glob
from collections.abc import Iterable
from pathlib import Path

from abanbar.ingest.variables import upper_bound
from abanbar.warehouse.lake.ledger import Ledger, Load
from abanbar.warehouse.sqltext import literal, literals

_COLUMNS = {
    "scenario": "varchar", "member": "integer", "site": "varchar", "variable": "varchar", "issued": "date",
    "year": "smallint", "month": "tinyint", "day": "tinyint", "minute": "smallint", "step_minutes": "smallint",
    "value": "double", "provisional": "boolean",
}  # fmt: skip
_NAMES = ", ".join(_COLUMNS)
_NULLS = ", ".join(f"null::{kind} as {name}" for name, kind in _COLUMNS.items())


def scan(lake: Path, files: Iterable[str]) -> str:
    """A table function over these files of the lake."""
    return f"read_parquet([{literals(glob.escape(str(lake / file)) for file in files)}], hive_partitioning = false)"


def values_query(lake: Path, ledger: Ledger, source: str) -> str:
    """A source's live values, with `impossible` true for those that the analyses leave out."""
    loads = ledger.active(source)
    if not (files := [part.file for load in loads for part in load.live]):
        return f"select {_NULLS}, false as impossible where false"
    return f"select {_NAMES}, {_impossible(loads)} as impossible from {scan(lake, files)}"


def set_aside_query(lake: Path, ledger: Ledger, source: str) -> str:
    """The rows that the readers did not take, with `flag` and `detail`."""
    if not (files := {load.set_aside for load in ledger.active(source) if load.set_aside and load.standing}):
        return f"select {_NULLS}, null::varchar as flag, null::varchar as detail where false"
    return f"select {_NAMES}, flag, detail from {scan(lake, sorted(files))}"


def _impossible(loads: list[Load]) -> str:
    """Names only the bounds that some file is known to pass, so that clean sources pay nothing."""
    tests = set()
    for load in loads:
        for name, (least, greatest) in (each for part in load.live for each in part.ranges.items()):
            low, high = load.variables[name].low, upper_bound(load.variables[name], load.frequency)
            if low is not None and least < low:
                tests.add(f"variable = {literal(name)} and value < {low}")
            if high is not None and greatest > high:
                tests.add(f"variable = {literal(name)} and value > {high}")
    return f"({' or '.join(sorted(tests)) or 'false'})"
