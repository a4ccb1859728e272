"""What `inspect` found, as a `[sources]` block under a report in comments."""

import json
import re
from collections.abc import Iterator
from datetime import date

import polars as pl

from abanbar.ingest.inspection import Inspection
from abanbar.ingest.reading import Reading


def as_toml(found: Inspection, label: str, name: str) -> str:
    """Text that is valid in abanbar.toml, whatever names the file holds."""
    report = [label, *_report(found)]
    if found.assumptions:
        report += ["", "Check each line marked ASSUMED: it makes the file load, and may not be true of it."]
    lines = ["", *(_comment(line) for line in report), f"[sources.{name}]"]
    lines.append(f"{'path' if found.reading else 'sites'} = {_value(label)}")
    for key in sorted(found.settings, key=lambda key: key.startswith("variables.")):
        why = found.assumptions.get(key)
        dotted = ".".join(map(_key, key.split(".", 1)))
        lines.append(f"{dotted} = {_value(found.settings[key])}" + (f"  {_comment(f'ASSUMED: {why}')}" if why else ""))
    if found.reading and found.sites is not None and found.sites["lat"].null_count:
        lines.append('# sites = "stations.csv"  # a list of id, lat and lon, which PET, maps and regridding need')
    return "\n".join(lines)


def _report(found: Inspection) -> Iterator[str]:
    reading = found.reading
    if reading:
        first, last = (_step(each, reading) for each in reading.span)
        yield f"Time:      {reading.frequency}, {reading.calendar} calendar, {first} to {last}"
    else:
        yield "A station list: add its `sites` line to the source whose stations these are."
    yield f"Sites:     {_sites(pl.DataFrame(found.sites))}"
    if not reading:
        return
    sample = " (in a sample)" if found.sampled else ""
    if found.issued:
        yield f"Issued:    {found.issued[0]} to {found.issued[1]}{sample}"
    if found.members > 1:
        yield f"Members:   {found.members}{sample}"
    for at, (name, variable) in enumerate(reading.variables.items()):
        seen = found.seen.get(name)
        values = f"{seen.values:,} values, {seen.low:.5g} to {seen.high:.5g} {variable.units}" if seen else "no values"
        wrong = f", {seen.impossible:,} impossible" if seen and seen.impossible else ""
        origin = reading.origins.get(name, name)
        yield f"{'' if at else 'Variables:':<11}{name} from {origin}: {values.strip()}{wrong}{sample}"
    if found.unread:
        yield f"Not read:  {_some(found.unread, 20)}"
    if reading.set_aside:
        flags = pl.DataFrame(reading.set_aside)["flag"].value_counts().sort("flag").rows()
        yield f"Set aside: {', '.join(f'{count:,} {flag}' for flag, count in flags)}"
    yield from (f"Guessed:   {guess}" for guess in reading.guesses)
    yield from (f"Warning:   {warning}" for warning in reading.warnings)


def _step(stamp: int, reading: Reading) -> str:
    text = "{:04d}-{:02d}-{:02d} {:02d}:{:02d}".format(stamp // 10**8, *(stamp // 100**at % 100 for at in (3, 2, 1, 0)))
    return text[: {"annual": 4, "monthly": 7, "daily": 10}.get(reading.frequency)]


def _sites(sites: pl.DataFrame) -> str:
    gridded = sites["y"].count() > 1
    shape = (
        f"cells, {sites['y'].n_unique()} by {sites['x'].n_unique()}" if gridded else _some(sites["site"].to_list(), 5)
    )
    if not sites["lat"].count():
        return f"{sites.height:,} ({shape}), without coordinates"
    lat, lon = (f"{sites[axis].min():.5g} to {sites[axis].max():.5g}" for axis in ("lat", "lon"))  # type: ignore[str-bytes-safe]
    return f"{sites.height:,} ({shape}), latitude {lat}, longitude {lon}"


def _some(names: list[str], most: int) -> str:
    return ", ".join(name[:60] for name in names[:most]) + (", ..." if len(names) > most else "")


def _comment(text: str) -> str:
    return f"# {''.join(each if each.isprintable() or each == chr(0x200C) else ' ' for each in text)}".rstrip()


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _value(name)


def _value(value: object) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
