"""What a file holds, and the `[sources]` keys with which it loads.

The file is read as a load would read it. A refusal's remedy spells out a setting, so each one is tried in turn, and
is marked as an assumption for the user to check.
"""

import re
import tomllib
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl
import pyarrow as pa

from abanbar.ingest import formats
from abanbar.ingest.errors import InputError
from abanbar.ingest.grids.reader import recognises
from abanbar.ingest.reading import ReaderOptions, Reading, Request
from abanbar.ingest.tables.proposal import Proposal, named_by_file, propose_variables
from abanbar.ingest.tables.undated import predictor_name
from abanbar.ingest.variables import KNOWN, upper_bound

_SAMPLED_CHUNKS = 24
_NO_UNITS = "the file does not state its units"
_SETTING = re.compile(r'(?<![\w.])([a-z_]+(?:\.\w+)*) = (\{[^{}]*\}|"[^"]*"|\d[\d.-]*\d|\d)')
_OTHER_UNITS = {
    "mm": ["mm", "0.1 mm"],
    "degC": ["degC", "K", "0.1 degC"],
    "h/day": ["h/day", "h/month", "s/day"],
    "MJ m-2 day-1": ["MJ m-2 day-1", "W m-2"],
    "kPa": ["kPa", "hPa", "Pa"],
}


class Seen(NamedTuple):
    """The values of one variable, in the warehouse's units."""

    values: int
    low: float
    high: float
    impossible: int


@dataclass
class Inspection:
    """A file as abanbar sees it."""

    settings: dict[str, Any] = field(default_factory=dict)
    """The keys of its block other than `path`, by their dotted names; those of a variable as one table."""
    assumptions: dict[str, str] = field(default_factory=dict)
    """Why a key needs checking."""
    reading: Reading | None = None
    """None for a station list."""
    sites: pa.Table | None = None
    seen: dict[str, Seen] = field(default_factory=dict)
    sampled: bool = False
    """Whether `seen`, `members` and `issued` cover only part of a large file."""
    members: int = 1
    issued: tuple[date, date] | None = None
    unread: list[str] = field(default_factory=list)


def inspect_file(path: Path, label: str, source: str) -> Inspection:
    """Read a file with no config, for a block that is to be called `source`."""
    if not path.exists():
        raise InputError(f"{label}: there is no such file.\nCheck the path; it is relative to {Path.cwd()}.")
    found, gridded = Inspection(), recognises(path)
    if not gridded and path.suffix.lower() == ".dat" and predictor_name(path.stem) != path.stem:
        found.settings["role"] = "predictor"
    tried: set[tuple[str, str]] = set()
    proposed = gridded
    while True:
        options = ReaderOptions.model_validate(_nested(found.settings))
        request = Request(path, label, source, options, options.variables)
        try:
            if not proposed:
                _adopt(found, propose_variables(request), tried)
                proposed = True
                continue
            _read(found, request)
            if not _try_other_units(found, tried):
                break
        except InputError as error:
            if not _follow_remedy(found, str(error), path, tried):
                if "no column of dates" not in str(error):
                    raise
                return _as_station_list(request, error)
    if not gridded:
        _pin(found, path)
    return found


def _as_station_list(request: Request, error: InputError) -> Inspection:
    try:
        return Inspection(
            sites=formats.read_sites(request.path, request.label, request.source, ReaderOptions.model_validate({}))
        )
    except InputError as other:
        raise (error if "the station list has no" in str(other) else other) from None


def _adopt(found: Inspection, proposal: Proposal, tried: set[tuple[str, str]]) -> None:
    found.unread = proposal.unread
    for name, keys in proposal.variables.items():
        found.settings[f"variables.{name}"] = keys
        if proposal.doubt:
            found.assumptions[f"variables.{name}"] = proposal.doubt
        if name in KNOWN and "units" not in keys:
            _assume_units(found, name, KNOWN[name].units, _NO_UNITS, tried)


