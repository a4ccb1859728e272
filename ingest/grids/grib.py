"""The fields of a GRIB 1 or 2 file. Messages are sorted by their keys, so a file may mix grids and kinds of step."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids import clock
from abanbar.ingest.grids.clock import DAY, HOUR, Ints
from abanbar.ingest.grids.fields import RECORDS, Field, Floats, Notes, Unreadable
from abanbar.ingest.grids.limits import MAX_COORDINATE_VALUES, MAX_RECORDS, check_size
from abanbar.ingest.grids.places import Places
from abanbar.ingest.grids.providers import ACCUMULATED, MONTHLY_STREAMS, step_type_in
from abanbar.ingest.grids.stores import damaged

_ECCODES = threading.RLock()  # only some builds of ecCodes are thread-safe
_MISSING = 9.87e36
_STEP_MINUTES = {0: 1, 1: HOUR, 2: DAY, 10: 3 * HOUR, 11: 6 * HOUR, 12: 12 * HOUR, 13: 1 / 60, 254: 1 / 60}
_HECTOPASCALS = {"isobaricInhPa": 1.0, "isobaricInPa": 0.01}
_METHODS = {"instant": "point", "accum": "sum", "avg": "mean", "max": "maximum", "min": "minimum"}


@contextmanager
def _library(label: str) -> Iterator[Any]:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise InputError(
            f'{label}: reading GRIB needs an extra.\nIn abanbar\'s folder, run: pip install ".[grib]"'
        ) from None
    try:
        yield eccodes
    except eccodes.CodesInternalError as cause:
        raise damaged(label, cause) from None


@dataclass(frozen=True)
class MessageSlabs:
    """A file's messages as (record, cell). A record's index is its message's offset in the file."""

    path: Path
    label: str
    ends: Ints
    """The offset at which each message ends."""

    def read(self, records: Ints, cells: Ints) -> Floats:
        """Unpack each message and pick out the cells."""
        result = np.empty((len(records), len(cells)))
        ends = self.ends[np.searchsorted(self.ends, records, side="right")]
        with _library(self.label) as eccodes, self.path.open("rb") as file:
            for row, offset, end in zip(result, records.tolist(), ends.tolist(), strict=True):
                file.seek(offset)
                packed = file.read(end - offset)
                with _ECCODES:
                    handle = eccodes.codes_new_from_message(packed)
                    try:
                        eccodes.codes_set(handle, "missingValue", _MISSING)
                        row[:] = eccodes.codes_get_values(handle)[cells]
                    finally:
                        eccodes.codes_release(handle)
        result[result == _MISSING] = np.nan
        return result


class _Message:
    """The keys of one message."""

    def __init__(self, eccodes: Any, handle: int) -> None:
        self.eccodes, self.handle = eccodes, handle

    def has(self, key: str) -> bool:
        return bool(self.eccodes.codes_is_defined(self.handle, key))

    def text(self, key: str) -> str:
        return str(self.eccodes.codes_get_string(self.handle, key)) if self.has(key) else ""

    def number(self, key: str) -> int:
        return int(self.eccodes.codes_get_long(self.handle, key)) if self.has(key) else 0

    def matches(self, key: str, wanted: float | str) -> bool:
        if isinstance(wanted, str) or not self.has(key):
            return self.text(key) == wanted
        return bool(np.isclose(self.eccodes.codes_get_double(self.handle, key), wanted))

    def time(self, date_key: str, time_key: str) -> int:
        hours, minutes = divmod(self.number(time_key), 100)
        return int(clock.from_digits(self.number(date_key), "standard")) + hours * HOUR + minutes

    def end(self) -> int:
        return self.number("offset") + int(self.eccodes.codes_get_message_size(self.handle))

    def degrees(self, key: str) -> Floats:
        return np.asarray(np.round(self.eccodes.codes_get_double_array(self.handle, key), 6))


def _places(message: _Message, notes: Notes) -> Places:
    kind, count = message.text("gridType"), message.number("numberOfDataPoints")
    check_size(notes.request.label, count, MAX_COORDINATE_VALUES, "cells in one message")
    if not message.has("latitudes") or message.number("alternativeRowScanning"):
        raise notes.refusal(
            f"its {kind} grid is spectral, unstructured or scanned in alternate directions",
            "Download it on a latitude and longitude grid",
        )
    lat, lon = message.degrees("latitudes"), message.degrees("longitudes")
    columns, rows = message.number("Ni"), message.number("Nj")
    if columns * rows != count:  # a reduced grid, whose rows differ in length
        return Places((1, count), lat[None], lon[None])
    by_columns = bool(message.number("jPointsAreConsecutive"))
    shape = (columns, rows) if by_columns else (rows, columns)
    lat, lon = lat.reshape(shape), lon.reshape(shape)
    if kind in ("regular_ll", "regular_gg"):
        lat, lon = (lat[:1], lon[:, :1]) if by_columns else (lat[:, :1], lon[:1])
        return Places(shape, lat.copy(), lon.copy(), regular=True)
    first, second = np.arange(shape[0], dtype=float)[:, None], np.arange(shape[1], dtype=float)[None]
    return Places(shape, lat, lon, *((second, first) if by_columns else (first, second)))


