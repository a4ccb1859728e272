"""Projections, trends and design storms."""

import numpy as np
import polars as pl

from abanbar.analytics.figures.changes import as_maps, projected, slopes
from abanbar.analytics.figures.climates import simulations
from abanbar.analytics.figures.indices import offered_indices
from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, distinct, rows
from abanbar.analytics.figures.storms import design_storms, run_name
from abanbar.analytics.figures.wording import counted, duration_name, number, season_of, units, variable_name
from abanbar.analytics.report.parts import Answer, Item, Note, Scope, Section, Study, Table, drawing, say

_MOST_VARIABLES = 3


def projections(scope: Scope) -> tuple[list[Answer], list[Section]]:
    database = scope.database
    offered = simulations(database)
    if not scope.datasets:
        offered = offered.filter("adjusted") if offered["adjusted"].any() else offered.filter(kind="source")
    changing = scope.among(_names(database, "projected_change where period != 'baseline' and change is not null"))
    shown, left_out = scope.split(changing + offered["dataset"].to_list())
    studies = []
    for dataset in shown:
        items: list[Item] = [drawing("annual_cycle", dataset=dataset), drawing("qq", dataset=dataset)]
        if dataset in changing:
            items = _by_variable(database, "change", projected(database, dataset=dataset)) + items
        studies.append(Study(dataset, items))
    indices = offered_indices(database).filter(role="simulation")
    droughts, more = scope.split(indices["dataset"].to_list())
    for dataset in droughts:
        query = "select distinct scenario from drought_events where dataset = $dataset order by scenario"
        scenarios = rows(database, query, dataset=dataset)["scenario"][:3]
        studies.append(Study(dataset, [drawing("drought_area", dataset=dataset, scenario=each) for each in scenarios]))
    answers = [_change_answer(database, changing[0])] if changing else []
    return answers, [Section("projections", "Projections", studies, left_out + more)]


def trends(scope: Scope) -> tuple[list[Answer], list[Section]]:
    shown, left_out = scope.split(_names(scope.database, "trends where slope is not null"))
    found = [slopes(scope.database, dataset=dataset) for dataset in shown]
    studies = [Study(each["dataset"][0], _by_variable(scope.database, "trends", each)) for each in found]
    tested = [each for each in found if (each["members"] == 1).all()]
    return [_trend_answer(scope.database, tested[0])] if tested else [], [
        Section("trends", "Trends", studies, left_out)
    ]


def storms(scope: Scope) -> tuple[list[Answer], list[Section]]:
    shown, left_out = scope.split(_names(scope.database, "idf where depth_mm is not null"))
    studies, answers = [], []
    for dataset in shown:
        found = design_storms(scope.database, dataset=dataset)
        run, site = found.partition_by("scenario", "period")[0], found["site"][0]
        places = read_places(scope.database, dataset)
        season = season_of(scope.database, dataset)
        items: list[Item] = [drawing("idf", dataset=dataset, site=site), _depth_table(run, places.names[site], season)]
        if len(places) > 1:
            items.append(Note(f"This is one of {counted(len(places), places.noun)}; the table idf has them all."))
        studies.append(Study(dataset, items))
        answers.append(_storm_answer(run, places.names[site], season))
    return answers[:1], [Section("storms", "Design storms", studies, left_out)]


def _names(database: Database, source: str) -> list[str]:
    """The blocks with rows there, those of observations first."""
    query = f"select dataset from datasets where dataset in (select dataset from {source}) order by role, dataset"
    return rows(database, query)["dataset"].to_list()


def _by_variable(database: Database, figure: str, found: pl.DataFrame) -> list[Item]:
    """Points show several variables at once, and maps one."""
    dataset = found["dataset"][0]
    if not as_maps(read_places(database, dataset), found):
        return [drawing(figure, dataset=dataset)]
    return [drawing(figure, dataset=dataset, variable=each) for each in distinct(found, "variable")[:_MOST_VARIABLES]]


