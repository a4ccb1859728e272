"""When each record of a CF array is: its time, its bounds, and the start of its forecast."""

import re
from dataclasses import dataclass, field
from datetime import date

import cftime
import numpy as np

from abanbar.ingest.grids import clock
from abanbar.ingest.grids.cf_places import named, spread
from abanbar.ingest.grids.clock import DAY, HOUR
from abanbar.ingest.grids.fields import Floats, Notes
from abanbar.ingest.grids.stores import Array, Store, unpack
from abanbar.ingest.options import Calendar, Frequency

_CALENDARS: dict[str, Calendar] = {
    "": "standard",
    "standard": "standard",
    "gregorian": "standard",
    "proleptic_gregorian": "standard",
    "noleap": "noleap",
    "no_leap": "noleap",
    "365_day": "noleap",
    "365": "noleap",
    "all_leap": "all_leap",
    "366_day": "all_leap",
    "360_day": "360_day",
    "360": "360_day",
    "julian": "julian",
    "solar_hijri": "solar_hijri",
}
_MINUTES = {
    **dict.fromkeys(("day", "d"), DAY),
    **dict.fromkeys(("hour", "hr", "h"), HOUR),
    **dict.fromkeys(("minute", "min"), 1),
    **dict.fromkeys(("second", "sec", "s"), 1 / 60),
    "week": 7 * DAY,
    "millisecond": 1e-3 / 60,
    "microsecond": 1e-6 / 60,
    "nanosecond": 1e-9 / 60,
}
_MONTHS = {"month": 1, "year": 12}
_RUNS = ("forecast_reference_time", "s", "reftime", "issued", "init", "init_time", "initial_time", "forecast_time")
_LEADS = ("forecastmonth", "leadtime_month", "forecast_period", "step", "l", "lead", "leadtime", "lead_time")
_DIGITS = ("date", "hdate", "time", "indexing_date")
_COVERAGE = (("BeginDate", "EndDate"), ("time_coverage_start", "time_coverage_end"))


@dataclass
class Times:
    """Times as floats, NaN where missing, each of which broadcasts along the record dimensions."""

    calendar: Calendar
    time: Floats
    lower: Floats | None = None
    upper: Floats | None = None
    run: Floats | None = None
    issued: Floats | None = None
    frequency: Frequency | None = None
    guesses: list[str] = field(default_factory=list)


def _unit(array: Array) -> str:
    word = array.text("units").lower().partition(" since ")[0].strip()
    return word.removesuffix("s") or word


def is_time(array: Array) -> bool:
    """Whether the array holds dates."""
    units = array.text("units").lower()
    as_digits = units.startswith("day as %y%m%d") or (array.name in _DIGITS and units in ("", "1", "yyyymmdd"))
    return array.numeric and (" since " in units or as_digits)


def _keeping_gaps(values: Floats, result: clock.Ints | Floats) -> Floats:
    return np.where(np.isnan(values), np.nan, result)


def _add_months(times: Floats, months: Floats, calendar: Calendar) -> Floats:
    """The start of the month that lies so many whole months after each time's."""
    total = clock.month_of(times, calendar) + np.floor(months + 1e-3)
    return _keeping_gaps(times + months, clock.month_start(np.nan_to_num(total), calendar))


