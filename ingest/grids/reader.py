"""The reader of NetCDF, Zarr and GRIB."""

from pathlib import Path

import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids import clock
from abanbar.ingest.grids.choice import Choice, choose, leave_out, nothing_wanted
from abanbar.ingest.grids.chunks import plan_chunks
from abanbar.ingest.grids.clock import DAY, HOUR
from abanbar.ingest.grids.fields import Notes
from abanbar.ingest.grids.limits import MAX_VALUES, check_size
from abanbar.ingest.grids.opening import format_of, read_fields
from abanbar.ingest.grids.places import Sites, choose_sites
from abanbar.ingest.grids.providers import ForecastError
from abanbar.ingest.grids.steps import Steps, find_steps
from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.reading import SITES, Reading, Request
from abanbar.ingest.units import Conversion, conversion, is_rate
from abanbar.ingest.variables import KNOWN


def recognises(path: Path) -> bool:
    """Whether the path is a NetCDF file, a GRIB file or a Zarr folder, by its contents."""
    return format_of(path) is not None


def _is_mean_of_totals(choice: Choice, steps: Steps, found: Conversion) -> bool:
    """Whether these look like daily totals that were averaged by month, and kept their units."""
    return (
        choice.name in KNOWN
        and found.variable.aggregation == "sum"
        and choice.field.method == "mean"
        and steps.frequency in ("monthly", "annual")
        and choice.options.units is None
        and not is_rate(choice.field.units or "")
    )


def _conversion(choice: Choice, steps: Steps, notes: Notes) -> Conversion:
    field, rule, request = choice.field, steps.convention, notes.request
    found = conversion(
        choice.name,
        field.units if choice.options.units is None else choice.options.units,
        "daily" if rule.per_day else steps.frequency,
        place=f"{request.label}, variable {field.name}",
        source=request.source,
        aggregation=choice.options.aggregation or ("sum" if rule.total or field.method == "sum" else None),
    )
    if rule.per_day:
        found = found._replace(days_power=found.days_power + 1)
    elif _is_mean_of_totals(choice, steps, found):
        raise notes.refusal(
            f'{field.name} is in "{field.units}" but is a mean over time, so it may be that of a day',
            f'Set variables.{choice.name}.units under {notes.block} to "{field.units}/day" if so, '
            f'or to "{field.units}" if each value is the total of its step',
        )
    if choice.name == "pet" and field.provider == "ecmwf" and field.parameter in ("pev", "e", "mper", "avg_pevr"):
        notes.guess(f"ECMWF counts evaporation as negative, so the sign of {field.name} is changed.")
        found = found._replace(scale=-found.scale)
    return found


def _shared_frequency(planned: list[tuple[Choice, Steps]]) -> list[tuple[Choice, Steps]]:
    """Seasonal files give rain daily beside six-hourly temperature. A day's total can be a step of 24 hours."""
    # Not so a day's mean temperature, which would then pass for its own maximum and minimum.
    daily = {choice.name for choice, steps in planned if steps.frequency == "daily"}
    if "tas" in daily or not any(steps.frequency == "subdaily" for _, steps in planned):
        return planned
    return [
        (choice, steps._replace(frequency="subdaily") if choice.name in daily else steps) for choice, steps in planned
    ]


def _plan(choices: list[Choice], sites: Sites, notes: Notes) -> list[tuple[Choice, Steps]]:
    """The steps of each variable. Of those that were not asked for by name, any that does not fit is left out."""
    main, planned = choices[0], []
    apart = "Load it in a source of its own, by listing the variables of each"

    def reject(choice: Choice, error: InputError) -> None:
        if notes.request.variables or choice is main or isinstance(error, ForecastError):
            raise error
        leave_out(choice.field.name, error, notes)

    for choice in choices:
        if not choice.field.places.same_as(main.field.places) or choice.field.calendar != main.field.calendar:
            cause = f"{choice.field.name} is not on the grid or in the calendar of {main.field.name}"
            reject(choice, notes.refusal(cause, apart))
            continue
        try:
            planned.append((choice, find_steps(choice, sites.cells, notes)))
        except InputError as error:
            if choice.name in KNOWN:
                raise
            reject(choice, error)
    planned = _shared_frequency(planned)
    frequency = planned[0][1].frequency
    for choice, steps in planned:
        if steps.frequency != frequency:
            cause = f"{choice.field.name} is {steps.frequency} and {main.field.name} is {frequency}"
            reject(choice, notes.refusal(cause, apart))
    return [each for each in planned if each[1].frequency == frequency]


def _span(planned: list[tuple[Choice, Steps]], frequency: Frequency, calendar: Calendar) -> tuple[int, int]:
    starts = pl.concat(steps.rows.filter("wanted")["start"] for _, steps in planned).to_numpy()
    if not len(starts):
        return 0, 0
    unit = {"annual": 10**8, "monthly": 10**6}.get(frequency, 1)
    first, last = (
        (int(clock.to_digits(time, calendar)) * 10_000 + time % DAY // HOUR * 100 + time % HOUR) // unit * unit
        for time in (int(starts.min()), int(starts.max()))
    )
    return first, last


def read(request: Request) -> Reading:
    """Describe a file and plan its chunks. Only its coordinates, and at most a small sample of values, are read."""
    notes = Notes(request)
    fields = read_fields(notes)
    if not (choices := choose(fields, notes)):
        notes.warn(nothing_wanted(fields, notes))
        return Reading("daily", "standard", {}, SITES.empty_table(), (0, 0), [], warnings=notes.warnings)
    sites = choose_sites(choices[0].field.places, request)
    planned = _plan(choices, sites, notes)
    frequency, calendar = planned[0][1].frequency, choices[0].field.calendar
    variables, origins, chunks = {}, {}, []
    for choice, steps in planned:
        field = choice.field
        remedy = f"Set box or period under {notes.block} to what you need"
        check_size(request.label, len(steps.rows) * len(sites.cells), MAX_VALUES, f"values of {field.name}", remedy)
        found = _conversion(choice, steps, notes)
        variables[choice.name] = found.variable
        units = field.units if choice.options.units is None else choice.options.units
        origins[choice.name] = field.name if units is None else f"{field.name} ({units})"
        chunks += plan_chunks(choice.name, steps, found, sites, request)
        for guess in field.guesses:
            notes.guess(guess)
    return Reading(
        frequency,
        calendar,
        variables,
        sites.table,
        _span(planned, frequency, calendar),
        chunks,
        origins=origins,
        guesses=notes.guesses,
        warnings=notes.warnings,
    )
