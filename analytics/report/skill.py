"""Whether the forecasts have skill, and how well other datasets agree with the observations."""

import polars as pl

from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, distinct, rows
from abanbar.analytics.figures.wording import VARIABLE_ORDER, is_index, listed, number, units, variable_name
from abanbar.analytics.report.parts import Answer, Item, Note, Scope, Section, Study, Table, drawing, say

_MOST_ROWS = 48
_SINGLE = (
    "CRPSS is hard on a forecast of one value, which it takes as certain. Judge such a forecast by its anomaly "
    "correlation and NSE too."
)
_LEFT_OUT = (
    "A cross-validated forecast that falls back on climatology has a negative anomaly correlation, since leaving out a "
    "wet year lowers the mean. Read it as no skill."
)
_UNPAIRED = (
    "A climate model's months are not meant to match the observed ones, so its anomaly correlation is near 0 however "
    "good it is. Judge it by its bias, annual cycle and quantiles."
)


def verification(scope: Scope, outlook: str | None) -> tuple[list[Answer], list[Section]]:
    """`outlook` is the forecast that the report leads with."""
    query = "select inputs[1] from datasets where kind = 'drought' and dataset = $dataset"
    leading = [*rows(scope.database, query, dataset=outlook).to_series(), outlook] if outlook else []
    scores = _pooled_scores(scope, leading)
    forecasts = rows(scope.database, "select dataset from datasets where role = 'forecast'")["dataset"].to_list()
    asked = scope.among(forecasts) or scores["lead"].is_not_null().any()
    return [_skill_answer(scores, leading)] if asked else [], _skill_sections(scope, scores)


def _pooled_scores(scope: Scope, leading: list[str]) -> pl.DataFrame:
    scores = rows(
        scope.database,
        f"""
        select * from scores where statistic = 'median' and site is null and month is null and frequency = 'monthly'
        order by lead is null, analysis, {VARIABLE_ORDER}, dataset, scenario, lead
        """,
    )
    named = leading + scope.among(scores["analysis"].to_list() + scores["dataset"].to_list())
    return scores.filter(pl.col("analysis").is_in(named) | pl.col("dataset").is_in(named))


def _skill_answer(scores: pl.DataFrame, leading: list[str]) -> Answer:
    """The verdict on the forecast behind the outlook: an index owes much of its skill to the months observed."""
    question = "Does the forecast have skill?"
    scores = scores.filter(pl.col("lead") > 0).drop_nulls("crpss")
    if scores.is_empty():
        return Answer(question, "Not known", ["No [verify] block has scored a forecast against observations."], "")
    outlook = leading[-1] if leading else None
    runs = scores.partition_by("analysis", "dataset", "variable")
    runs.sort(key=lambda run: [*leading, run["dataset"][0]].index(run["dataset"][0]))
    main = runs[0]
    better = main.filter(verdict="better")["lead"].to_list()
    if better:
        headline = "Yes, at every lead" if len(better) == main.height > 1 else f"Yes, at {_leads(better)}"
    else:
        headline = "No: worse than climatology" if (main["verdict"] == "worse").all() else "None has been shown"
    own = [run for run in runs[1:] if run["dataset"][0] == outlook]
    details = [_verdicts(run) for run in [main, *(own or runs[1:])[:1]]]
    if outlook and main["dataset"][0] not in leading:
        headline = "Not known for this outlook"
        details.insert(0, say("No [verify] block has scored {dataset}. Of other forecasts:", dataset=outlook))
    return Answer(question, headline, details, "skill")


def _verdicts(run: pl.DataFrame) -> str:
    first = run.row(0, named=True)
    parts = [f"{part['verdict'][0]} at {_leads(part['lead'].to_list())}" for part in run.partition_by("verdict")]
    sentence = "{variable} of {dataset}, against climatology: " + "; ".join(parts)
    sentence += f". CRPSS is {number(first['crpss'], 2)} at lead {first['lead']}"
    if (added := first["brier_skill_persistence"]) is not None:
        sentence += f", where the Brier skill over the observed months alone is {number(added, 2)}"
    return say(sentence + ".", dataset=first["dataset"], variable=variable_name(first["variable"]))


