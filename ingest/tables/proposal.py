"""The `variables` that `inspect` proposes for a table, which may not say what it holds."""

import re
from typing import Any, NamedTuple

import polars as pl

from abanbar.ingest.options import Frequency
from abanbar.ingest.reading import Request
from abanbar.ingest.tables.layout import GATHERED, find_layout
from abanbar.ingest.tables.measures import value_columns
from abanbar.ingest.tables.opening import open_values
from abanbar.ingest.tables.text import cleaned
from abanbar.ingest.tables.vocabulary import split_units, variable_named


class Proposal(NamedTuple):
    """Variables to read from a table."""

    variables: dict[str, dict[str, Any]]
    """As in the config."""
    doubt: str | None
    """Why their names need checking."""
    unread: list[str]
    """The other columns of numbers."""


def _keys(heading: str, units: str | None) -> dict[str, Any]:
    return {"from": heading} | ({"units": units} if units else {})


def named_by_file(stem: str) -> Proposal:
    """The variable that a name such as "NoviSadTmaxOBS" or "seas5_t2m_K" hints at."""
    words = re.findall(r"[A-Z][a-z][a-z\d]*|[A-Z\d]+(?![a-z])|[^\W_A-Z]+", stem)
    hints = [variable_named(each) or ("pr" if "precip" in each.lower() else None) for each in words]
    name, units = next(filter(None, hints), None), split_units(stem)[1]
    if name is None:
        return Proposal({"value": {}}, "the file does not name its variable; rename it, as to pr or tas", [])
    return Proposal({name: {"units": units} if units else {}}, "the variable is taken from the file's name", [])


def propose_variables(request: Request) -> Proposal:
    """The known variables among a table's columns; failing those, every column of numbers under its own name."""
    table, settled = open_values(request)
    layout = find_layout(table, settled.options, [])
    rows = layout.rows(table.blocks[0]())[0]
    frequency: Frequency = "daily" if {"date", "month", "day"} & set(layout.keys) else "annual"
    across, columns = value_columns(table, layout, settled, settled.options.frequency or frequency, {})
    if "variable" in layout.keys:
        names = rows.select(cleaned(pl.col(layout.keys["variable"])).drop_nulls().unique().sort()).to_series().to_list()
    else:
        numeric = pl.col(columns).cast(pl.String).str.contains(r"^\s*[-+.]?\d")
        shares = rows.select(numeric.mean().fill_null(1)).row(0, named=True)
        names = [table.headings[id_] for id_, share in shares.items() if share > 0.1 and id_ != GATHERED]
    if settled.variables:  # a provider's format
        read = {(each.from_ or "").casefold() for each in settled.variables.values()}
        return Proposal({}, None, [each for each in names if each.casefold() not in read and not across])
    if across == "duration" or "duration" in layout.keys:
        stated = split_units(table.headings[columns[0]])[1]
        return Proposal({"pr": {"units": stated} if stated else {}}, None, [])
    if "variable" not in layout.keys and (across or not names or names == ["value"]):
        return named_by_file(request.path.stem)
    known: dict[str, str] = {}
    for each in names:
        if name := variable_named(each):
            known.setdefault(name, each)
    chosen = known or {re.sub(r"\W+", "_", split_units(each)[0]).strip("_") or "value": each for each in names}
    units = {table.headings[id_]: each for id_, each in table.units.items()}
    return Proposal(
        {name: _keys(heading, units.get(heading) or split_units(heading)[1]) for name, heading in chosen.items()},
        None if known else "no column has a name that abanbar knows; rename each variable, as to pr or tas",
        [each for each in names if each not in chosen.values()],
    )
