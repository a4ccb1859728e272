"""The start of each forecast: from the file, the config, the file's name, or its first step."""

import re
from dataclasses import replace
from datetime import date

import polars as pl

from abanbar.ingest.grids import clock
from abanbar.ingest.grids.cf_times import from_date
from abanbar.ingest.grids.clock import DAY
from abanbar.ingest.grids.fields import Field, Notes
from abanbar.ingest.grids.providers import forecast_error

_LONGEST_FORECAST = 400 * DAY
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?(0[1-9]|1[0-2])(?:[-_]?([0-3]\d)(?:\d\d)?)?(?!\d)")


def _date_in_name(name: str, first: int, field: Field) -> int | None:
    for year, month, day in _DATE_IN_NAME.findall(name):
        try:
            time = from_date(date(int(year), int(month), int(day or 1)), field.calendar)
        except ValueError:
            continue
        if 0 <= first - time <= _LONGEST_FORECAST:
            return time
    return None


def _unstated_start(field: Field, spacing: int | None, notes: Notes) -> int:
    request, calendar = notes.request, field.calendar
    first, last = field.records.select(first=pl.coalesce("lower", "time").min(), last=pl.col("time").max()).row(0)
    if request.options.issued:
        start = from_date(request.options.issued, calendar)
        if start > last:
            raise notes.refusal(
                f"it ends on {clock.describe(last, calendar)}, before it was issued",
                f"Correct issued under {notes.block}",
            )
        return start
    if last - first > _LONGEST_FORECAST:
        raise notes.refusal(
            f"it spans {(last - first) // DAY} days and does not say when each forecast started",
            f"Add a forecast_reference_time to it, give each forecast its own file, or set issued under {notes.block}",
        )
    if (named := _date_in_name(request.path.name, first, field)) is not None:
        notes.guess("The start of the forecast is the date in the file's name.")
        return named
    month = int(clock.month_start(clock.month_of(first, calendar), calendar))
    start = month if first - month <= (spacing or 0) else first
    notes.warn(
        f"the forecast is taken to start on {clock.describe(start, calendar)}, from its first step. "
        f"If it did not, put the date in the file's name or set issued under {notes.block}."
    )
    return int(start)


def with_starts(field: Field, spacing: int | None, notes: Notes) -> Field:
    """The field with `run` and `issued` on every record if the source is a forecast, and without `issued` if not."""
    records, role = field.records, notes.request.options.role
    if role != "forecast":
        # A reanalysis is made of forecasts too, but none of them is longer than a day.
        ahead = records.select((pl.col("time") - pl.col("run")).max()).item() or 0
        if role == "observation" and (ahead > DAY or (field.frequency == "monthly" and records["run"][0] is not None)):
            raise forecast_error(
                notes, "its values have start dates and lead times", '"simulation" if it is one long run'
            )
        return replace(field, records=records.with_columns(issued=pl.lit(None, pl.Int64)))
    if records["run"].is_null().all():
        start = pl.lit(_unstated_start(field, spacing, notes), pl.Int64)
        records = records.with_columns(run=start, issued=start)
    records = records.with_columns(pl.col("issued") // DAY * DAY)
    # The key of a forecast is its date, so runs of one day that reuse a member's number need numbers of their own.
    rank = pl.col("run").rank("dense").over("issued", "member").cast(pl.Int64) - 1
    renumbered = records.with_columns(member=pl.col("member") + rank * (pl.col("member").max() + 1))
    if not renumbered["member"].equals(records["member"]):
        notes.guess("Forecasts that share an issue date are members of one ensemble.")
    return replace(field, records=renumbered)
