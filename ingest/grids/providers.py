"""What a provider's values mean, where its files do not say: running totals, daily rates, stamps at the end."""

from typing import Literal, NamedTuple

import numpy as np
import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids.choice import Choice
from abanbar.ingest.grids.clock import DAY, HOUR, Ints
from abanbar.ingest.grids.fields import Field, Notes
from abanbar.ingest.grids.running import looks_running
from abanbar.ingest.options import Frequency
from abanbar.ingest.units import is_rate

# ECMWF's accumulated parameters.
_WATER = ("tp", "cp", "lsp", "sf", "e", "es", "pev", "ro", "sro", "ssro", "smlt")
ACCUMULATED = (*_WATER, "ssrd", "ssr", "str", "strd", "tsr", "ttr", "tisr", "fdir", "sshf", "slhf", "sund")
_OVER_THE_LAST_STEP = ("mx2t", "mn2t", "mtpr", "mer", "mper", "msdwswrf", "mxtpr", "mntpr", "avg_")
_MONTHLY_STEP_TYPES = ("avgad", "avgid", "avgua", "avgfc")
_NATIVE_UNITS = ("m", "m of water equivalent", "J m**-2", "J m-2", "s")
MONTHLY_STREAMS = ("moda", "edmo")
_SIGNED = ("e", "es", "pev", "sshf", "slhf")  # their running totals can shrink

Accumulated = Literal["no", "since_start", "since_midnight"]


class ForecastError(InputError):
    """A forecast in a source whose role is not "forecast"."""


class Convention(NamedTuple):
    """How the values of one field relate to their time stamps."""

    accumulated: Accumulated = "no"
    total: bool = False
    """Whether they are amounts that add up over time."""
    ends: bool = False
    """Whether a stamp is at the end of its step."""
    step: int | None = None
    """The minutes that each covers, however far apart they are."""
    frequency: Frequency | None = None
    per_day: bool = False
    """Whether a monthly amount is that of a mean day."""


def forecast_error(notes: Notes, evidence: str, otherwise: str) -> ForecastError:
    """The error for a forecast that would otherwise be loaded as a record of the past."""
    remedy = f'Set role = "forecast" under {notes.block}, or {otherwise}'
    return ForecastError(str(notes.refusal(f"it is a forecast: {evidence}", remedy)))


def step_type_in(stream: str, step_type: str, notes: Notes) -> str:
    """The GRIB stepType of a field in one of ECMWF's streams, which says more than the field does."""
    if stream in ("mnth", "edmm"):
        raise notes.refusal(
            "it holds monthly means for each hour of the day", "Download the monthly means or the hourly values"
        )
    return "avgad" if stream in MONTHLY_STREAMS else step_type


def _on_land_grid(field: Field) -> bool:
    """Whether the cells lie on ERA5-Land's 0.1 degree grid and not on ERA5's 0.25."""
    degrees = np.concatenate([np.ravel(each) for each in (field.places.lat, field.places.lon, 0.0) if each is not None])
    tenths, quarters = (np.allclose(degrees * per, np.round(degrees * per), atol=1e-3, rtol=0) for per in (10, 4))
    return tenths and not quarters


def _forecast(choice: Choice, cells: Ints, spacing: int | None, notes: Notes, *, amount: bool) -> Convention:
    field = choice.field
    ecmwf = field.provider == "ecmwf"
    if field.frequency == "monthly" or (spacing and spacing > 27 * DAY and not amount):
        return Convention()
    if field.running is None and field.method != "sum" and (amount or choice.name == "pr"):
        running = looks_running(field, cells, pl.col("run"))
        if running or (amount and (running is None or field.parameter in _SIGNED)):
            notes.guess(f"{field.name} accumulates from the start of the forecast, which is undone.")
            return Convention("since_start", total=True)
        if amount:
            notes.guess(f"{field.name} does not accumulate: each value is of the step that ends at its stamp.")
        return Convention(total=amount, ends=amount)
    # A day's only value, at 00 UTC, closes that day: seven months of them then run from the 2nd to the 1st.
    closes_day = spacing == DAY or (notes.request.options.frequency or field.frequency) == "daily"
    if closes_day and (ecmwf or field.method == "point") and (field.records["time"] % DAY == 0).all():
        if field.records["lower"].is_null().all():
            notes.guess(f"A value of {field.name} at 00 UTC stands for the day before.")
        return Convention(total=amount, ends=True)
    return Convention(total=amount, ends=ecmwf and field.parameter.startswith(_OVER_THE_LAST_STEP))


