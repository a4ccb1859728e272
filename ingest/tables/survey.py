"""One pass over a table for the distinct cells of its key columns, which are then parsed once each."""

from typing import NamedTuple

import polars as pl

from abanbar.ingest.tables.layout import SITE_ROLES, WHEN_ROLES, Layout
from abanbar.ingest.tables.measures import duration_named, member_numbers
from abanbar.ingest.tables.options import LONGEST_DURATION
from abanbar.ingest.tables.table import LINE, Table
from abanbar.ingest.tables.text import cleaned, quoted

_GROUPS = {
    "site": SITE_ROLES,
    "when": WHEN_ROLES,
    "member": ("member",),
    "variable": ("variable",),
    "duration": ("duration",),
}
CODE = "code"


class Survey(NamedTuple):
    """What a table's key columns hold."""

    distinct: dict[str, pl.DataFrame]
    """For each group of key columns that the table has, their distinct rows, each with its first LINE."""
    rows: int
    notes: list[int]


class Lookup(NamedTuple):
    """What the cells of some key columns mean."""

    columns: list[str]
    rows: pl.DataFrame
    """The cells, their meaning, and a CODE from 0 that is equal for equal meanings and NULL for an unwanted one."""

    @property
    def size(self) -> int:
        """The number of codes."""
        return int(self.rows.select(pl.col(CODE).max().fill_null(0) + 1).item())


def take_survey(table: Table, layout: Layout) -> Survey:
    """Read the whole table, a block at a time."""
    groups = {name: columns for name, roles in _GROUPS.items() if (columns := layout.columns(*roles))}
    distinct: dict[str, pl.DataFrame] = {}
    count, notes = 0, list[int]()
    for block in table.blocks:
        rows, passed = layout.rows(block())
        count, notes = count + rows.height, notes + passed
        for name, columns in groups.items():
            seen = rows.select(*columns, LINE).unique(columns, keep="first", maintain_order=True)
            if name in distinct:
                seen = pl.concat([distinct[name], seen]).unique(columns, keep="first", maintain_order=True)
            distinct[name] = seen
    if not count:
        raise table.place.error("no row has both a date and a value", f"Check {table.place.key('columns')}")
    return Survey(distinct, count, notes)


def labels(distinct: pl.DataFrame, layout: Layout, role: str) -> pl.Series:
    """The clean text of a key column, in which spellings that differ only in case become the first."""
    text = cleaned(pl.col(layout.keys[role])).str.replace(r"^(\d+)\.0$", "${1}")
    found = distinct.select(text.first().over(text.str.to_lowercase()).alias(role)).to_series()
    if found.has_nulls():
        raise layout.place.error(
            f"the row has no {role} under {quoted(layout.headings[layout.keys[role]])}",
            "Fill the column in on every row, merged cells too",
            distinct.filter(found.is_null())[LINE][0],
        )
    return found


def lookup(distinct: pl.DataFrame, columns: list[str], meaning: pl.Series) -> Lookup:
    """The lookup that gives each row its meaning, in a column of that name."""
    rows = distinct.select(*columns, meaning, (meaning.rank("dense") - 1).cast(pl.Int64).alias(CODE))
    return Lookup(columns, rows.unique(columns))


def other_lookups(survey: Survey, layout: Layout) -> dict[str, Lookup]:
    """The lookups of the member, variable and duration columns, for those that the table has."""
    found = {}
    for role in ("member", "variable", "duration"):
        if (distinct := survey.distinct.get(role)) is None:
            continue
        text = labels(distinct, layout, role)
        names = text.unique().sort().to_list()
        if role == "member":
            text = text.replace_strict(names, member_numbers(names), return_dtype=pl.Int32)
        elif role == "duration":
            minutes = [duration_named(name) or duration_named(f"{name} min") for name in names]
            if None in minutes:
                bad = names[minutes.index(None)]
                raise layout.place.error(
                    f"{quoted(bad)} is not a duration",
                    f"Write it in whole minutes, up to {LONGEST_DURATION}",
                    distinct.filter(text == bad)[LINE][0],
                )
            text = text.replace_strict(names, minutes, return_dtype=pl.Int32)
        found[role] = lookup(distinct, layout.columns(role), text.alias("entry" if role == "variable" else role))
    return found
