"""Which values are live when loads overlap.

1. A file read again from the same path erases its earlier readings, within its own period, sites and variables: a
   value taken out of a corrected file goes, and a file that holds only the newest month leaves the others alone.
2. Between paths, value by value, the path that arrived later wins, except that a final value beats a provisional one.
   A sub-daily step gives way to any step that shares some of its time, so that no rain is counted twice.

What is live depends only on the list of active loads, so undoing one of them gives back what it replaced.
"""

import functools
from collections.abc import Iterable
from pathlib import Path

import duckdb
import numpy as np
import pyarrow.parquet as pq

from abanbar.warehouse.lake.ledger import Ledger, Load, Part
from abanbar.warehouse.lake.parts import STORED, write_part
from abanbar.warehouse.lake.views import scan
from abanbar.warehouse.sqltext import literal, literals

_KEY = ("variable", "site", "member", "issued", "year", "month", "day", "minute")
_STAMP = (
    "year::bigint * 100000000 + coalesce(month::int, 0) * 1000000 + coalesce(day::int, 0) * 10000"
    " + coalesce(minute // 60 * 100 + minute % 60, 0)"
)


def supersede(lake: Path, ledger: Ledger, changed: list[Load]) -> None:
    """Work out again what remains of the loads that these new or undone ones bear on."""
    for source in {load.source for load in changed}:
        rivalry = _Rivalry(lake, ledger.active(source))
        own = [load for load in changed if load.source == source]
        direct = _unique(each for load in own for each in (load, *rivalry.same_path(load)))
        affected = _unique(each for load in direct for each in (load, *rivalry.overlapping(load)))
        for load in affected:
            if load.status == "active":
                rivalry.settle(load)


def _unique(loads: Iterable[Load]) -> list[Load]:
    return list({load.id: load for load in loads}.values())


def _meet(one: tuple[int, int] | tuple[str, str], other: tuple[int, int] | tuple[str, str]) -> bool:
    return one[0] <= other[1] and other[0] <= one[1]  # type: ignore[operator]


def _days(span: tuple[int, int]) -> tuple[int, int]:
    """From the start of its first day to the end of its last, since a step lasts beyond its stamp."""
    return span[0] // 10**4 * 10**4, span[1] // 10**4 * 10**4 + 2359