class TimeReader:
    """Reads the times of the arrays that have the record dimensions `dims`."""

    def __init__(self, store: Store, notes: Notes, dims: tuple[str, ...], shape: tuple[int, ...]) -> None:
        self.store, self.notes, self.dims, self.shape = store, notes, dims, shape
        self.near = [each for each in store.arrays.values() if each.numeric and set(each.dims) <= set(dims)]
        self.dated = sorted(filter(self._holds_dates, self.near), key=lambda each: not each.dims)
        self.calendar = notes.request.options.calendar or self._stated_calendar()

    def _holds_dates(self, array: Array) -> bool:
        if not is_time(array) or " since " in array.text("units").lower():
            return is_time(array)
        return bool((np.nan_to_num(self.store.numbers(array), nan=1e7) > 1e6).all())

    def _stated_calendar(self) -> Calendar:
        if self.store.attrs.get("calendar") == "solar_hijri":
            return "solar_hijri"
        main = named(self.dated, "valid_time", "time") or next(iter(self.dated), None)
        return self._calendar_of(main) if main else "standard"

    def _calendar_of(self, array: Array) -> Calendar:
        stated = array.text("calendar").lower()
        if stated == "360" and _unit(array) in _MONTHS:  # the IRI Data Library's way to count real months
            return "standard"
        if stated not in _CALENDARS:
            raise self.notes.refusal(
                f'{array.name} has the calendar "{stated}", which is not known',
                f"Set calendar under {self.notes.block}",
            )
        return _CALENDARS[stated]

    def _origin(self, array: Array, calendar: Calendar) -> int:
        text = re.split(" since ", array.text("units"), flags=re.IGNORECASE)[1].strip()
        text = re.sub(r"^(\d{4})$", r"\1-01", text)
        text = re.sub(r"^(\d{4}-\d\d?)$", r"\1-01", text)
        if calendar == "solar_hijri" and (parts := re.match(r"(\d+)-(\d+)-(\d+)", text)):
            return int(clock.from_digits(int(parts[1]) * 10_000 + int(parts[2]) * 100 + int(parts[3]), calendar))
        # CF's standard calendar is Julian before 1582, which moves NCEP's "hours since 1-1-1" by two days.
        proleptic = calendar == "standard" and array.text("calendar").lower() == "proleptic_gregorian"
        name = "proleptic_gregorian" if proleptic else calendar
        moment = cftime.num2date(0, f"days since {text}", name)
        return round(float(cftime.date2num(moment, "minutes since 1970-01-01", name)))

    def _counted_in(self, array: Array) -> Calendar:
        """The calendar of an array's own numbers."""
        if self.calendar == "solar_hijri":
            # Such a file may count from a Gregorian date, so that other tools can open it. The year tells which.
            year = re.search(r" since +(\d+)", array.text("units").lower())
            return "standard" if year and int(year[1]) >= 1600 else "solar_hijri"
        if self.notes.request.options.calendar or not array.text("calendar"):
            return self.calendar
        return self._calendar_of(array)

    def _decode(self, array: Array, bounds: Array | None = None) -> Floats:
        """The times of an array, or of its bounds, in the reader's calendar."""
        calendar = self._counted_in(array)
        holder, unit = bounds or array, _unit(array)
        values = unpack(self.store.whole(holder), holder.attrs)
        try:
            if " since " not in array.text("units").lower():
                times = _keeping_gaps(values, clock.from_digits(np.nan_to_num(values), calendar) + values % 1 * DAY)
            elif unit in _MONTHS:
                origin = np.array(float(self._origin(array, calendar)))
                times = _add_months(origin, values * _MONTHS[unit], calendar)
                if not bounds:
                    times = times + (origin - clock.month_start(clock.month_of(origin, calendar), calendar))
            else:
                times = self._origin(array, calendar) + values * _MINUTES[unit]
        except (KeyError, ValueError, TypeError, OverflowError):
            raise self.notes.refusal(
                f'{array.name} has the units "{array.text("units")}", which give no dates in the {calendar} calendar',
                'Correct them in the file to the form "days since 1950-01-01"',
            ) from None
        first, last = clock.month_start([12, clock.LAST_YEAR * 12], calendar)
        if ((times < first) | (times >= last)).any():
            raise self.notes.refusal(
                f"{holder.name} has dates outside the years 1 to {clock.LAST_YEAR}", "Correct its values or its units"
            )
        # A float32 count of days since 1900 is a few minutes out, which could put midnight in the day before.
        coarse = holder.dtype == np.float32 and np.nanmax(np.abs(values), initial=0) * _MINUTES.get(unit, 0) > 2**22
        quantum = 15 if coarse else 1
        times = np.round(times / quantum) * quantum
        return _keeping_gaps(times, clock.same_date(np.nan_to_num(times), calendar, self.calendar))

    def _dates(self, array: Array) -> Floats:
        return spread(self._decode(array), array.dims, self.dims)

    def _values(self, array: Array) -> Floats:
        return spread(self.store.numbers(array), array.dims, self.dims)

    def read(self) -> Times | None:
        """The times, or None if there are none."""
        run, nominal = named(self.dated, *_RUNS), named(self.dated, "indexing_time", "indexing_date")
        hindcast, lead = named(self.dated, "hdate"), named(self.near, *_LEADS)
        lead = None if lead in self.dated else lead
        others = [each for each in self.dated if each not in (run, nominal, hindcast)]
        valid = named(others, "valid_time", "time") or next(iter(others), None)
        if lead and valid and not (run or nominal) and not set(lead.dims) <= set(valid.dims):
            run, valid = valid, None
        start = run or nominal
        if hindcast and not lead:
            raise self.notes.refusal(
                "it is a reforecast with hdate but no forecast step, so its dates cannot be known",
                "Download it as GRIB, which abanbar reads",
            )
        # A count of months leaves open which is the first, unless bounds say what each value covers.
        counted = lead and _unit(lead) not in _MINUTES and not (valid and valid.text("bounds") in self.store.arrays)
        if lead and (start or hindcast) and (hindcast or not valid or counted):
            return self._from_lead(self._starts(start, hindcast), lead, nominal)
        times = self._from_parts(only=valid is not None and self.calendar != "solar_hijri")
        if times is None and (main := valid or start):
            times = self._from_coordinate(main)
        if times is None:
            return self._from_outside()
        if start and valid:
            times.run, times.issued = self._dates(start), self._dates(nominal) if nominal else None
        return times

    def _starts(self, start: Array | None, hindcast: Array | None) -> Floats:
        if hindcast and start and _unit(hindcast) in _MONTHS:
            # The IRI Data Library gives only the year in hdate, and the day of the year in S.
            years = clock.month_of(self._dates(hindcast), self.calendar) // 12
            days = clock.to_digits(np.nan_to_num(self._dates(start)), self.calendar) % 10_000
            return clock.from_digits(years * 10_000 + days, self.calendar).astype(float)
        chosen = hindcast or start
        assert chosen
        return self._dates(chosen)

    def _from_coordinate(self, array: Array) -> Times:
        times = Times(self.calendar, self._dates(array))
        bounds = self.store.arrays.get(array.text("bounds")) or named(
            self.store.arrays.values(), f"{array.name}_bnds", f"{array.name}_bounds"
        )
        if bounds and bounds.numeric and bounds.dims[:-1] == array.dims and bounds.shape[-1:] == (2,):
            edges = self._decode(array, bounds)
            if (edges[..., 0] != edges[..., 1]).all() and not np.isnan(edges).any():
                times.lower, times.upper = (spread(e, array.dims, self.dims) for e in (edges.min(-1), edges.max(-1)))
        if _unit(array) in _MONTHS and array.shape in ((), (1,)):
            times.frequency = "monthly" if _unit(array) == "month" else "annual"
        return times

    def _from_lead(self, runs: Floats, lead: Array, nominal: Array | None) -> Times:
        steps, unit = self._values(lead), _unit(lead)
        issued = self._dates(nominal) if nominal else None
        c3s = lead.name.lower() in _LEADS[:2]
        if unit in _MINUTES and not c3s:
            return Times(self.calendar, np.round(runs + steps * _MINUTES[unit]), run=runs, issued=issued)
        if unit not in ("month", "", "1"):
            raise self.notes.refusal(
                f'the lead {lead.name} has the units "{lead.text("units")}"', "Give it in hours, days or months"
            )
        runs = runs if issued is None else issued
        if c3s or (unit != "month" and np.nanmin(steps) >= 1):
            first = _add_months(runs // DAY * DAY - 1, np.array(1.0), self.calendar)
            time, runs = _add_months(first, steps - 1, self.calendar), first if c3s else runs
            guess = f"{lead.name} 1 is the first whole month of a forecast."
        else:
            time = _add_months(runs, steps, self.calendar)
            guess = f"{lead.name} {np.nanmin(steps) % 1:g} is the month in which a forecast starts."
        return Times(self.calendar, time, run=runs, frequency="monthly", guesses=[guess])

    def _from_parts(self, *, only: bool) -> Times | None:
        """Times from year, month and day variables. `only` says that a time coordinate is there to be preferred."""
        year, month, day = (named([e for e in self.near if e not in self.dated], n) for n in ("year", "month", "day"))
        if only or not year:
            return None
        years, months, days = (self._values(each) if each else np.array(1.0) for each in (year, month, day))
        digits = years * 10_000 + months * 100 + days
        known = np.nan_to_num(digits, nan=19700101)
        time = clock.from_digits(known, self.calendar)
        if (wrong := known[clock.to_digits(time, self.calendar) != known]).size:
            raise self.notes.refusal(
                f"its year, month and day give {wrong[0]:.0f}, which is not a date in the {self.calendar} calendar",
                f"Correct them, or set calendar under {self.notes.block}",
            )
        frequency: Frequency = "daily" if day else "monthly" if month else "annual"
        return Times(self.calendar, _keeping_gaps(digits, time), frequency=frequency)

    def _from_outside(self) -> Times | None:
        """Times for an array without dates, from the config or the file's attributes."""
        options = self.notes.request.options
        long = [dim for dim, size in zip(self.dims, self.shape, strict=True) if size > 1]
        if options.start and len(long) <= 1:
            frequency = options.frequency or "daily"
            if frequency == "subdaily":
                return None
            first = np.array(float(from_date(options.start, self.calendar)))
            count = spread(np.arange(max(self.shape), dtype=float), (long[0],), self.dims) if long else np.array(0.0)
            months = {"monthly": 1, "annual": 12}.get(frequency)
            time = _add_months(first, count * months, self.calendar) if months else first + count * DAY
            return Times(self.calendar, time, frequency=frequency, guesses=[f"Its steps are {frequency} from start."])
        for keys in _COVERAGE if not long else ():
            lower, upper = (stated_time(self.store, key, self.calendar) for key in keys)
            if lower is not None and upper is not None:
                edges = np.array(float(lower)), np.array(float(upper if upper > lower else lower + DAY))
                guess = f"It has no time axis, so its date is from the attribute {keys[0]}."
                return Times(self.calendar, edges[0], *edges, guesses=[guess])
        return None


def from_date(day: date, calendar: Calendar) -> int:
    """The time at which a date of the config begins, read in the file's calendar."""
    return int(clock.from_digits(day.year * 10_000 + day.month * 100 + day.day, calendar))


def stated_time(store: Store, attribute: str, calendar: Calendar) -> int | None:
    """The time in one of the file's own attributes."""
    found = re.match(r"(\d{4})-?(\d\d)-?(\d\d)(?:[T ](\d\d):?(\d\d))?", str(store.attrs.get(attribute, "")).strip())
    if not found:
        return None
    day = int(clock.from_digits(int("".join(found.groups()[:3])), calendar))
    return day + int(found[4] or 0) * HOUR + int(found[5] or 0)
