"""The fields of a NetCDF file or a Zarr store, by the CF conventions and the habits of the providers."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import polars as pl

from abanbar.ingest.errors import InputError, suggest
from abanbar.ingest.grids import clock
from abanbar.ingest.grids.cf_places import Locator, geographic, named, spread
from abanbar.ingest.grids.cf_times import TimeReader, Times, is_time, stated_time
from abanbar.ingest.grids.fields import RECORDS, Field, Floats, Notes, Unreadable
from abanbar.ingest.grids.limits import MAX_RECORDS, check_size
from abanbar.ingest.grids.providers import step_type_in
from abanbar.ingest.grids.stores import Array, ArraySlabs, Store, open_store
from abanbar.ingest.options import Frequency

_MEMBERS = ("realization", "member", "number", "m", "ensemble", "ens", "member_id", "ensemble_member", "members")
_LEVELS = ("plev", "pressure_level", "isobaricinhpa", "level", "lev", "levelist", "p", "pressure", "air_pressure")
_HECTOPASCALS = {"pa": 0.01, "pascal": 0.01, "pascals": 0.01, "kpa": 10.0}
_HECTOPASCALS |= dict.fromkeys(("hpa", "mb", "mbar", "millibar", "millibars"), 1.0)
_FREQUENCIES: dict[str, Frequency] = {"day": "daily", "mon": "monthly", "yr": "annual"}
_FREQUENCIES |= {"daily": "daily", "monthly": "monthly", "annual": "annual"}
_NOT_DATA = ("year", "month", "day", "expver", "forecast_period", "valid_time", "lead", "step")


@dataclass(frozen=True)
class _Layout:
    records: pl.DataFrame
    times: Times


def read_fields(notes: Notes) -> list[Field | Unreadable]:
    """Every variable of the file that varies in time."""
    with open_store(notes.request.path, notes.request.label) as store:
        if any("sample_dimension" in a.attrs or "instance_dimension" in a.attrs for a in store.arrays.values()):
            raise notes.refusal(
                "its stations are stored as ragged arrays", "Save it with a station and a time dimension, or as a table"
            )
        dims = {dim for each in store.arrays.values() for dim in each.dims}
        for dim in notes.request.options.select.keys() - dims - store.arrays.keys():
            remedy = f"Correct select under {notes.block}. {suggest(dim, dims)}"
            raise notes.refusal(f'it has no dimension "{dim}"', remedy.rstrip("."))
        return _FieldReader(store, notes).read()


def _data_arrays(store: Store, *, listed: bool) -> list[Array]:
    arrays = list(store.arrays.values())
    roles = ("coordinates", "bounds", "climatology", "grid_mapping", *(() if listed else ("ancillary_variables",)))
    serving = {name for each in arrays for role in roles for name in each.text(role).split()}
    serving |= {each.name for kind in ("latitude", "longitude") for each in geographic(arrays, kind)}
    return [
        each
        for each in arrays
        if each.numeric
        and each.dims
        and each.name not in (*serving, *each.dims, *_NOT_DATA)
        and not each.name.endswith(("_bnds", "_bounds", "time_vectors"))
        and not is_time(each)
    ]


def _short_name(array: Array) -> str:
    return array.text("GRIB_shortName") or array.text("short_name") or array.name


def _method(array: Array) -> str:
    found = re.findall(r"time: *(?:\w+: *)*(point|mean|sum|maximum|minimum)", array.text("cell_methods"))
    # "time: maximum within days time: mean over days" is a mean of daily maxima, which is still tasmax.
    return str(found[0]) if found else ""


def _months_ending(field: Field) -> Field:
    """Seasonal monthly means as cfgrib saves them: stamped at their ends, among empty steps of other lengths."""
    ends = clock.to_digits(field.records["time"].to_numpy(), field.calendar) % 100 == 1
    records = field.records.filter(ends).with_columns(pl.col("time") - clock.DAY)
    guess = "Each monthly mean is stamped at the end of its month."
    return replace(field, records=records, frequency="monthly", guesses=(*field.guesses, guess))


class _FieldReader:
    def __init__(self, store: Store, notes: Notes) -> None:
        self.store, self.notes = store, notes
        self.locator = Locator(store, notes)
        self.layouts: dict[object, _Layout | None] = {}

    def read(self) -> list[Field | Unreadable]:
        arrays = _data_arrays(self.store, listed=bool(self.notes.request.variables))
        # Beside variables that have a time axis, one that lacks it is a mask or a map of heights.
        time_dims = {dim for each in self.store.arrays.values() if is_time(each) for dim in each.dims}
        arrays = [each for each in arrays if time_dims & set(each.dims)] or arrays
        fields: list[Field | Unreadable] = []
        for array in arrays:
            try:
                fields.append(self._field(array))
            except InputError as error:
                fields.append(Unreadable(array.name, error))
        return fields

    def _field(self, array: Array) -> Field:
        if 0 in array.shape or len(set(array.dims)) < len(array.dims):
            raise self.notes.refusal(f"{array.name} is empty or repeats a dimension", "Write the file again")
        spatial, places = self.locator.locate(array)
        sizes = dict(zip(array.dims, array.shape, strict=True))
        dims = tuple(dim for dim in array.dims if dim not in spatial)
        level = self._level(array, dims)
        if (key := (dims, level)) not in self.layouts:
            self.layouts[key] = self._layout(array, dims, tuple(sizes[dim] for dim in dims), level)
        if (layout := self.layouts[key]) is None:
            raise self.notes.refusal(
                f"{array.name} has no dates",
                f"Set start (such as start = 1981-01-01) and frequency under {self.notes.block}",
            )
        packed = dict(zip(array.dims, array.chunks or [1] * len(array.dims), strict=True))
        stated = str(self.store.attrs.get("frequency", "")).lower()
        field = Field(
            name=array.name,
            units=array.text("units") if "units" in array.attrs else None,
            places=places,
            records=layout.records,
            calendar=layout.times.calendar,
            slabs=ArraySlabs(self.store.path, self.store.label, array.name, spatial),
            band=math.prod([packed[dim] for dim in spatial[:1]] + [sizes[dim] for dim in spatial[1:]]),
            standard_name=array.text("standard_name"),
            method=_method(array),
            # The attribute outlives resampling, so it is believed only where the dates cannot tell.
            frequency=layout.times.frequency or (_FREQUENCIES.get(stated) if layout.times.time.size == 1 else None),
            provider=self._provider(array),
            step_type=self._step_type(array),
            other_names=(_short_name(array),),
            guesses=tuple(layout.times.guesses),
        )
        by_step = "step" in self.store.arrays and field.frequency is None
        return _months_ending(field) if by_step and array.text("GRIB_dataType") in ("fcmean", "hcmean") else field

    def _provider(self, array: Array) -> Literal["ecmwf", "regcm"] | None:
        attrs = self.store.attrs
        if {"iy", "jx"} <= set(array.dims):
            return "regcm"
        # Subsetting tools drop the attributes, but no one else gives tp in metres.
        tp = next((each for each in self.store.arrays.values() if _short_name(each) == "tp"), None)
        marked = "grib_to_netcdf" in str(attrs.get("history")) or attrs.get("GRIB_centre") == "ecmf"
        units = ["m"]
        if self.notes.request.options.role == "forecast":  # C3S and S2S hold all centres to ECMWF's conventions
            marked, units = marked or "GRIB_centre" in attrs, ["m", "kg m**-2", "kg m-2"]
        return "ecmwf" if marked or (tp and tp.text("units") in units) else None

    def _step_type(self, array: Array) -> str:
        stream = re.search(r'"stream": \["(\w+)"', str(self.store.attrs.get("history")))
        return step_type_in(stream[1] if stream else "", array.text("GRIB_stepType"), self.notes)

    def _along(self, dims: tuple[str, ...]) -> list[Array]:
        return [each for each in self.store.arrays.values() if len(each.axes) <= 1 and set(each.axes) <= set(dims)]

    def _level(self, array: Array, dims: tuple[str, ...]) -> Array | None:
        listed = array.text("coordinates").split()
        near = [each for each in self._along(dims) if each.dims == (each.name,) or each.name in listed]
        near = [each for each in near if each.numeric and each.text("units").lower() in _HECTOPASCALS]
        return named(near, *_LEVELS) or next((each for each in near if each.dims), None)

    def _members(self, dims: tuple[str, ...], shape: tuple[int, ...], times: Times) -> tuple[Floats, str | None]:
        """The members' numbers and their dimension."""
        coordinate = named(self._along(dims), *_MEMBERS)
        dim = next(iter(coordinate.axes), None) if coordinate else None
        dim = dim or next((each for each in dims if each.lower() in _MEMBERS), None)
        if coordinate and coordinate.numeric and coordinate.axes == ((dim,) if dim else ()):
            numbers = self.store.numbers(coordinate)
            if ((numbers >= 0) & (numbers < 2**31) & (numbers % 1 == 0)).all():
                return spread(numbers, coordinate.dims, dims), dim
        if dim:
            times.guesses.append(f"The members are numbered from 0 in the order of {dim}.")
            return spread(np.arange(shape[dims.index(dim)], dtype=float), (dim,), dims), dim
        # CMIP keeps each realization in a file of its own; the first is member 0, as where there is no other.
        stated = str(self.store.attrs.get("realization_index", self.store.attrs.get("realization", "")))
        if re.fullmatch(r"[1-9]\d{0,5}", stated) and stated != "1":
            times.guesses.append(f"Realization {stated} is member {int(stated) - 1}.")
            return np.array(int(stated) - 1.0), None
        return np.array(0.0), None

    def _labels(self, dim: str, size: int) -> list[str]:
        coordinate = self.store.arrays.get(dim)
        return self.store.texts(coordinate) if coordinate and coordinate.axes == (dim,) else list(map(str, range(size)))

    def _selected(self, array: Array, dims: tuple[str, ...], shape: tuple[int, ...], known: set[str]) -> Floats:
        """1 for the records that `select` keeps. Every dimension must be understood, selected or of length one."""
        request, keep = self.notes.request, np.array(1.0)
        for dim, size in zip(dims, shape, strict=True):
            wanted = request.options.select.get(dim)
            if wanted is None and dim == "scenario" and size > 1 and request.scenario:
                wanted = request.scenario
                self.notes.guess(
                    f"Of its {size} scenarios, {wanted} is read. List the file under scenarios for others."
                )
            if wanted is None and (dim in known or size == 1):
                continue
            labels = self._labels(dim, size)
            if wanted is None:
                raise self.notes.refusal(
                    f"{array.name} has {size} values along {dim}, which is not a time, a member, a level or a place",
                    f'Choose one with select = {{ {dim} = "{labels[0]}" }} under {self.notes.block}',
                )
            text = wanted if isinstance(wanted, str) else f"{wanted:.15g}"
            if text not in labels:
                key = "select" if dim in request.options.select else "scenarios"
                remedy = f"Correct {key} under {self.notes.block}. Choose from: {', '.join(labels[:30])}"
                raise self.notes.refusal(f'{dim} has no value "{text}"', remedy)
            keep = keep * spread(np.equal(labels, text).astype(float), (dim,), dims)
        return keep

    def _layout(
        self, array: Array, dims: tuple[str, ...], shape: tuple[int, ...], level: Array | None
    ) -> _Layout | None:
        check_size(self.store.label, math.prod(shape), MAX_RECORDS, f"times, members and levels of {array.name}")
        if (times := TimeReader(self.store, self.notes, dims, shape).read()) is None:
            return None
        members, member_dim = self._members(dims, shape, times)
        if times.run is None:
            started = stated_time(self.store, "model_simulation_initial_start", times.calendar)
            if started is not None and self.notes.request.options.role == "forecast":
                times.run = np.array(float(started))
        elif times.issued is None and member_dim and times.run.shape[dims.index(member_dim)] > 1:
            times.issued = np.fmax.reduce(times.run, axis=dims.index(member_dim), keepdims=True)
            if (times.issued > times.run).any():
                times.guesses.append("The members of a lagged ensemble are dated by the last of their starts.")
        columns = {name: getattr(times, name) for name in ("time", "lower", "upper", "run")}
        columns |= {"issued": times.run if times.issued is None else times.issued, "member": members}
        columns |= {"level": None, "provisional": np.array(0.0)}
        if level:
            hectopascals = self.store.numbers(level) * _HECTOPASCALS[level.text("units").lower()]
            columns["level"] = spread(np.round(hectopascals, 4), level.dims, dims)
        if version := named(self._along(dims), "expver"):
            early = [text.lstrip("0") == "5" for text in self.store.texts(version)]
            flags = np.array(early, dtype=float).reshape(version.shape[: len(version.axes)])
            columns["provisional"] = spread(flags, version.axes, dims)
        given = {name: values for name, values in columns.items() if values is not None}
        known = {dim for values in given.values() for dim, size in zip(dims, values.shape, strict=False) if size > 1}
        dated = np.isfinite(times.time + (0 if times.run is None else times.run))
        keep = np.broadcast_to(dated & (self._selected(array, dims, shape, known) > 0), shape)
        flat = {name: np.broadcast_to(values, shape)[keep] for name, values in given.items()}
        frame = pl.DataFrame({"index": np.flatnonzero(keep), **flat}).fill_nan(None)
        if frame.is_empty():
            raise self.notes.refusal(f"all the dates of {array.name} are missing", "Write the file again")
        frame = frame.with_columns(pl.lit(None).alias(name) for name in columns if name not in given)
        return _Layout(frame.select(RECORDS.names()).cast(RECORDS), times)
