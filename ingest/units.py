"""From the units that a file states, however spelt, to the warehouse's."""

import math
import re
import threading
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from abanbar.ingest.errors import InputError
from abanbar.ingest.options import Frequency
from abanbar.ingest.variables import KNOWN, Aggregation, Variable

if TYPE_CHECKING:
    import pint

# Pint's own list would read "mb" as millibarns and "kt" as kilotonnes. This one is in lower case, since people write
# "MM" and "hpa". A month and a year have dimensions of their own because their lengths vary.
_DEFINITIONS = """
m = [length] = _ = meter = metre
day = [time] = _ = d = dy
kg = [mass] = _ = kilogram
month = [month] = _ = mon = mo = mth
year = [year] = _ = yr = annum
mm = m / 1000 = _ = millimeter = millimetre
cm = m / 100 = _ = centimeter = centimetre
km = 1000 * m = _ = kilometer = kilometre
inch = 25.4 * mm = _ = inches
ft = 12 * inch = _ = foot = feet
mile = 5280 * ft = _ = mi
l = m ** 3 / 1000 = _ = liter = litre
g = kg / 1000 = _ = gram
h = day / 24 = _ = hr = hour
min = h / 60 = _ = minute
s = min / 60 = _ = sec = second
knot = 1852 * m / h = _ = kt = kn
mph = mile / h
kph = km / h = _ = kmh = kmph
mps = m / s
j = kg * m ** 2 / s ** 2 = _ = joule
kj = 1e3 * j = _ = kilojoule
mj = 1e6 * j = _ = megajoule
cal = 4.184 * j = _ = calorie
langley = cal / cm ** 2 = _ = ly
w = j / s = _ = watt
kw = 1e3 * w = _ = kilowatt
wh = w * h
kwh = kw * h
pa = kg / m / s ** 2 = _ = pascal
hpa = 100 * pa = _ = hectopascal = mb = mbar = millibar
kpa = 1000 * pa = _ = kilopascal
bar = 1e5 * pa
atm = 101325 * pa
mmhg = 133.322387415 * pa
inhg = 25.4 * mmhg
percent = 0.01 = _ = pct
fraction = 1 = _ = dimensionless = ratio
"""
_WATER = "kg/m**3*1000"
_SHARE = re.compile(r"(tenth|hundredth|thousandth)s? (?:of )?(?:an? )?|(1/10+|\d*\.\d+|\d+e-\d)[ *]*")
_SHARES = {"tenth": 0.1, "hundredth": 0.01, "thousandth": 0.001}
_TERM = re.compile(r"\s*([/*.]?)\s*(?:([1-9]\d?) ?)?([a-z]+)(?:(?:\*\*|\^)?([-+]?[1-3]))?")
_RESPELT = [
    (r"\b(of )?(liquid )?water( equivalent)?$|\bw\.?e\.?$", ""),
    (r"\bper ?cent(age)?\b|%", "percent"),
    (r"\b(?:square|sq\.?) ([a-z]+)", r"\g<1>2"),
    (r"\b(per|an?)\b", "/"),
    (r"\bin\b", "inch"),
    (r"^ms(?=(\*\*|\^)?-1$)", "m s"),
    (r"\b(kg|m?j|w|mm|km)(m|d|day|s|h)(?=(\*\*|\^)?-[12])", r"\1 \2"),
    (r"(?<=-[12])(?=[a-z])", " "),
    (r"^\s*(1|0 ?- ?1|-|)\s*$", "fraction"),
]
_SIGNS = str.maketrans("_²³¹⁻−·º˚()[]", " 231--*°°    ")
_DEGREES = re.compile(r"(?:degrees?|degs?\.?|°|o(?= ?c$))? ?(c|celsius|celcius|centigrade|k|kelvins?|f|fahrenheit)")
_TO_CELSIUS = {"c": (1.0, 0.0), "k": (1.0, -273.15), "f": (5 / 9, -160 / 9)}
_EXAMPLES = {
    "mm": '"mm", "mm/day", "inches" or "kg m-2 s-1"',
    "degC": '"degC", "K" or "degF"',
    "%": '"%" or "fraction"',
    "m/s": '"m/s", "km/h" or "knots"',
    "h/day": '"h/day", "h/month" or "s/day"',
    "MJ m-2 day-1": '"MJ m-2 day-1", "MJ m-2 month-1" or "W m-2"',
    "kPa": '"kPa", "hPa" or "Pa"',
}
_PINT = threading.Lock()  # a registry fills its caches as it goes


class Conversion(NamedTuple):
    """`value * scale * days ** days_power + offset`, where `days` is the length of the value's time step."""

    variable: Variable
    scale: float = 1.0
    offset: float = 0.0
    days_power: int = 0
    """1 where a rate becomes a total, -1 where a total becomes a daily rate."""

    def apply(self, values: ArrayLike, days: ArrayLike = 1.0) -> NDArray[np.float64]:
        """The values in the warehouse's units. `days` is broadcast against them, and is 1/24 for an hour."""
        result = rescale(np.asarray(values, dtype=np.float64), self.scale)
        if self.days_power:
            lengths = np.asarray(days, dtype=np.float64)
            result = result * lengths if self.days_power > 0 else result / lengths
        # Rounding removes the noise of the subtraction, so that 273.25 K is 0.1 degC exactly.
        return np.round(result + self.offset, 10) if self.offset else result


