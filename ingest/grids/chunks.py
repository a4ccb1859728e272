"""The pieces in which a variable is read: a run of sites over a decade, where the file's layout allows it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids import clock
from abanbar.ingest.grids.clock import DAY, Ints
from abanbar.ingest.grids.fields import Floats, Slabs
from abanbar.ingest.grids.places import Sites
from abanbar.ingest.grids.steps import Steps
from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.reading import CHUNK_VALUES, VALUES, Request, conform
from abanbar.ingest.units import Conversion

# A file packed map by map is unpacked whole for each run of sites. That is worth doing this often to get whole decades.
_UNPACKINGS = 3
_NARROWEST = 64  # sites; to read fewer costs as much
# How far packing can make a running total of rain (mm), sunshine or radiation step back.
_STEP_BACK = 0.5


@dataclass(frozen=True)
class Piece:
    """Some steps of a variable, in the order of the rows that they become. Its arrays have one item for each."""

    name: str
    label: str
    duplicates: str
    slabs: Slabs
    conversion: Conversion
    calendar: Calendar
    frequency: Frequency
    records: Ints
    """(layer, step): the records that hold each step, best first, padded with -1."""
    provisional: NDArray[np.bool_]
    member: Ints
    issued: Ints | None
    start: Ints
    minutes: Ints
    wanted: NDArray[np.bool_]
    empty: NDArray[np.bool_]
    """Step 0 of a running total, which is often written as missing."""
    series: Ints | None
    """For running totals, the same for the steps that accumulate together."""
    weight: Ints | None
    """For running means, the minutes that each is a mean of."""

    def read(self, cells: Ints, ids: pa.Array) -> pa.Table:
        """The VALUES table of these steps at a run of sites."""
        values, provisional = self._merged(cells, ids)
        if self.series is not None:
            values = self._increments(values, self.series)
        kept = slice(None) if self.wanted.all() else self.wanted
        values = self.conversion.apply(values[kept], self.minutes[kept, None] / DAY).T.ravel()
        present = np.isfinite(values)
        rows = slice(None) if present.all() else present
        counts = present.reshape(len(cells), -1).sum(axis=1)
        columns: dict[str, Any] = {
            name: np.tile(column[kept], len(cells))[rows] for name, column in self._keys().items()
        }
        if provisional.any():
            columns["provisional"] = np.broadcast_to(provisional, (len(self.start), len(cells)))[kept].T.ravel()[rows]
        site = pa.DictionaryArray.from_arrays(np.repeat(np.arange(len(cells), dtype=np.int32), counts), ids)
        return conform(VALUES, len(site), variable=self.name, site=site, value=values[rows], **columns)

    def _keys(self) -> dict[str, NDArray[Any]]:
        dates = clock.to_digits(self.start, self.calendar)
        keys: dict[str, NDArray[Any]] = {
            "member": self.member.astype(np.int32),
            "year": (dates // 10_000).astype(np.int16),
        }
        if self.issued is not None:
            keys["issued"] = (clock.same_date(self.issued, self.calendar, "standard") // DAY).astype(np.int32)
        if self.frequency != "annual":
            keys["month"] = (dates // 100 % 100).astype(np.int8)
        if self.frequency in ("daily", "subdaily"):
            keys["day"] = (dates % 100).astype(np.int8)
        if self.frequency == "subdaily":
            keys |= {"minute": (self.start % DAY).astype(np.int16), "step_minutes": self.minutes.astype(np.int16)}
        return keys

    def _merged(self, cells: Ints, ids: pa.Array) -> tuple[Floats, NDArray[np.bool_]]:
        """The (step, cell) values, each from the best record that has it, and which of them are provisional."""
        indices = np.unique(self.records[self.records >= 0])
        slab = self.slabs.read(indices, cells)
        in_order = np.array_equal(indices, self.records[0])
        values = slab if in_order else slab[np.searchsorted(indices, self.records[0])]
        provisional = self.provisional[0][:, None]
        for records, early in zip(self.records[1:], self.provisional[1:, :, None], strict=True):
            other = np.where(records[:, None] >= 0, slab[np.searchsorted(indices, records)], np.nan)
            clashes = (np.abs(other - values) > 0) & (provisional == early)
            if self.duplicates == "refuse" and clashes.any():
                step, cell = np.argwhere(clashes)[0]
                raise InputError(
                    f"{self.label}: {self.name} has two values, {values[step, cell]:g} and {other[step, cell]:g}, for "
                    f"site {ids[cell]} at {clock.describe(int(self.start[step]), self.calendar)}.\n"
                    'Set duplicates = "first" or "last" in its source, or role = "forecast" if these are forecasts.'
                )
            gaps = np.isnan(values) | (clashes & (self.duplicates == "last"))
            values, provisional = np.where(gaps, other, values), np.where(gaps, early, provisional)
        return values, provisional

    def _increments(self, totals: Floats, series: Ints) -> Floats:
        firsts = np.flatnonzero(np.diff(series, prepend=-1))
        if self.weight is not None:
            totals = totals * self.weight[:, None]
        elif self.conversion.variable.low == 0:
            # Packing makes a dry spell's total jitter. Zeroing each fall would keep each rise, and so invent rain.
            for first, stop in pairwise([*firsts, len(totals)]):
                part = totals[first:stop]
                peak = np.fmax(np.fmax.accumulate(part), 0)
                np.copyto(part, peak, where=peak - part <= np.fmax(_STEP_BACK / self.conversion.scale, peak / 100))
        totals[self.empty] = np.nan_to_num(totals[self.empty])
        increments = np.diff(totals, axis=0, prepend=0)
        increments[firsts] = totals[firsts]
        return increments if self.weight is None else increments / np.maximum(self.minutes[:, None], 1)


@dataclass(frozen=True)
class Chunk:
    """A picklable call that gives a VALUES table."""

    piece: Piece
    cells: Ints
    ids: pa.Array

    def __call__(self) -> pa.Table:
        return self.piece.read(self.cells, self.ids)


def _spans(keys: list[Ints], first: int, stop: int, most: int) -> Iterator[tuple[int, int]]:
    """Cut rows into spans of at most `most`, at changes of the coarsest key that allows it."""
    if stop - first <= most or not keys:
        yield first, stop
        return
    edges = [first, *(first + 1 + np.flatnonzero(np.diff(keys[0][first:stop]))).tolist(), stop]
    begin = first
    for edge, following in pairwise(edges):
        if following - begin > most and edge > begin:
            yield from _spans(keys[1:], begin, edge, most)
            begin = edge
    yield from _spans(keys[1:], begin, stop, most)


def _layers(lists: pl.Series, depth: int, padding: int | bool) -> NDArray[Any]:
    return np.array([lists.list.get(each, null_on_oob=True).fill_null(padding).to_numpy() for each in range(depth)])


def plan_chunks(name: str, steps: Steps, conversion: Conversion, sites: Sites, request: Request) -> list[Chunk]:
    """Chunks that between them hold each value of the variable once."""
    field, rows = steps.field, steps.rows
    if rows.is_empty():
        return []
    # A forecast stays with its issue, and a running total with its first step.
    opening = pl.col("start").filter("wanted").min().over("series") if steps.running else pl.col("start")
    rows = rows.with_columns(anchor=pl.coalesce("issued", opening)).sort("anchor", "series", "time")
    months = clock.month_of(rows["anchor"].to_numpy(), field.calendar)
    depth = rows.select(pl.col("index").list.len().max()).item()
    budget = CHUNK_VALUES // depth
    unpacked = min(max(field.band, _NARROWEST), len(sites.cells))
    most = max(budget // unpacked, 1)
    decades = [0, *(np.flatnonzero(np.diff(months // 120)) + 1).tolist(), len(rows)]
    keys = [months // 12, months, rows["series"].to_numpy()]
    ids, chunks = sites.table["site"].combine_chunks(), []
    for decade in pairwise(decades):
        whole = decade[1] - decade[0] <= min(most * _UNPACKINGS, budget)
        for first, stop in [decade] if whole else _spans(keys, *decade, most):
            part = rows[first:stop].sort("member", "issued", "time")
            piece = Piece(
                name=name,
                label=request.label,
                duplicates=request.options.duplicates,
                slabs=field.slabs,
                conversion=conversion,
                calendar=field.calendar,
                frequency=steps.frequency,
                records=_layers(part["index"], depth, -1),
                provisional=_layers(part["provisional"], depth, False),
                issued=None if part["issued"][0] is None else part["issued"].to_numpy(),
                empty=(part["weight"] == 0).to_numpy(),
                series=part["series"].to_numpy() if steps.running else None,
                weight=part["weight"].to_numpy() if steps.running and field.step_type == "avg" else None,
                **{key: part[key].to_numpy() for key in ("member", "start", "minutes", "wanted")},
            )
            runs = -(-len(sites.cells) // max(budget // len(part), 1))
            for run in np.array_split(np.arange(len(sites.cells)), runs):
                chunks.append(Chunk(piece, sites.cells[run[0] : run[-1] + 1], ids.take(run)))
    return chunks
