"""Rows that a table holds more than once, and values that its provider has rejected."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.ingest.tables.calendars import Ints
from abanbar.ingest.tables.table import LINE, Block
from abanbar.ingest.tables.text import quoted
from abanbar.ingest.tables.values import KEY, Plan

_VALUE_KEY = ("variable", KEY, "site", "member", "duration")


class Settled(NamedTuple):
    """What becomes of the rows that cannot be read a block at a time."""

    repeated: pl.Series
    """The keys that several rows have."""
    kept: pl.DataFrame | None = None
    set_aside: pl.DataFrame | None = None


def settle(plan: Plan, blocks: Sequence[Block], rows: int, keep: str) -> Settled:
    """Keep one of equal values; of different ones keep the "first" or "last", or else refuse the table."""
    repeated = pl.Series(_repeated_keys(plan, blocks, rows), dtype=pl.Int64)
    rejecting = [pl.col(each.rejections).is_not_null() for each in plan.series if each.rejections]
    if repeated.is_empty() and not rejecting:
        return Settled(repeated)
    is_repeated, rejected = pl.col(KEY).is_in(repeated.implode()), pl.col("rejected")
    values = pl.concat(
        plan.values(plan.keyed(block).collect()).filter(is_repeated | rejected.is_not_null()) for block in blocks
    )
    copies = values.filter(rejected.is_null()).sort(LINE, descending=keep == "last", maintain_order=True)
    copies = copies.with_columns(
        kept=pl.struct(_VALUE_KEY).is_first_distinct(),
        kept_line=pl.col(LINE).first().over(_VALUE_KEY),
        kept_value=pl.col("written").first().over(_VALUE_KEY),
    )
    differs = pl.col("written") != pl.col("kept_value")
    if keep == "refuse" and (conflicts := copies.filter(differs)).height:
        raise _conflict(plan, conflicts)
    row = plan.layout.place.row
    verb = pl.when(differs).then(pl.lit("differs from")).otherwise(pl.lit("repeats"))
    detail = pl.format(f"{row} {{}} {{}} {row} {{}}, which is kept", LINE, verb, "kept_line")
    set_aside = pl.concat(
        [
            copies.filter(~pl.col("kept")).select(*values.columns, flag=pl.lit("duplicate"), detail=detail),
            values.drop_nulls("rejected").with_columns(flag=pl.lit("provider_rejected"), detail=rejected),
        ]
    )
    return Settled(repeated, copies.filter("kept"), set_aside)


def _repeated_keys(plan: Plan, blocks: Sequence[Block], rows: int) -> Ints:
    """A byte for each possible key where the table is dense, as most are; otherwise eight for each row."""

    def sorted_keys() -> Iterator[Ints]:
        for block in blocks:
            yield np.sort(plan.keyed(block).select(KEY).collect().to_series().to_numpy())

    possible = math.prod(each.size for each in plan.lookups)
    if possible > 8 * rows:
        keys = np.concatenate(list(sorted_keys()))
        keys.sort()
        return np.unique(keys[1:][keys[1:] == keys[:-1]])
    seen, twice = np.zeros(possible, bool), []
    for keys in sorted_keys():
        twice += [keys[seen[keys]], keys[1:][keys[1:] == keys[:-1]]]
        seen[keys] = True
    return np.unique(np.concatenate(twice))


def _conflict(plan: Plan, conflicts: pl.DataFrame) -> Exception:
    place, first = plan.layout.place, conflicts.row(0, named=True)
    when = "-".join(f"{first[part]:02d}" for part in ("year", "month", "day") if first[part] is not None)
    if first["minute"] is not None:
        when += " {:02d}:{:02d}".format(*divmod(first["minute"], 60))
    more = f"; {conflicts.height - 1:,} more values conflict" if conflicts.height > 1 else ""
    return place._replace(label=f"{place.label}, {place.row}s {first['kept_line']} and {first[LINE]}").error(
        f"{plan.series[first['variable']].measure.name} at {quoted(plan.site_ids[first['site']])} on {when} "
        f"is both {first['kept_value']:.12g} and {first['written']:.12g}{more}",
        "Delete the wrong row, or set "
        + place.key('duplicates = "first" or duplicates = "last"')
        + ". If the rows are of different sites or members, name that column in columns",
    )
