"""From a field's time stamps to the steps that its values cover."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from abanbar.ingest.grids import clock
from abanbar.ingest.grids.choice import Choice
from abanbar.ingest.grids.clock import DAY, HOUR, Ints
from abanbar.ingest.grids.fields import Field, Notes
from abanbar.ingest.grids.limits import MAX_REPEATS, check_size
from abanbar.ingest.grids.neighbours import BORROWED, with_neighbours
from abanbar.ingest.grids.providers import Convention, convention
from abanbar.ingest.grids.starts import with_starts
from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.variables import KNOWN

_LENGTHS: dict[Frequency, tuple[int, int]] = {
    "subdaily": (1, DAY - 1),
    "daily": (DAY, DAY),
    "monthly": (28 * DAY, 31 * DAY),
    "annual": (360 * DAY, 366 * DAY),
}
_LOOSE_LENGTHS: dict[Frequency, tuple[int, int]] = {
    "subdaily": (1, 12 * HOUR),
    "daily": (12 * HOUR + 1, DAY + 2 * HOUR),
    "monthly": (26 * DAY, 32 * DAY),
    "annual": (330 * DAY, 367 * DAY),
}
_LONG_AGO = -(10**12)


class Steps(NamedTuple):
    """The steps of one variable.

    `rows` has member, issued, start, minutes (the step's length) and wanted; index and provisional, as lists of the
    records that hold the step, best first; and series and weight, for running totals.
    """

    field: Field
    frequency: Frequency
    rows: pl.DataFrame
    convention: Convention
    running: bool


def _spacing(records: pl.DataFrame, *, by_run: bool) -> int | None:
    """The usual minutes between stamps."""
    stamps = records.select("time", run=pl.col("run") if by_run else None).unique().sort("run", "time")
    gaps = stamps.select(pl.col("time").diff().over("run").drop_nulls()).to_series().sort()
    return int(gaps[(len(gaps) - 1) // 2]) if len(gaps) else None


def _frequency(minutes: int | None, lengths: dict[Frequency, tuple[int, int]], field: Field, notes: Notes) -> Frequency:
    if minutes is None:
        raise notes.refusal(
            f"{field.name} has one time, which does not tell how long its step is",
            f'Set frequency = "daily", "monthly", "annual" or "subdaily" under {notes.block}',
        )
    for frequency, (shortest, longest) in lengths.items():
        if shortest <= minutes <= longest:
            return frequency
    remedy = f"If each value is that of one day or one month, set frequency under {notes.block}"
    if lengths is _LENGTHS:
        remedy = "Put all the steps of a forecast in one file, so that running totals can be undone"
    raise notes.refusal(
        f"{field.name} has steps of {minutes / DAY:.3g} days, which are not parts of a day, days, months or years",
        remedy,
    )


def _merge_repeats(records: pl.DataFrame, key: list[str], notes: Notes) -> pl.DataFrame:
    """One row for each key, listing the records that hold it: final ERA5 and preliminary, or plain repeats."""
    if records.n_unique(key) == len(records):
        return records.with_columns(pl.concat_list("index"), pl.concat_list("provisional"))
    others = pl.exclude(*key, "index", "provisional").first()
    rows = records.sort("provisional", "index").group_by(key, maintain_order=True).agg("index", "provisional", others)
    repeats = rows.select(pl.col("index").list.len().max()).item()
    check_size(notes.request.label, repeats, MAX_REPEATS, "records for one time", "Correct the file's dates")
    return rows


def _undo_running(rows: pl.DataFrame) -> pl.DataFrame:
    """Cut intervals that share a start into the steps between their ends."""
    # GFS gives both 0-9 h and 6-9 h; the shorter says the same with less round-off.
    rows = rows.filter(pl.col("lower") == pl.col("lower").max().over("member", "run", "upper"))
    rows = rows.sort("member", "run", "lower", "upper").with_columns(
        series=pl.struct("member", "run", "lower").rle_id().cast(pl.Int64), weight=pl.col("upper") - pl.col("lower")
    )
    return rows.with_columns(lower=pl.col("upper").shift().over("series").fill_null(pl.col("lower")))


def _from_bounds(rows: pl.DataFrame, field: Field, notes: Notes, *, exact: bool) -> tuple[Frequency, pl.DataFrame]:
    """Steps from intervals: `exact` ones of a GRIB file or of running totals, or the bounds of a CF file."""
    rows = rows.with_columns(minutes=pl.col("upper") - pl.col("lower"))
    lengths = rows["minutes"].filter(rows["minutes"] > 0).sort()
    usual = int(lengths[(len(lengths) - 1) // 2]) if len(lengths) else None
    allowed = _LENGTHS if exact else _LOOSE_LENGTHS
    frequency = notes.request.options.frequency or _frequency(usual, allowed, field, notes)
    minutes = pl.col("minutes")
    wanted = minutes.is_between(*allowed[frequency])
    if frequency == "subdaily":
        # Steps lengthen with the lead, up to a day. But a long total that opens a file overlaps the file before it.
        opens = (pl.col("weight") == minutes) & ((minutes == DAY) | (pl.col("upper") == pl.col("upper").min()))
        wanted = minutes.is_between(1, DAY) & ~(opens & (minutes > usual))
    elif not exact and notes.request.options.frequency:
        wanted = pl.lit(True)
    start = pl.col("lower") if frequency == "subdaily" else (pl.col("lower") + pl.col("upper") - 1) // 2
    if frequency == "annual":  # a water year takes the number of its first month
        start = pl.min_horizontal(start, pl.col("lower") + 15 * DAY)
    rows = rows.with_columns(start=start, wanted=wanted)
    if not rows["wanted"].any():
        raise notes.refusal(
            f"no step of {field.name} is {frequency}", f"Check frequency and accumulated under {notes.block}"
        )
    own = pl.col("index").list.first() < BORROWED
    lost = rows.filter(~pl.col("wanted"), own, minutes.is_between(1, -_LONG_AGO // 2))
    if len(lost):
        others = f" and {len(lost) - 1} more" if len(lost) > 1 else ""
        notes.warn(
            f"{field.name} at {clock.describe(lost['upper'][0], field.calendar)}{others} is left out: it covers "
            f"{lost['minutes'][0] / HOUR:g} h, and the usual step is {(usual or 0) / HOUR:g} h."
        )
    return frequency, rows


def _from_stamps(
    rows: pl.DataFrame, choice: Choice, rule: Convention, spacing: int | None, notes: Notes
) -> tuple[Frequency, pl.DataFrame]:
    field, options = choice.field, notes.request.options
    frequency = options.frequency or field.frequency or rule.frequency
    if frequency is None and spacing is None and field.step_type == "instant":
        frequency = "subdaily"
    if frequency is None:
        frequency = _frequency(spacing, _LOOSE_LENGTHS, field, notes)
        if frequency == "annual":
            notes.guess('Its stamps are a year apart, so its values are annual. If not, set frequency = "monthly".')
    time = pl.col("time")
    if frequency != "subdaily":
        ends = options.stamp == "end" if options.stamp else rule.ends
        back = DAY if frequency == "daily" else 1
        return frequency, rows.with_columns(start=time - back * ends, wanted=True)
    regular = spacing is not None and spacing < DAY
    step = rule.step or (spacing if regular and spacing else HOUR)
    if rule.step and spacing and spacing > rule.step:
        notes.warn(
            f"each value of {field.name} covers {rule.step / HOUR:g} h and most are {spacing / HOUR:g} h apart, so "
            "they do not add up to days. Download every hour; or if they are sums over longer steps, say so in "
            f'variables.{choice.name}.units, as in "{field.units}/6h".'
        )
    elif not regular:
        notes.guess(f"Each value of {field.name} stands for one hour.")
    total = rule.total or (choice.name in KNOWN and KNOWN[choice.name].aggregation == "sum")
    ends = options.stamp == "end" if options.stamp and (total or rule.ends or field.method == "mean") else rule.ends
    minutes, start = pl.lit(step), time - step * ends
    if not (ends or options.stamp) and regular and step >= HOUR and (rows["time"] % step == step // 2).all():
        notes.guess("Its stamps are in the middle of their steps.")
        start = time - step // 2
    elif regular and not rule.step:
        # Steps never overlap, and a forecast's lengthen with the lead.
        gap = time.diff(1 if ends else -1).abs().over("member", "issued", order_by="time")
        longest = DAY if options.role == "forecast" and not total else step
        minutes = pl.when(gap <= longest).then(gap).otherwise(step)
        start = time - minutes * ends
        if total and not (ends or options.stamp):
            notes.guess(f'A stamp of {field.name} is at the start of its step. If at the end, set stamp = "end".')
    return frequency, rows.with_columns(start=start, minutes=minutes, wanted=True)


def _align(rows: pl.DataFrame, frequency: Frequency, calendar: Calendar) -> pl.DataFrame:
    """Move each start to that of its day, month or year, and give the length of that."""
    starts = rows["start"].clip(lower_bound=int(clock.month_start(0, calendar))).to_numpy()
    months = clock.month_of(starts, calendar)
    if frequency == "daily":
        rows = rows.with_columns(pl.col("start") // DAY * DAY, minutes=DAY)
    elif frequency != "subdaily":
        count = 12 if frequency == "annual" else 1
        months = months // count * count
        starts = clock.month_start(months, calendar)
        rows = rows.with_columns(start=starts, minutes=clock.month_start(months + count, calendar) - starts)
    return rows.with_columns(pl.col("minutes").cast(pl.Int64), month=months)


def _refuse_overlap(rows: pl.DataFrame, frequency: Frequency, field: Field, notes: Notes) -> None:
    keys = rows.filter("wanted").select("member", "issued", "start")
    if keys.n_unique() < len(keys):
        when = clock.describe(keys.filter(keys.is_duplicated())["start"][0], field.calendar)
        raise notes.refusal(
            f"{field.name} has several {frequency} steps that start at {when}",
            f"Set frequency under {notes.block} to the file's own time step, or set role if these are forecasts",
        )


def find_steps(choice: Choice, cells: Ints, notes: Notes) -> Steps:
    """The steps of a field that lie within the source's period."""
    options = notes.request.options
    forecast = options.role == "forecast"
    spacing = _spacing(choice.field.records, by_run=forecast)
    field = with_starts(choice.field, spacing, notes)
    if spacing is None and field.frequency is None:
        field = replace(field, frequency=notes.request.usual_frequency)
    choice = choice._replace(field=field)
    rule = convention(choice, cells, spacing, notes)
    if not forecast and (rule.accumulated == "since_midnight" or field.running):
        field = with_neighbours(field, spacing, notes)
    records = field.records
    if rule.accumulated != "no":
        upper = pl.coalesce("upper", "time")
        midnight = rule.accumulated == "since_midnight"
        lower = (upper - 1) // DAY * DAY if midnight else pl.col("run").fill_null(_LONG_AGO)
        records = records.with_columns(lower=lower, upper=upper, run=pl.col("run") if forecast else None)
    running = rule.accumulated != "no" or bool(field.running and choice.options.accumulated != "no")
    if field.running and not running:
        raise notes.refusal(
            f"{field.name} holds running totals by its own GRIB keys", f"Remove accumulated from {notes.block}"
        )
    rows = _merge_repeats(records, ["member", "issued", "time", "lower"], notes)
    rows = _undo_running(rows) if running else rows.with_columns(series=pl.int_range(pl.len()), weight=-1)
    if rows["lower"].is_null().any() or (options.stamp and not running and field.running is None):
        frequency, rows = _from_stamps(rows, choice, rule, spacing, notes)
    else:
        frequency, rows = _from_bounds(rows, field, notes, exact=running or field.running is not None)
    rows = _align(rows, frequency, field.calendar)
    _refuse_overlap(rows, frequency, field, notes)
    wanted = pl.col("wanted")
    if forecast:
        wanted &= pl.col("start") + pl.col("minutes") > pl.col("issued")
    if options.period:
        last_month = pl.col("month") + (11 if frequency == "annual" else 0)
        wanted &= (last_month >= options.period.first) & (pl.col("month") <= options.period.last)
    rows = rows.with_columns(wanted=wanted).filter(pl.col("wanted").any().over("series") if running else "wanted")
    return Steps(field, frequency, rows, rule, running and field.method not in ("maximum", "minimum"))