def _read(found: Inspection, request: Request) -> None:
    reading = found.reading = formats.read(request)
    if not reading.variables:
        raise InputError("\n".join(reading.warnings) or f"{request.label}: there are no variables in it.")
    found.sites = reading.sites
    count = len(reading.chunks)
    found.sampled = count > _SAMPLED_CHUNKS
    picked = {round(at * (count - 1) / (_SAMPLED_CHUNKS - 1)) for at in range(_SAMPLED_CHUNKS)} if count else set()
    found.seen, members, issued = {}, set[int](), set[date]()
    for at in sorted(picked):
        chunk = pl.DataFrame(reading.chunks[at]().select(["variable", "member", "issued", "value"]))
        members.update(chunk["member"].unique())
        issued.update(chunk["issued"].drop_nulls().unique())
        for (name,), part in chunk.group_by("variable"):
            variable, values = reading.variables[name], part["value"].to_numpy()
            high = upper_bound(variable, reading.frequency)
            # Slightly negative rain is round-off.
            wrong = 0 if variable.low is None else int(((values < variable.low - 1) | (values > high)).sum())
            old = found.seen.get(name, Seen(0, values[0], values[0], 0))
            low, high = min(old.low, values.min()), max(old.high, values.max())
            found.seen[name] = Seen(old.values + len(values), float(low), float(high), old.impossible + wrong)
    found.members, found.issued = max(1, len(members)), (min(issued), max(issued)) if issued else None


def _try_other_units(found: Inspection, tried: set[tuple[str, str]]) -> bool:
    """A load refuses a variable whose values are mostly impossible, so look for units in which they are not."""
    for name, seen in found.seen.items():
        if seen.impossible * 2 > seen.values and name in KNOWN:
            why = f"the file's values are impossible for {name} unless they are in these units"
            if any(_assume_units(found, name, each, why, tried) for each in _OTHER_UNITS.get(KNOWN[name].units, [])):
                return True
            found.assumptions[f"variables.{name}"] = "most values are impossible in any usual units; give the true ones"
            found.settings.setdefault(f"variables.{name}", {})
    return False


def _assume_units(found: Inspection, name: str, units: str, why: str, tried: set[tuple[str, str]]) -> bool:
    key = f"variables.{name}"
    if (key, units) in tried:
        return False
    tried.add((key, units))
    if found.reading and not any(each.startswith("variables.") for each in found.settings):
        # Once one variable is listed, only the listed ones are read.
        found.settings |= {f"variables.{each}": {} for each in found.reading.variables}
    found.settings[key] = found.settings.get(key, {}) | {"units": units}
    earlier = found.assumptions.get(key, "").split("; and ")[0]
    found.assumptions[key] = f"{earlier}; and {why}" if earlier and "units" not in earlier else why
    return True


def _follow_remedy(found: Inspection, message: str, path: Path, tried: set[tuple[str, str]]) -> bool:
    """Add the first setting that a refusal offers; False if it offers none that is new."""
    cause, _, remedy = message.rpartition("\n")
    if units := re.search(r"variables\.(\w+)\.units", remedy):
        why = _NO_UNITS if "not stated" in cause else "its units are not understood"
        return units[1] in KNOWN and _assume_units(found, units[1], KNOWN[units[1]].units, why, tried)
    if "does not say which variable" in cause and ("variables", "") not in tried:
        tried.add(("variables", ""))
        _adopt(found, named_by_file(path.stem), tried)
        return True
    offer = _SETTING.search(remedy)
    # These refusals offer a setting only as an example, or for the rare file in which the row is right.
    if not offer or (offer[1], "") in tried or re.search(r"no column of dates|no regular step|which variable", cause):
        return False
    key = offer[1]
    tried.add((key, ""))
    value = tomllib.loads(f"value = {offer[2]}")["value"]
    if key.startswith("variables.") and key.count(".") == 2:
        key, inner = key.rsplit(".", 1)
        value = found.settings.get(key, {}) | {inner: value}
    found.settings[key] = value
    if value != "forecast":  # of that the file leaves no doubt
        found.assumptions[key] = re.sub(r"^.*?: ", "", cause.removeprefix(str(path)), count=1).rstrip(".")
    return True


def _pin(found: Inspection, path: Path) -> None:
    """State what was inferred from this file, since next month's may be too short to tell, or have another name."""
    assert found.reading is not None
    reading = found.reading
    if any(guess.startswith("There is one date a") for guess in reading.guesses):
        found.settings.setdefault("frequency", reading.frequency)
    if reading.calendar != "standard":
        found.settings.setdefault("calendar", reading.calendar)
    if any(guess.startswith("The site is named after") for guess in reading.guesses):
        found.settings["site"] = {"id": reading.sites["site"][0].as_py()}


def _nested(settings: dict[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in settings.items():
        table, _, name = key.partition(".")
        if name:
            nested.setdefault(table, {})[name] = value
        else:
            nested[key] = value
    return nested