def _monthly_amounts(choice: Choice, notes: Notes) -> Convention:
    field, units = choice.field, choice.options.units or choice.field.units
    if units in _NATIVE_UNITS:
        notes.guess(f"{field.name} is in {units} a day, as ECMWF's monthly means are.")
        return Convention(total=True, frequency="monthly", per_day=True)
    notes.warn(
        f"{field.name} is taken as each month's total. ECMWF's monthly means are for one day: if only the units were "
        f'changed, set variables.{choice.name}.units = "{units}/day" under {notes.block}.'
    )
    return Convention(total=True, frequency="monthly")


def _hourly_amounts(choice: Choice, cells: Ints, notes: Notes) -> Convention:
    field = choice.field
    if choice.options.accumulated is None:
        running = looks_running(field, cells, (pl.col("time") - 1) // DAY)
        if running or (_on_land_grid(field) and (running is None or field.parameter in _SIGNED)):
            notes.guess(f"{field.name} accumulates from 00 UTC, as in ERA5-Land, which is undone.")
            return Convention("since_midnight", total=True)
    hours = 3 if field.records["member"].n_unique() > 1 else 1  # ERA5's ensemble is three-hourly
    notes.guess(f"{field.name} is the total of the {hours} h that end at its stamp, as in ERA5.")
    return Convention(total=True, ends=True, step=hours * HOUR, frequency="subdaily")


def _reanalysis(choice: Choice, cells: Ints, spacing: int | None, notes: Notes, *, amount: bool) -> Convention:
    field, options = choice.field, notes.request.options
    times = field.records["time"]
    unbounded = field.records["lower"].is_null().all()
    hourly_kind = field.step_type in ("accum", "instant")
    stated = options.frequency or field.frequency or ("monthly" if field.step_type in _MONTHLY_STEP_TYPES else None)
    single_hours = hourly_kind and unbounded and bool((times % DAY != 0).any()) and (amount or spacing != DAY)
    subdaily = stated == "subdaily" or (not stated and (single_hours or (spacing or DAY) < DAY))
    if not amount or field.running is not None:
        ends = subdaily and (field.parameter in ACCUMULATED or field.parameter.startswith(_OVER_THE_LAST_STEP))
        return Convention(total=amount, ends=ends, frequency="subdaily" if subdaily and unbounded else stated)
    monthly = stated == "monthly" or (not stated and not subdaily and (spacing or 0) > 27 * DAY)
    if monthly and not hourly_kind:
        return _monthly_amounts(choice, notes)
    long_steps = not monthly and (spacing or 0) >= 6 * HOUR  # as a seasonal forecast's are
    if choice.options.accumulated is None and long_steps and looks_running(field, cells, pl.col("member")):
        raise forecast_error(
            notes,
            f"{field.name} accumulates from its first step to its last",
            f"variables.{choice.name}.accumulated if it is not one",
        )
    if subdaily:
        return _hourly_amounts(choice, cells, notes)
    if choice.options.accumulated == "no" or not (stated or spacing):
        return Convention(total=True)
    key, units, step = f"variables.{choice.name}", field.units, "month" if monthly else "day"
    published = f'{key}.accumulated = "since_midnight" if they are ERA5-Land\'s values at 00 UTC'
    if monthly:
        published = f'{key}.units = "{units}/day" if they are ECMWF\'s own monthly means'
    raise notes.refusal(
        f"{field.name} has one value a {step}, and does not say what time each covers",
        f'Under {notes.block} set {key}.units = "{units}/{step}" if they are sums of hourly values, '
        f'{key}.units = "{units}/h" if they are means of them, or {published}',
    )


def convention(choice: Choice, cells: Ints, spacing: int | None, notes: Notes) -> Convention:
    """The convention of a field whose stamps are usually `spacing` minutes apart."""
    field, options = choice.field, choice.options
    if options.accumulated in ("since_start", "since_midnight"):
        return Convention(options.accumulated, total=True)
    forecast = notes.request.options.role == "forecast"
    ecmwf = field.provider == "ecmwf"
    amount = (ecmwf and field.parameter in ACCUMULATED) or field.step_type == "accum"
    amount = amount and not is_rate(options.units or field.units or "")
    if field.running is None and field.method == "sum":  # someone has already made totals of them
        return Convention(total=amount)
    if forecast and options.accumulated == "no":
        return Convention(total=amount, ends=amount)
    if forecast:
        return _forecast(choice, cells, spacing, notes, amount=amount)
    if ecmwf:
        return _reanalysis(choice, cells, spacing, notes, amount=amount)
    averaged = field.method not in ("", "point") or choice.name == "pr"
    ends = field.step_type in ("accum", "avg", "max", "min") or (field.provider == "regcm" and averaged)
    return Convention(total=amount, ends=ends and (spacing or DAY) < DAY)