class _Rivalry:
    """The active loads of one source."""

    def __init__(self, lake: Path, loads: list[Load]) -> None:
        self.lake, self.loads = lake, loads
        self.spans = np.array([_days(load.span) for load in loads], np.int64).reshape(-1, 2)
        self.by_path: dict[str, list[Load]] = {}
        for load in loads:
            for path in load.paths:
                self.by_path.setdefault(path, []).append(load)
        self.site_ids = functools.cache(lambda file: frozenset(pq.read_table(lake / file)["site"].to_pylist()))

    @functools.cached_property
    def database(self) -> duckdb.DuckDBPyConnection:
        return duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(self.lake / ".spill")})

    def same_path(self, load: Load) -> list[Load]:
        return _unique(other for path in load.paths for other in self.by_path.get(path, ()) if other is not load)

    def overlapping(self, load: Load) -> list[Load]:
        """The loads from other paths that may share a key with it."""
        in_time = np.flatnonzero((self.spans[:, 0] <= load.span[1]) & (self.spans[:, 1] >= load.span[0]))
        return [
            other
            for other in (self.loads[position] for position in in_time)
            if other.parts
            and other.scenario == load.scenario
            and not other.variables.keys().isdisjoint(load.variables)
            and _meet(other.members, load.members)
            and (not (other.issued and load.issued) or _meet(other.issued, load.issued))
            and not self.site_ids(other.sites).isdisjoint(self.site_ids(load.sites))
            and set(other.paths).isdisjoint(load.paths)
        ]

    def settle(self, load: Load) -> None:
        erasers = self._erasers(load)
        if whole := next((other for other, condition in erasers if condition == "true"), None):
            load.remaining, load.replaced_by = [], [whole.id]
            return
        rivals = [other for other in self.overlapping(load) if other.precedence > load.precedence or load.provisional]
        remaining, replaced_by = [], set[int]()
        for part in load.parts:
            left, by = self._remainder(load, part, erasers, rivals)
            remaining += [left] if left else []
            replaced_by |= by
        load.remaining, load.replaced_by = remaining if replaced_by else None, sorted(replaced_by)

    def _erasers(self, load: Load) -> list[tuple[Load, str]]:
        """The later readings of its path, each with the condition on the rows that it erases."""
        found = []
        for other in sorted(self.same_path(load), key=lambda other: other.id):
            if other.id > load.id and (condition := self._erased(load, other)):
                found.append((other, condition))
                if condition == "true":
                    break
        return found

    def _erased(self, load: Load, by: Load) -> str | None:
        if by.sha256 == load.sha256:
            return "true"
        if not _meet(by.span, load.span) or (by.issued and load.issued and not _meet(by.issued, load.issued)):
            return None
        conditions = []
        if load.span[0] < by.span[0] or load.span[1] > by.span[1]:
            conditions.append(f"{_STAMP} between {by.span[0]} and {by.span[1]}")
        if by.issued and load.issued and (load.issued[0] < by.issued[0] or load.issued[1] > by.issued[1]):
            conditions.append(f"issued between {literal(by.issued[0])} and {literal(by.issued[1])}")
        if not load.variables.keys() <= by.variables.keys():
            conditions.append(f"variable in ({literals(by.variables)})")
        if not self.site_ids(load.sites) <= self.site_ids(by.sites):
            conditions.append(f"site in (select site from {scan(self.lake, [by.sites])})")
        return " and ".join(conditions) or "true"

    def _clash(self, load: Load, part: Part, offered: str) -> str:
        """The condition under which the rows `own` and `rival` cannot both be live."""
        key, more = list(_KEY), []
        if load.frequency == "annual":  # maxima of several durations
            key.append("step_minutes")
        elif load.frequency == "subdaily":
            steps = "select step_minutes, minute % step_minutes from"
            if len(self.database.sql(f"{steps} {offered} union {steps} {scan(self.lake, [part.file])}")) > 1:
                key.remove("minute")
                more = [
                    "rival.minute < own.minute + own.step_minutes",
                    "own.minute < rival.minute + rival.step_minutes",
                ]
        return " and ".join([*(f"rival.{column} is not distinct from own.{column}" for column in key), *more])

    def _remainder(
        self, load: Load, part: Part, erasers: list[tuple[Load, str]], rivals: list[Load]
    ) -> tuple[Part | None, set[int]]:
        """What is left of a part, and the loads that took the rest."""
        offers, days = [], _days(part.span)
        for rival in rivals:
            if near := [each.file for each in rival.parts if _meet(each.span, days) and _meet(each.sites, part.sites)]:
                erased = " or ".join(f"({condition})" for _, condition in self._erasers(rival)) or "false"
                offered = f"{scan(self.lake, near)} where not ({erased})"
                offers.append(f"select {rival.id} as id, {rival.precedence} as rank, * from {offered}")
        erasures = [f"when {condition} then {by.id}" for by, condition in erasers if _meet(by.span, part.span)]
        if not offers and not erasures:
            return part, set()
        taken_by = f"case {' '.join(erasures)} end" if erasures else "null::int"
        if offers:
            offered = f"({' union all '.join(offers)})"
            wins = f"if(rival.provisional = own.provisional, rival.rank > {load.precedence}, own.provisional)"
            winners = f"{offered} as rival where {self._clash(load, part, offered)} and {wins}"
            taken_by = f"coalesce({taken_by}, (select arg_max(id, rank) from {winners}))"
        rows = self.database.sql(
            f"select *, {taken_by} as taken_by from {scan(self.lake, [part.file])} as own order by {', '.join(_KEY)}"
        ).to_arrow_table()
        by = set(rows["taken_by"].drop_null().unique().to_pylist())
        if not by:
            return part, by
        left = rows.filter(rows["taken_by"].is_null()).select(STORED.names).cast(STORED)
        return (write_part(self.lake, load.source, left) if left.num_rows else None), by
