"""The one path that every table takes, from its cells to a Reading."""

import re
from dataclasses import replace
from functools import partial

import polars as pl

from abanbar.ingest.options import Frequency, VariableOptions
from abanbar.ingest.reading import Reading, Request
from abanbar.ingest.tables.duplicates import settle
from abanbar.ingest.tables.layout import WHEN_ROLES, find_layout, require_column
from abanbar.ingest.tables.measures import Measure, duration_named, find_measures, member_numbers
from abanbar.ingest.tables.numbers import Notation
from abanbar.ingest.tables.sites import Sites, find_sites
from abanbar.ingest.tables.stamps import read_stamps
from abanbar.ingest.tables.survey import CODE, Lookup, other_lookups, take_survey
from abanbar.ingest.tables.table import Table, held
from abanbar.ingest.tables.text import quoted
from abanbar.ingest.tables.timeline import Timeline, find_timeline
from abanbar.ingest.tables.values import Plan, Series
from abanbar.ingest.units import conversion
from abanbar.ingest.variables import KNOWN


def read_table(table: Table, request: Request) -> Reading:
    """Survey the table's keys and settle its duplicates now, and leave its values to the chunks."""
    options = request.options
    if len(table.blocks) == 1:  # a small file is split into cells only once
        table = replace(table, blocks=held(table.blocks[0]()))
    layout = find_layout(table, options, [each.from_ or name for name, each in request.variables.items()])
    survey = take_survey(table, layout)
    stamps = read_stamps(survey.distinct["when"], layout, request)
    timeline = find_timeline(stamps, request, table.place, table.season)
    lookups = other_lookups(survey, layout)
    entries = lookups["variable"].rows["entry"].unique().sort().to_list() if "variable" in lookups else []
    if "duration" in lookups and timeline.frequency != "annual":
        raise table.place.error("durations belong to annual maxima", "Give the table a row a year and duration")
    measures = find_measures(table, layout, request, entries, timeline.frequency)
    sites = find_sites(table, layout, survey, measures, request)
    series = [_series(each, table, request, sites, timeline.frequency) for each in measures]
    when = _when(survey.distinct["when"].select(layout.columns(*WHEN_ROLES)), timeline)
    plan = Plan(
        layout,
        [*([sites.by_row] if sites.by_row else []), *lookups.values(), when],
        [each for each in series if each.measure.columns],
        timeline,
        sites.table["site"].combine_chunks(),
        Notation.of(table, options),
        None if options.missing is None else [each for each in options.missing if not isinstance(each, str)],
    )
    chunks, set_aside = [], None
    if plan.series and sites.table.num_rows and timeline.span() != (0, 0):
        settled = settle(plan, table.blocks, survey.rows, options.duplicates)
        chunks = [partial(plan.chunk, block, settled.repeated) for block in table.blocks]
        if settled.kept is not None and settled.kept.height:
            chunks.append(partial(plan.arrow, settled.kept))
        if settled.set_aside is not None and settled.set_aside.height:
            set_aside = plan.arrow(settled.set_aside)
    return Reading(
        timeline.frequency,
        timeline.calendar,
        {each.measure.name: each.conversion.variable for each in series},
        sites.table,
        timeline.span() if chunks else (0, 0),
        chunks,
        set_aside,
        {each.name: _origin(each) for each in measures},
        [*table.guesses, *stamps.guesses, *timeline.guesses, *sites.guesses, *_passed_over(survey.notes, table)],
        [*table.warnings, *stamps.warnings, *timeline.warnings],
    )


def _series(measure: Measure, table: Table, request: Request, sites: Sites, frequency: Frequency) -> Series:
    stated = request.variables.get(measure.name, VariableOptions())
    if stated.accumulated not in (None, "no"):
        raise table.place.error(
            "running totals are undone in NetCDF and GRIB files only",
            f"Save the amount of each step, and remove {table.place.key(f'variables.{measure.name}.accumulated')}",
        )
    headings = [table.headings.get(id_, "") for id_ in measure.columns]
    across: list[int] = []
    if measure.across == "site":
        measure = measure._replace(columns=[id_ for id_ in measure.columns if id_ in sites.by_column])
        across = [sites.by_column[id_] for id_ in measure.columns]
    elif measure.across == "member":
        across = member_numbers(headings)
    elif measure.across == "duration":
        given = request.options.columns.durations or {each: duration_named(each) or 0 for each in headings}
        minutes = {require_column(table, heading, "columns.durations"): each for heading, each in given.items()}
        across = [minutes[id_] for id_ in measure.columns]
        if len(set(across)) < len(across):
            raise table.place.error("two columns have one duration", f"Set {table.place.key('columns.durations')}")
    place = table.place.label + ("" if measure.across else f", {quoted(measure.origin)}")
    converted = conversion(
        measure.name, measure.units, frequency, place=place, source=request.source, aggregation=stated.aggregation
    )
    if table.season and measure.name in KNOWN and re.search("mon|mth|y(ea)?r", measure.units or "", re.I):
        raise table.place.error(
            f"a season's values in {quoted(measure.units)} cannot be read", "Export them as totals, or as daily rates"
        )
    rejections = table.rejections.get(measure.columns[0]) if measure.columns else None
    return Series(measure, converted, across, rejections)


def _origin(measure: Measure) -> str:
    units = f" ({measure.units})" if measure.units else ""
    return measure.origin.removesuffix(units) + units


def _when(cells: pl.DataFrame, timeline: Timeline) -> Lookup:
    """Stamps that are written differently and mean one step share a code."""
    step = pl.struct("issued", "year", "month", "day", "minute")
    wanted = timeline.steps["wanted"] | timeline.totals["wanted"]
    codes = timeline.steps.select(pl.when(wanted).then(step.rank("dense").cast(pl.Int64) - 1).alias(CODE))
    return Lookup(cells.columns, cells.hstack(codes).with_row_index("stamp"))


def _passed_over(lines: list[int], table: Table) -> list[str]:
    listed = ", ".join(map(str, lines[:8])) + (f" and {len(lines) - 8:,} more" if len(lines) > 8 else "")
    return [f"Notes, totals or repeated headings are passed over on {table.place.row} {listed}."] if lines else []
