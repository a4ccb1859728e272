"""How variables, months and numbers are named to a reader."""

import re
import unicodedata
from collections.abc import Sequence

from abanbar.analytics.figures.reading import Database, rows

_VARIABLES = {
    "pr": "Precipitation",
    "pet": "PET",
    "tas": "Mean temperature",
    "tasmin": "Minimum temperature",
    "tasmax": "Maximum temperature",
    "tdps": "Dew point",
    "hurs": "Relative humidity",
    "sfcWind": "Wind speed",
    "sund": "Sunshine",
    "rsds": "Solar radiation",
    "ps": "Pressure",
}
_INDEX = re.compile(r"(spi|spei|rdi|rdi_smoothed)_(\d+)")
_MAXIMUM = re.compile(r"(.+)_max_(\d+)min")
_GREGORIAN = "January February March April May June July August September October November December"
_HIJRI = "Farvardin Ordibehesht Khordad Tir Mordad Shahrivar Mehr Aban Azar Dey Bahman Esfand"

# Rain first, as the variable that most readers come for.
VARIABLE_ORDER = "variable != 'pr', variable not like 'tas%', variable not like 'spi%', variable"


def variable_name(variable: str) -> str:
    if index := _INDEX.fullmatch(variable):
        return f"{index[1].upper().replace('RDI_SMOOTHED', 'Smoothed RDI')}-{index[2]}"
    if maximum := _MAXIMUM.fullmatch(variable):
        return f"Annual maximum in {duration_name(int(maximum[2]))}"
    return _VARIABLES.get(variable, variable)


def is_index(variable: str) -> bool:
    return bool(_INDEX.fullmatch(variable))


def units(database: Database, dataset: str, variable: str, per: str = "") -> str:
    """A variable's units; those of a total are `per` day, month or year."""
    if is_index(variable):
        return "standard deviations"
    if maximum := _MAXIMUM.fullmatch(variable):
        variable, per = maximum[1], ""
    query = "select units, aggregation from variables where dataset = $dataset and variable = $variable"
    found = rows(database, query, dataset=dataset, variable=variable).rows()
    unit, aggregation = found[0] if found else (None, None)
    shown = {"degC": "°C", "1": "dimensionless"}.get(unit or "", unit or "units not given")
    return f"{shown}/{per}" if per and aggregation == "sum" else shown


def calendar_of(database: Database, dataset: str) -> str:
    return str(rows(database, "select calendar from datasets where dataset = $dataset", dataset=dataset).item())


def month_names(calendar: str) -> list[str]:
    return (_HIJRI if calendar == "solar_hijri" else _GREGORIAN).split()


def month_name(calendar: str, year: int, month: int) -> str:
    return f"{month_names(calendar)[month - 1]} {year}"


def season_of(database: Database, dataset: str) -> str:
    """The season of a trend or idf block, as ", Dec, Jan and Feb only"; nothing for the whole year."""
    query = "select (settings -> 'months')::int[] from datasets where dataset = $dataset"
    months = rows(database, query, dataset=dataset).row(0)[0]
    if not months or len(months) == 12:
        return ""
    names = month_names(calendar_of(database, dataset))
    return f", {listed([names[month - 1][:3] for month in months])} only"


def year_label(calendar: str) -> str:
    return "Year (Solar Hijri)" if calendar == "solar_hijri" else "Year"


def duration_name(minutes: int) -> str:
    if minutes > 1440 and minutes % 1440 == 0:
        return f"{minutes // 1440} days"
    return f"{minutes // 60} h" if minutes % 60 == 0 else f"{minutes} min"


def number(value: float, decimals: int = 1, *, signed: bool = False) -> str:
    """With a true minus sign, and never a negative zero."""
    return f"{value:{'+' * signed}z,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """A share that is neither none nor all is not rounded to either."""
    return "<1%" if 0 < share < 0.005 else ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def label(name: str, most: int = 32) -> str:
    """A user's name for a figure: on one line, of bounded length, and not turning the text around it right to left."""
    name = "".join(letter for letter in " ".join(name.split()) if letter >= " ")
    name = name if len(name) <= most else name[: most - 1] + "…"
    directions = (way for letter in name if (way := unicodedata.bidirectional(letter)) in ("L", "R", "AL"))
    if next(directions, "L") != "L":
        name = f"\u202b{name}\u202c"  # a right-to-left embedding
    return name if name.isascii() else f"\u200e{name}\u200e"