def _change_answer(database: Database, dataset: str) -> Answer:
    """The latest period's change as a mean over the sites, with their range, which a mean near zero would hide."""
    places = read_places(database, dataset)
    found = projected(database, dataset=dataset).join(places.table["site", "weight"], "site", maintain_order="left")
    lines: list[str] = []
    ranges = []
    for run in found.sort("last_year", "scenario", descending=True, maintain_order=True).partition_by("run")[:3]:
        changes = []
        for part in run.partition_by("variable")[:_MOST_VARIABLES]:
            variable, values = part["variable"][0], part["value"].to_numpy()
            unit = "%" if part["in_percent"][0] else f" {units(database, dataset, variable)}"
            mean, low, high = (
                number(value, int(unit != "%"), signed=True) + unit
                for value in (np.average(values, weights=part["weight"].to_numpy()), values.min(), values.max())
            )
            changes.append(f"{_lower(variable)} {mean}")
            ranges += [f"{low} to {high}"] * (not lines)
        lines.append(say("{run}: {changes}", run=run["run"][0], changes=", ".join(changes)))
    season = "" if found["months"].max() == 12 else f", over {found['months'].max()!s} months of the year"
    details = [say("By {dataset}, from its baseline" + season + ".", dataset=dataset)]
    if (sites := found["site"].n_unique()) > 1:
        sentence = f"The mean of {counted(sites, places.noun)}, " + "which range from {ranges}."
        details.append(say(sentence, ranges=" and from ".join(ranges)))
    return Answer("How will the climate change?", lines[0], details + [each + "." for each in lines[1:]], "projections")


def _trend_answer(database: Database, found: pl.DataFrame) -> Answer:
    dataset = found["dataset"][0]
    noun, season, lines = read_places(database, dataset).noun, season_of(database, dataset), []
    for part in found.partition_by("variable", "scenario", "period")[:4]:
        rising, falling = (part.filter("significant", sign * pl.col("value") > 0).height for sign in (1, -1))
        ways = " and ".join(f"{way} at {count:,}" for way, count in (("rising", rising), ("falling", falling)) if count)
        state = f"significantly {ways} of {counted(part.height, noun)}" if ways else "no significant trend"
        state = f"significantly {ways.split()[0]}" if ways and part.height == 1 else state
        variable = variable_name(part["variable"][0])
        lines.append(say("{variable} ({run}" + season + "): " + state, variable=variable, run=part["run"][0]))
    basis = say("By the Mann-Kendall tests of {dataset}, allowing for the number of sites.", dataset=dataset)
    return Answer("Is there a trend?", lines[0], [*(line + "." for line in lines[1:]), basis], "trends")


def _storm_answer(run: pl.DataFrame, site: str, season: str) -> Answer:
    nearest = [(pl.col("duration_min") - 1440).abs(), (pl.col("return_period") - 100).abs()]
    storm = run.sort(nearest).row(0, named=True)
    headline = f"{number(storm['depth_mm'], 0)} mm in {duration_name(storm['duration_min'])}{season}"
    details: list[str] = [
        say("At {site}, by {dataset}, from {run}.", site=site, dataset=storm["dataset"], run=run_name(run))
    ]
    if storm["depth_low"] is not None:
        details.append(f"Its 90% interval is {number(storm['depth_low'], 0)} to {number(storm['depth_high'], 0)} mm.")
    return Answer(f"How large is the {storm['return_period']:g}-year storm?", headline, details, "storms")


def _depth_table(run: pl.DataFrame, site: str, season: str) -> Table:
    periods = sorted(distinct(run, "return_period"))
    lines = []
    for part in run.partition_by("duration_min"):
        depths = dict(part.select("return_period", "depth_mm").iter_rows())
        lines.append(
            [
                duration_name(part["duration_min"][0]),
                *(number(depths[each]) if each in depths else "" for each in periods),
            ]
        )
    title = say("Design depths in mm at {site}, {run}" + season, site=site, run=run_name(run))
    return Table(title, ["Duration", *(f"{each:g} years" for each in periods)], lines)


def _lower(variable: str) -> str:
    name = variable_name(variable)
    return name.lower() if name != variable and name[1:].islower() else name