def _record(message: _Message, name: str, step_type: str) -> dict[str, Any]:
    run = message.time("hdate" if message.number("hdate") > 10**7 else "dataDate", "dataTime")
    record = {
        "index": message.number("offset"),
        "end": message.end(),
        "member": message.number("number"),
        "provisional": message.text("expver") == "0005",
    }
    if (month := message.number("verifyingMonth")) and (lead := message.number("forecastMonth")):
        # The keys of a seasonal monthly mean call it an instant at the end of its month.
        months = month // 100 * 12 + month % 100 - 1
        time, issued = clock.month_start([months, months - lead + 1], "standard").tolist()
        return record | {"time": time, "run": run, "issued": issued, "monthly": True}
    upper = run + message.time("validityDate", "validityTime") - message.time("dataDate", "dataTime")
    if message.text("marsStream") in MONTHLY_STREAMS:
        # A mean of accumulations may be dated by its first forecast, which starts in the month before.
        return record | {"time": upper if upper - run <= DAY else run, "monthly": True}
    issued = message.time("indexingDate", "indexingTime") if message.number("indexingDate") else run
    record |= {"time": upper, "run": run, "issued": issued}
    # Outside ERA5, ECMWF accumulates from the start of the forecast, whatever the message gives as its range.
    archive = message.text("marsClass")
    if name in ACCUMULATED and archive != "ea" and (archive or message.text("centre") == "ecmf"):
        return record | {"lower": run, "upper": upper}
    if step_type != "instant":
        lower = run + round(message.number("startStep") * _STEP_MINUTES.get(message.number("stepUnits"), HOUR))
        return record | {"lower": lower, "upper": upper}
    if name in ACCUMULATED and archive == "ea":
        return record | {"lower": upper - (3 if message.text("marsStream") == "enda" else 1) * HOUR, "upper": upper}
    return record


def _describe(message: _Message, keys: dict[str, int | str], notes: Notes) -> dict[str, Any]:
    """What the messages of a field have in common."""
    step_type_in(message.text("marsStream"), "", notes)
    return {
        "units": message.text("units"),
        "standard_name": message.text("cfName"),
        "provider": "ecmwf" if message.text("centre") == "ecmf" or message.text("marsClass") else None,
        "other_names": (message.text("shortName"), message.text("paramId")),
        "keys": keys,
    }


def _field(name: str, rows: list[dict[str, Any]], common: dict[str, Any], notes: Notes) -> Field:
    monthly = bool(rows[0].get("monthly"))
    records = pl.from_dicts(rows, schema=RECORDS)
    step_type = "avgad" if monthly else str(common["keys"]["stepType"])
    bounded = not records["lower"].is_null().any()
    if bounded and step_type == "instant":
        step_type = "accum"
    running = records.n_unique(["member", "run", "lower"]) < records.n_unique(["member", "run", "lower", "upper"])
    return Field(
        name=name,
        records=records,
        calendar="standard",
        slabs=MessageSlabs(notes.request.path, notes.request.label, np.array([row["end"] for row in rows])),
        band=int(np.prod(common["places"].shape)),
        method=_METHODS.get(step_type, ""),
        frequency="monthly" if monthly else None,
        step_type=step_type,
        running=running if bounded else None,
        **common,
    )


class _Scan:
    """Sorts a file's messages into fields."""

    def __init__(self, notes: Notes) -> None:
        self.notes = notes
        self.rows: dict[tuple[Any, ...], list[dict[str, Any]]] = defaultdict(list)
        self.common: dict[tuple[Any, ...], dict[str, Any] | InputError] = {}
        self.grids: dict[str, Places] = {}

    def add(self, message: _Message) -> None:
        if not all(message.matches(*each) for each in self.notes.request.options.select.items()):
            return
        name = next((n for n in map(message.text, ("cfVarName", "shortName")) if n not in ("unknown", "~", "")), None)
        if name is None:
            parts = ("discipline", "parameterCategory", "parameterNumber", "table2Version", "indicatorOfParameter")
            name = "_".join(["param", *filter(None, map(message.text, parts))])
        kind, step_type, grid = map(message.text, ("typeOfLevel", "stepType", "md5GridSection"))
        level, scale = message.number("level"), _HECTOPASCALS.get(kind)
        keys: dict[str, int | str] = {"typeOfLevel": kind, "stepType": step_type, "level": 0 if scale else level}
        keys |= {"numberOfPoints": message.number("numberOfPoints"), "md5GridSection": grid}
        identity = (name, *keys.values())
        if identity not in self.common:
            try:
                if grid not in self.grids:
                    self.grids[grid] = _places(message, self.notes)
                self.common[identity] = _describe(message, keys, self.notes) | {"places": self.grids[grid]}
            except InputError as error:
                self.common[identity] = error
        self.rows[identity].append(_record(message, name, step_type) | {"level": level * scale if scale else None})
        check_size(self.notes.request.label, len(self.rows[identity]), MAX_RECORDS, f"messages of {name}")

    def fields(self) -> list[Field | Unreadable]:
        return [
            Unreadable(identity[0], common)
            if isinstance(common, InputError)
            else _field(identity[0], self.rows[identity], common, self.notes)
            for identity, common in self.common.items()
        ]


def read_fields(notes: Notes) -> list[Field | Unreadable]:
    """One field for each parameter, kind of level, kind of step and grid."""
    request, scan, end = notes.request, _Scan(notes), 0
    with _library(request.label) as eccodes, request.path.open("rb") as file:
        with _ECCODES:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                try:
                    message = _Message(eccodes, handle)
                    scan.add(message)
                    end = message.end()
                finally:
                    eccodes.codes_release(handle)
        file.seek(end)
        if file.read(4096).strip(b"\0")[:1] == b"G":
            raise damaged(request.label, "it ends within a message")
    if request.options.select and not scan.common:
        raise notes.refusal("no message has the keys in select", f"Correct select under {notes.block}")
    return scan.fields()
