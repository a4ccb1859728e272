"""From the distinct dates of a table to its calendar, its frequency, and the step that each date stands for."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.ingest.tables import calendars
from abanbar.ingest.tables.stamps import Stamps
from abanbar.ingest.tables.table import LINE, Place

_SOLAR_YEARS = (1200, 1500)


class Timeline(NamedTuple):
    """The time axis of a table."""

    calendar: Calendar
    frequency: Frequency
    step: int | None
    """Minutes, for sub-daily values."""
    steps: pl.DataFrame
    """For each stamp: issued, year, month, day and minute of its step's start; its length in `days`; whether the
    day is `real`; and whether it is `wanted`, that is, within the period."""
    totals: pl.DataFrame
    """The same for sums, which differ where a daily stamp marks their end."""
    guesses: list[str]
    warnings: list[str]

    def span(self) -> tuple[int, int]:
        """The first and last wanted step as YYYYMMDDhhmm."""
        year, month, day, minute = (pl.col(name).fill_null(0) for name in ("year", "month", "day", "minute"))
        number = ((year * 100 + month) * 100 + day) * 10_000 + minute // 60 * 100 + minute % 60
        numbers = self.steps.filter("real", "wanted").select(number).to_series().sort()
        return (numbers[0], numbers[-1]) if len(numbers) else (0, 0)


def find_timeline(stamps: Stamps, request: Request, place: Place, season: int | None) -> Timeline:
    """Settle what the dates leave open, by the options first. `season` is the months of an annual value."""
    options, guesses = request.options, list[str]()
    calendar = options.calendar or _calendar(stamps.parts, options, place, guesses)
    parts = _on_calendar(stamps, calendar, place)
    real = parts.filter("real")
    frequency = _frequency(real if real.height else parts, calendar, request, place, guesses)
    gaps = _gaps(real, calendar)
    sparse = frequency == "daily" and gaps.size > 2 and gaps.min() > 2880
    warnings = ["No two dates are consecutive, yet each value is read as that of one day."] if sparse else []
    step = _step(real, calendar, place) if frequency == "subdaily" else None
    stamp = options.stamp
    if step and not stamp:
        ends = (parts["minute"] == 1440).any() and not (parts["minute"] == 0).any()
        stamp = "end" if ends else "start"
        guesses.append(
            "The hours run to 24, so a stamp marks the end of its step."
            if ends
            else f'A stamp starts a step of {step} minutes; if totals are for the step that it ends, set stamp = "end".'
        )
    back = 0 if stamp != "end" else step or (1440 if frequency == "daily" else 0)
    totals = _steps(parts, calendar, frequency, step, back, options)
    if season:
        year, month, _ = _numbers(parts)
        start, end = (calendars.day_number(calendar, year, month + after, 1) for after in (0, season))
        totals = totals.with_columns(days=(end - start).astype(float))
    steps = totals if step or not back else _steps(parts, calendar, frequency, step, 0, options)
    return Timeline(calendar, frequency, step, steps, totals, guesses, warnings)


def _calendar(parts: pl.DataFrame, options: ReaderOptions, place: Place, guesses: list[str]) -> Calendar:
    solar = parts["year"].is_between(*_SOLAR_YEARS)
    if parts["solar"].any() or solar.all():
        # A model may run the Middle Ages, and the lunar Hijri years run ahead of the solar ones.
        if not parts["solar"].any() and (
            options.role in ("simulation", "predictor") or (parts["year"] > date.today().year - 619).any()
        ):
            raise place.error(
                f"the years {parts['year'].min()!s} to {parts['year'].max()!s} may or may not be Solar Hijri",
                "Set " + place.key('calendar = "solar_hijri" or calendar = "standard"'),
            )
        if solar.all():
            guesses.append("The dates are Solar Hijri.")
            return "solar_hijri"
    years = parts["year"].unique().sort()
    if parts["solar"].any() or (years.diff() > 200).any():
        odd = parts.sort((pl.col("year") - pl.col("year").median()).abs(), maintain_order=True).row(-1, named=True)
        raise place.error(
            f"the year {odd['year']} does not fit the other dates: it is mistyped, or of another calendar",
            f"Correct the row, or set {place.key('calendar')} if it is right",
            odd[LINE],
        )
    days = parts.select("year", "month", "day").drop_nulls().unique()
    february = days.filter(pl.col("month") == 2)
    if days.height > 60 and (february["day"] == 30).any() and not (days["day"] == 31).any():
        guesses.append("February has 30 days and no month has 31, so the calendar is 360_day.")
        return "360_day"
    leaps = february.filter(pl.col("day") == 28, pl.col("year") % 4 == 0)
    if options.role in ("simulation", "predictor") and leaps.height > 1 and not (february["day"] > 28).any():
        guesses.append("No February has 29 days, so the calendar is noleap.")
        return "noleap"
    return "standard"


def _on_calendar(stamps: Stamps, calendar: Calendar, place: Place) -> pl.DataFrame:
    """Whole dates from days of the year and from leads, `issued` as a Gregorian date, and which days exist."""
    parts = stamps.parts
    if stamps.issued is None:
        parts = parts.with_columns(issued=pl.lit(None, pl.Date))
    else:
        year, month, day = _numbers(stamps.issued)
        # A forecast for Solar Hijri months may give its issue dates in either calendar.
        own = "standard" if calendar == "solar_hijri" and year.max() > _SOLAR_YEARS[1] else calendar
        if (unreal := np.flatnonzero(day > calendars.month_length(own, year, month))).size:
            raise place.error("the issue date does not exist", "Correct the row", parts[LINE][int(unreal[0])])
        parts = parts.with_columns(issued=pl.Series(calendars.days_since_1970(own, year, month, day)).cast(pl.Date))
    if parts["month"].has_nulls() and not parts["day"].has_nulls():
        given, _, ordinal = _numbers(parts)
        year, month, day = calendars.date_of(calendar, calendars.day_number(calendar, given, 1, ordinal))
        late = year > given  # day 366 of a short year, which is kept as a day that does not exist
        parts = parts.with_columns(month=np.where(late, 12, month), day=np.where(late, 32, day))
    year, month, day = _numbers(parts)
    return parts.with_columns(real=day <= calendars.month_length(calendar, year, month))


def _frequency(
    parts: pl.DataFrame, calendar: Calendar, request: Request, place: Place, guesses: list[str]
) -> Frequency:
    options = request.options
    needs = {"subdaily": "minute", "daily": "day", "monthly": "month", "annual": "year"}
    if options.frequency:
        if parts[needs[options.frequency]].has_nulls():
            raise place.error(
                f"the dates give no {needs[options.frequency].replace('minute', 'time')}, "
                f"so the values are not {options.frequency}",
                f"Correct or remove {place.key('frequency')}",
            )
        return options.frequency
    if parts["day"].has_nulls():
        return "annual" if parts["month"].has_nulls() else "monthly"
    gaps = _gaps(parts, calendar)
    if gaps.size and (gaps < 1200).mean() > 0.25:
        return "subdaily"
    days = parts.select("year", "month", "day").unique()
    year, month, day = _numbers(days)
    if days.select("year", "month").is_unique().all() and not (gaps < 2880).any():
        last = day == calendars.month_length(calendar, year, month)
        usual = bool((day == 1).all() or last.all() or ((day >= 14) & (day <= 17)).all())
        yearly = ((month == 1) & (day == 1)).all() or ((month == 12) & last).all()
        if request.usual_frequency and (yearly or (len(day) == 1 and usual) or (len(day) > 2 and not usual)):
            return request.usual_frequency
        if len(day) > 1 and yearly and options.role != "forecast":
            guesses.append('There is one date a year, so the values are annual; if not, set frequency = "monthly".')
            return "annual"
        if len(day) > 1 and usual:
            guesses.append("There is one date a month, so the values are monthly.")
            return "monthly"
        if usual or len(day) > 2:
            raise place.error(
                "with one date in a month, the values may be daily or monthly",
                "Set " + place.key('frequency = "daily" or frequency = "monthly"'),
            )
    return "daily"


def _gaps(parts: pl.DataFrame, calendar: Calendar) -> calendars.Ints:
    return np.asarray(np.diff(np.unique(_minutes(parts, calendar))), np.int64)


def _step(parts: pl.DataFrame, calendar: Calendar, place: Place) -> int:
    gaps = _gaps(parts, calendar)
    lengths, counts = np.unique(gaps[gaps < 1440], return_counts=True)
    if not lengths.size or 1440 % (step := int(lengths[counts.argmax()])) or counts.max() <= counts.sum() / 2:
        raise place.error(
            "the times of day have no regular step",
            "If each site has one value a day, set " + place.key('frequency = "daily"') + "; otherwise resample them",
        )
    # A change of summer time shortens a step a little. An extra reading between two others would count twice.
    if (close := np.flatnonzero(gaps <= step / 2)).size:
        minutes = _minutes(parts, calendar)
        at = int(np.flatnonzero(minutes == np.unique(minutes)[close[0] + 1])[0])
        raise place.error(
            f"this time is {gaps[close[0]]} minutes after another, while the usual step is {step}",
            "Correct the row, or save the values of each time step in a source of their own",
            parts[LINE][at],
        )
    return step


def _steps(
    parts: pl.DataFrame, calendar: Calendar, frequency: Frequency, step: int | None, back: int, options: ReaderOptions
) -> pl.DataFrame:
    year, month, day = _numbers(parts)
    minutes = _minutes(parts, calendar) - back
    if not step:  # 24:00 closes the day that it is written with
        minutes = calendars.day_number(calendar, year, month, day) * 1440
        minutes -= back * (parts["minute"] != 1440).fill_null(True).to_numpy()
    if frequency in ("subdaily", "daily"):
        moved = calendars.date_of(calendar, minutes // 1440)
        year, month, day = np.where(parts["real"].to_numpy(), moved, (year, month, day))
    days = {
        "annual": calendars.day_number(calendar, year, 13, 1) - calendars.day_number(calendar, year, 1, 1),
        "monthly": calendars.month_length(calendar, year, month),
    }.get(frequency, np.full(len(year), (step or 1440) / 1440))
    first, last = (year * 12, year * 12 + 11) if frequency == "annual" else (year * 12 + month - 1,) * 2
    period = options.period
    null = pl.lit(None, pl.Int64)
    return parts.select(
        "issued",
        year=year,
        month=null if frequency == "annual" else month,
        day=day if frequency in ("subdaily", "daily") else null,
        minute=minutes % 1440 if step else null,
        days=days.astype(float),
        real=pl.col("real") | (frequency in ("monthly", "annual")),
        wanted=(last >= period.first) & (first <= period.last) if period else pl.lit(True),
    )


def _numbers(parts: pl.DataFrame) -> tuple[calendars.Ints, calendars.Ints, calendars.Ints]:
    year, month, day = (parts[name].fill_null(1).to_numpy() for name in ("year", "month", "day"))
    return year, month, day


def _minutes(parts: pl.DataFrame, calendar: Calendar) -> calendars.Ints:
    return np.asarray(calendars.day_number(calendar, *_numbers(parts)) * 1440 + parts["minute"].fill_null(0).to_numpy())
