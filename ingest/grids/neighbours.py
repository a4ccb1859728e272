"""The hour between two files of totals that run from midnight.

ERA5-Land gives a day's total at 00 UTC of the next, so the last hour of a month is the first stamp of one file less
the last stamp of another. Whichever of the two is read later borrows the other's.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids.clock import DAY, Ints
from abanbar.ingest.grids.fields import Field, Floats, Notes, Slabs, Unreadable
from abanbar.ingest.grids.opening import format_of, read_fields

BORROWED = 2**50  # added to the index of a record once for each file that is joined on


@dataclass(frozen=True)
class _Joined:
    files: tuple[Slabs, ...]

    def read(self, records: Ints, cells: Ints) -> Floats:
        parts = [(slabs, records[records // BORROWED == number] % BORROWED) for number, slabs in enumerate(self.files)]
        return np.concatenate([slabs.read(own, cells) for slabs, own in parts if len(own)])


def _fields_of(path: Path, notes: Notes) -> list[Field | Unreadable]:
    if path not in notes.neighbours:
        try:
            request = replace(notes.request, path=path, label=str(path))
            notes.neighbours[path] = read_fields(Notes(request)) if format_of(path) else []
        except (InputError, OSError):  # its own load reports that
            notes.neighbours[path] = []
    return notes.neighbours[path]


def _find(field: Field, time: int, notes: Notes) -> Field | None:
    for path in notes.request.neighbours:
        for other in _fields_of(path, notes):
            if (
                isinstance(other, Field)
                and (other.name, other.units, other.calendar) == (field.name, field.units, field.calendar)
                and other.places.same_as(field.places)
                and len(records := other.records.filter(pl.col("time") == time))
            ):
                return replace(other, records=records)
    return None


def with_neighbours(field: Field, spacing: int | None, notes: Notes) -> Field:
    """The field with the stamp before its first and the one after its last, where they are of the same day."""
    if spacing is None or spacing >= DAY:
        return field
    first, last = field.records.select(first=pl.col("time").min(), last=pl.col("time").max()).row(0)
    wanted = [first - spacing] * ((first - spacing) % DAY != 0) + [last + spacing] * (last % DAY != 0)
    found = [field, *filter(None, (_find(field, time, notes) for time in wanted))]
    records = pl.concat(
        each.records.with_columns(pl.col("index") + number * BORROWED, issued=pl.lit(None, pl.Int64))
        for number, each in enumerate(found)
    )
    return replace(field, records=records, slabs=_Joined(tuple(each.slabs for each in found)))
