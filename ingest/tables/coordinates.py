"""The place of each site, from cells in decimal degrees or in degrees, minutes and seconds."""

import re

import polars as pl

from abanbar.ingest.tables.numbers import NotANumber, Notation
from abanbar.ingest.tables.table import LINE, Table
from abanbar.ingest.tables.text import cleaned, quoted
from abanbar.ingest.tables.vocabulary import split_units

_SIDES = {
    "lat": {"n": 1, "north": 1, "شمالی": 1, "s": -1, "south": -1, "جنوبی": -1},
    "lon": {"e": 1, "east": 1, "شرقی": 1, "w": -1, "west": -1, "غربی": -1},
}
_LIMITS = {"lat": ("latitude", -90, 90), "lon": ("longitude", -180, 360)}
_PART = r"(\d+(?:\.\d*)?)"
_ANGLE = re.compile(
    rf"([-+]?) ?{_PART}(?: ?(?:[°o:d-]|deg|درجه| ̊)? ?(?:و )?(?:(?<![\d.]){_PART} ?(?:['′’‘`:m-]|min|دقیقه| ́)? ?(?:و )?"
    rf"""(?:(?<![\d.]){_PART} ?(?:["”“]|''|′′|’’|s|sec|ثانیه)?)?)?)?"""
)
_UNKNOWN = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, -9999.9, -99999.0)


def degrees(text: str, axis: str) -> float | None:
    """An angle such as 35°41'21"N, "51 25 23" or "35,69" in decimal degrees; None if it is not one."""
    text, sign = re.sub("[,٫]", ".", text[:80].lower()), 1
    text = re.sub(r"^(\d[^-]*)-$", r"-\1", text)  # typed from right to left
    lettered = re.search(r"\dm ?[\d.]+s$", text)  # here the s is for seconds
    for side, direction in _SIDES[axis].items():
        if not lettered and (found := re.fullmatch(rf"{side} ?(\d.*)|(\d.*?) ?{side}", text)):
            text, sign = found[1] or found[2], direction
            break
    if text.endswith("-") or not (found := _ANGLE.fullmatch(text)):
        return None
    parts = [float(each) for each in found.groups()[1:] if each]
    if any(each >= 60 for each in parts[1:]) or any(each % 1 for each in parts[:-1]):
        return None
    return (-sign if found[1] == "-" else sign) * sum(each / 60.0**power for power, each in enumerate(parts))


def read_places(rows: pl.DataFrame, keys: dict[str, str], table: Table, notation: Notation) -> pl.DataFrame:
    """name, lat, lon and elevation for each row; NULL where a column or a cell is absent."""
    nothing = pl.lit(None, pl.Float64)
    places = rows.select(
        LINE,
        name=cleaned(pl.col(keys["name"])) if "name" in keys else pl.lit(None, pl.String),
        **{axis: _angles(rows, keys[axis], axis, table, notation) if axis in keys else nothing for axis in _LIMITS},
        elevation=_elevations(rows, keys, table, notation) if "elevation" in keys else nothing,
    )
    lon = pl.col("lon")
    return places.drop(LINE).with_columns(lon=pl.when(lon > 180).then((lon - 360).round(10)).otherwise(lon))


def _angles(rows: pl.DataFrame, column: str, axis: str, table: Table, notation: Notation) -> pl.Series:
    text = rows.select(cleaned(pl.col(column))).to_series()
    text = text.set(notation.is_missing(text), None)
    if notation.decimal == "/":
        text = text.str.replace("/", ".")
    numbers = text.cast(pl.Float64, strict=False)
    odd = {cell: degrees(cell, axis) for cell in text.filter(numbers.is_null()).drop_nulls().unique()}
    numbers = numbers.fill_null(text.replace_strict(odd, default=None, return_dtype=pl.Float64))
    name, low, high = _LIMITS[axis]
    unknown = text.is_null() | (numbers.is_in(_UNKNOWN) & (numbers < low)).fill_null(False)
    if (bad := ~unknown & ~numbers.is_between(low, high).fill_null(False)).any():
        at = bad.arg_true()[0]
        raise table.place.error(
            f"{quoted(text[at])} is not a {name} from {low} to {high} degrees",
            "Write it as 35.69 or as 35°41'21\"; projected coordinates such as UTM must be converted first",
            rows[LINE][at],
        )
    return numbers.set(unknown, None)


def _elevations(rows: pl.DataFrame, keys: dict[str, str], table: Table, notation: Notation) -> pl.Series:
    column = keys["elevation"]
    cells = rows[column].cast(pl.String).str.replace(r"(\d)\s*(?:m|masl|متر)\s*$", "${1}")
    try:
        numbers = notation.parse(cells, rows.select(keys[role] for role in (*_LIMITS, "elevation") if role in keys))
    except NotANumber as error:
        raise error.at(table.place, rows[LINE][error.index], table.headings[column]) from None
    units = table.units.get(column) or split_units(table.headings[column])[1] or "m"
    metres = {"ft": 0.3048, "feet": 0.3048, "km": 1000.0}.get(units.lower(), 1.0)
    return numbers.set(numbers.is_in(_UNKNOWN).fill_null(False), None) * metres