def _leads(leads: list[int]) -> str:
    if len(leads) > 2 and leads == list(range(leads[0], leads[-1] + 1)):
        return f"leads {leads[0]} to {leads[-1]}"
    return f"lead{'s' * (len(leads) > 1)} {listed([str(lead) for lead in leads])}"


def _skill_sections(scope: Scope, scores: pl.DataFrame) -> list[Section]:
    of_forecasts = pl.col("lead").is_not_null().any().over("analysis")
    free_running = rows(scope.database, "select dataset from datasets where role = 'simulation'")["dataset"].to_list()
    sections = []
    for anchor, title, part in (
        ("skill", "Forecast skill", scores.filter(of_forecasts)),
        ("agreement", "Agreement with observations", scores.filter(~of_forecasts)),
    ):
        analyses = distinct(part, "analysis")
        studies = []
        for analysis in analyses[: scope.most]:
            own = part.filter(analysis=analysis)
            items: list[Item] = [_score_table(scope.database, own)]
            if own.filter(pl.col("dataset").is_in(free_running), pl.col("scenario") != "reanalysis").height:
                items.append(Note(_UNPAIRED))
            if anchor == "skill" and own["crps_fair"].has_nulls():
                items.append(Note(_SINGLE))
            if anchor == "skill" and (own["anomaly_r"] < -0.2).any():
                items.append(Note(_LEFT_OUT))
            sites = len(read_places(scope.database, own["reference"][0]))
            names = ["skill", "nse_map", "taylor", "rank_histogram"] if anchor == "skill" else ["taylor"]
            if sites == 1:  # the table says all that a map would
                names = [name for name in names if name != "nse_map"]
            items += [drawing(name, analysis=analysis, variable=own["variable"][0]) for name in names]
            if anchor == "skill":
                items += [drawing("skill", analysis=analysis, variable=each) for each in distinct(own, "variable")[1:3]]
            elif sites > 2:
                items.append(drawing("station_correlation", analysis=analysis))
            studies.append(Study(analysis, items))
        sections.append(Section(anchor, title, studies, analyses[scope.most :]))
    return sections


def _score_table(database: Database, scores: pl.DataFrame) -> Table:
    has_leads = scores["lead"].is_not_null().any()

    def shown(value: float | None, decimals: int = 2) -> str:
        return "" if value is None else number(value, decimals)

    lines = []
    for row in scores.head(_MOST_ROWS).iter_rows(named=True):
        name = row["dataset"] + ("" if row["scenario"] == "historical" else f", {row['scenario']}")
        unit = "" if is_index(row["variable"]) else f" ({units(database, row['dataset'], row['variable'])})"
        line = [name, variable_name(row["variable"]) + unit]
        line += [row["verdict"] or "", "" if row["lead"] is None else row["lead"]] * has_leads
        line += [shown(row[column]) for column in ("bias", "rmse", "anomaly_r", "nse")]
        interval = f" ({shown(row['crpss_low'])} to {shown(row['crpss_high'])})" * (row["crpss_low"] is not None)
        lines.append(line + [shown(row["crpss"]) + interval] * has_leads)
    header = ["Dataset", "Variable", *["Against climatology", "Lead"] * has_leads, "Bias", "RMSE", "Anomaly r", "NSE"]
    some = f"; the first {_MOST_ROWS} of {scores.height} rows" * (scores.height > _MOST_ROWS)
    title = say("Monthly values against {name}, all sites and months pooled" + some, name=scores["reference"][0])
    return Table(title, header + ["CRPSS (90% interval)"] * has_leads, lines, 2 + has_leads)