def rescale(values: NDArray[np.float64], scale: float) -> NDArray[np.float64]:
    """`values * scale`, such that 3 tenths are 0.3 and not 0.30000000000000004."""
    if 1e-9 < scale < 1 and math.isclose(1 / scale, round(1 / scale), rel_tol=1e-13):
        return values / round(1 / scale)
    return values if scale == 1 else values * scale


def conversion(
    name: str,
    units: str | None,
    frequency: Frequency,
    *,
    place: str,
    source: str,
    aggregation: Aggregation | None = None,
) -> Conversion:
    """How the variable `name` goes from `units` to the warehouse's. One that is not known keeps its units.

    `place` (such as "data/rain.nc, variable tp") and `source` (the block's name) are for the error message.
    """
    if name not in KNOWN:
        kept = (units or "").strip()
        return Conversion(Variable(kept, aggregation or ("sum" if kept.lower() == "mm" else "mean")))
    variable = KNOWN[name]
    if units == variable.units:  # spares most loads the import of Pint
        return Conversion(variable)
    try:
        if units is None:
            raise ValueError(f"the units of {name} are not stated")
        return _convert(name, units, frequency)
    except ValueError as cause:
        raise InputError(
            f"{place}: {cause}.\nSet variables.{name}.units under [sources.{source}] to the units of the file, "
            f"such as {_EXAMPLES[variable.units]}."
        ) from None


def is_rate(units: str) -> bool:
    """Whether units of water, sunshine or radiation are for each unit of time, as "mm/day" is and "mm" is not."""
    with _PINT:
        quantity = _quantity(_tidy(units)[1])
        return quantity is not None and not any(
            _ratio(quantity, amount) is not None for amount in ("m", "kg/m**2", "j/m**2", "s")
        )


def _tidy(units: str) -> tuple[float, str]:
    """The leading share ("tenths of", "0.1") and the rest, in lower case."""
    text = " ".join(units.replace("℃", "°c").replace("℉", "°f").translate(_SIGNS).lower().split())
    if not (found := _SHARE.match(text)):
        return 1.0, text
    word, number = found.groups()
    share = _SHARES[word] if word else 1 / float(number[2:]) if "/" in number else float(number)
    return share, text[found.end() :]


@cache
def _registry() -> "pint.UnitRegistry[Any]":
    import pint

    registry: pint.UnitRegistry[Any] = pint.UnitRegistry(None)
    registry.load_definitions(_DEFINITIONS.strip().splitlines())
    return registry


def _quantity(text: str) -> Any:
    """The Pint quantity that the text spells, or None. Terms are read here, so that Pint evaluates no user's text."""
    for pattern, replacement in _RESPELT:
        text = re.sub(pattern, replacement, text)
    text, at = text.strip(), 0
    registry = _registry()
    quantity = registry.Quantity(1.0)
    while at < len(text):
        term = _TERM.match(text, at)
        if not term or not registry.parse_unit_name(term[3]):
            return None
        power = int(term[4] or 1) * (-1 if term[1] == "/" else 1)
        quantity = quantity * registry.Quantity(float(term[2] or 1), term[3]) ** power
        at = term.end()
    return quantity


def _ratio(quantity: Any, target: str) -> float | None:
    ratio = (quantity / _registry()(target)).to_root_units()
    return float(f"{ratio.magnitude:.14g}") if ratio.dimensionless else None


def _readings(units: str, frequency: Frequency) -> list[tuple[str, int]]:
    """What a file's units may measure, as a Pint expression of the warehouse's units, with its power of days."""
    # A month's "12 mm/month" is its total, and a year's is twelve times that.
    per_step = {"monthly": ["/month"], "annual": ["/year", "/month/12"]}.get(frequency, [])
    if units == "mm":
        forms = [("", 0), ("/day", 1), *((each, 0) for each in per_step)]
        return [(f"{depth}{form}", power) for depth in ("mm", f"mm*{_WATER}") for form, power in forms]
    if amount := {"h/day": "h", "MJ m-2 day-1": "mj/m**2"}.get(units):
        # Plain hours in a monthly file are a daily mean as often as a total, so they are not accepted.
        return [(f"{amount}/day", 0), *((f"{amount}{each}", -1) for each in per_step or [""])]
    return [({"%": "percent", "m/s": "m/s", "kPa": "kpa"}[units], 0)]


def _convert(name: str, units: str, frequency: Frequency) -> Conversion:
    variable = KNOWN[name]
    share, text = _tidy(units[:100])
    if variable.units == "degC":
        if not share or not (degrees := _DEGREES.fullmatch(text)):
            raise ValueError(f'"{units}" is not a unit of temperature')
        scale, offset = _TO_CELSIUS[degrees[1][0]]
        return Conversion(variable, share * scale, offset)
    with _PINT:
        if not share or (quantity := _quantity(text)) is None:
            raise ValueError(f'"{units}" is not a unit that abanbar knows')
        if name == "sund" and not re.search(r"[/-]|\b(per|an?)\b", text) and quantity.dimensionless:
            raise ValueError(f'"{units}" is a share of the possible sunshine, and sund is in hours')
        for target, power in _readings(variable.units, frequency):
            if (ratio := _ratio(quantity, target)) is not None:
                return Conversion(variable, share * ratio, 0.0, power)
        if any(_ratio(quantity, target) for target, _ in _readings(variable.units, "daily")):
            raise ValueError(f'"{units}" does not say whether {frequency} {name} is a total or a mean for each day')
    raise ValueError(f'"{units}" is not a unit of {frequency} {name}')
