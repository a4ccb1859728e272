"""What the latest forecasts say."""

import polars as pl

from abanbar.analytics.figures.outlooks import USUAL_CHANCE, latest_outlook, latest_terciles
from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, NothingToDrawError, rows
from abanbar.analytics.figures.wording import (
    VARIABLE_ORDER,
    calendar_of,
    counted,
    listed,
    month_name,
    percent,
    variable_name,
)
from abanbar.analytics.report.parts import Answer, Item, Note, Scope, Section, Study, drawing, say
from abanbar.analytics.report.skill import verification

_MOST_VARIABLES = 2


def forecasts(scope: Scope) -> tuple[list[Answer], list[Section]]:
    database = scope.database
    offered = rows(
        database,
        """
        with issues as (
            select dataset, max(issued) as issued, count(p_moderate) > 0 as has_chances
            from drought_outlook group by all
            union all
            select dataset, max(issued), false from forecasts where p_below is not null group by dataset
        )
        select dataset, kind from datasets inner join issues using (dataset)
        order by
            issued desc, not has_chances, kind != 'postprocess', kind != 'drought',
            dataset not in (select unnest(inputs) from datasets where kind = 'drought'), kind = 'source', dataset
        """,
    )
    offered = offered.filter(pl.col("dataset").is_in(scope.among(offered["dataset"].to_list())))
    # Raw probabilities would only compete with the calibrated ones.
    if not scope.datasets and "postprocess" in offered["kind"]:
        offered = offered.filter(pl.col("kind").is_in(["drought", "postprocess"]))
    shown, left_out = scope.split(offered["dataset"].to_list())
    studies, answers = [], []
    for dataset, kind in offered.head(len(shown)).iter_rows():
        try:
            answers.append(
                _drought_answer(database, dataset) if kind == "drought" else _weather_answer(database, dataset)
            )
        except NothingToDrawError:
            studies.append(Study(dataset, [Note("It has no values; the column flag of its table says why.")]))
            continue
        studies.append(Study(dataset, _outlook_items(database, dataset, kind)))
    verdict, scored = verification(scope, shown[0] if shown else None)
    return answers[:1] + verdict, [Section("outlook", "Outlook", studies, left_out), *scored]


def _outlook_items(database: Database, dataset: str, kind: str) -> list[Item]:
    if kind == "drought":
        return [drawing("drought_outlook", dataset=dataset), drawing("index_error", dataset=dataset)]
    query = (
        f"select distinct variable from forecasts where dataset = $dataset and p_below >= 0 order by {VARIABLE_ORDER}"
    )
    variables = rows(database, query, dataset=dataset)["variable"][:_MOST_VARIABLES]
    return [drawing("terciles", dataset=dataset, variable=variable) for variable in variables]


def _by_lead(database: Database, found: pl.DataFrame, share: pl.Expr) -> tuple[dict[str, float], str]:
    """A probability averaged over the sites, by the name of the month; and words for those sites."""
    dataset = found["dataset"][0]
    places, calendar = read_places(database, dataset), calendar_of(database, dataset)
    weighed = found.join(places.table.select("site", "weight"), "site").with_columns(share=share).drop_nulls("share")
    mean = (pl.col("share") * pl.col("weight")).sum() / pl.col("weight").sum()
    means = weighed.group_by("lead", "year", "month").agg(mean).sort("lead")
    count = weighed["site"].n_unique()
    where = f", averaged over {counted(count, places.noun)}" * (count > 1)
    return {month_name(calendar, year, month): value for _, year, month, value in means.iter_rows()}, where


def _drought_answer(database: Database, dataset: str) -> Answer:
    outlook = latest_outlook(database, dataset=dataset)
    has_chances = outlook["p_moderate"].is_not_null().any()
    means, where = _by_lead(database, outlook, pl.col("p_moderate") if has_chances else (pl.col("median") <= -1) * 1.0)
    (month, first), *later = means.items()
    what = "chance of drought" if has_chances else "of the sites forecast to be in drought"
    basis = f"{where}; the usual chance is {percent(USUAL_CHANCE)}" if has_chances else ", a forecast without members"
    sentence = "By {index} of {dataset}, issued {issued}" + basis + "."
    details: list[str] = [
        say(sentence, index=variable_name(outlook["variable"][0]), dataset=dataset, issued=outlook["issued"][0])
    ]
    details += _then(later)
    if (outlook["flag"] == "climatology_drawn").any():
        details.append("Some of the months that it sums were neither observed nor forecast; climatology stands in.")
    return Answer("What is the outlook?", f"{month}: {percent(first)} {what}", details, "outlook")


def _weather_answer(database: Database, dataset: str) -> Answer:
    forecast = latest_terciles(database, dataset)
    means, where = _by_lead(database, forecast, pl.col("p_below"))
    (month, first), *later = means.items()
    sentence = "{variable} of {dataset}, issued {issued}" + where + "; the usual chance is 33%."
    details = [
        say(sentence, variable=variable_name(forecast["variable"][0]), dataset=dataset, issued=forecast["issued"][0])
    ]
    headline = f"{month}: {percent(first)} chance of below normal"
    return Answer("What is the outlook?", headline, details + _then(later), "outlook")


def _then(later: list[tuple[str, float]]) -> list[str]:
    return [f"Then {listed([f'{percent(share)} in {month}' for month, share in later])}."] if later else []
