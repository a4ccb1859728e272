"""Where it is dry now, and how that compares with the past."""

from contextlib import suppress

import numpy as np
from markupsafe import escape

from abanbar.analytics.figures.indices import Index, choose_index, offered_indices
from abanbar.analytics.figures.reading import NothingToDrawError
from abanbar.analytics.figures.wording import counted, number, percent
from abanbar.analytics.report.explorer import BUDGET, explorer
from abanbar.analytics.report.parts import Answer, Item, Note, Scope, Section, Study, Table, drawing, say, series_of

_MOST_EVENTS = 8


def drought(scope: Scope) -> tuple[list[Answer], list[Section]]:
    offered = offered_indices(scope.database).filter(role="observation")
    shown, left_out = scope.split(offered["dataset"].to_list())
    studies, found = [], []
    for dataset in shown:
        try:
            index = choose_index(scope.database, dataset)
        except NothingToDrawError as error:
            studies.append(Study(dataset, [Note(str(error))]))
            continue
        found.append(index)
        options = {"dataset": dataset, "index": index.index, "scale": index.scale}
        items: list[Item] = [
            explorer(index, offered.filter(dataset=dataset)["index", "scale"].rows(), BUDGET / len(shown))
        ]
        if len(index.places) > 1:
            items.append(drawing("drought_area", **options))
        items += [drawing("drought_series", **options), drawing("drought_events", **options), _worst_events(index)]
        studies.append(Study(dataset, items))
    # A wet year can end in a dry season, so the answer gives a short scale too.
    if found and found[0].scale != 3:
        with suppress(NothingToDrawError):
            found.insert(1, choose_index(scope.database, found[0].dataset, found[0].index, 3))
    return [_answer(found[:3])] if found else [], [Section("drought", "Drought", studies, left_out)]


def _answer(indices: list[Index]) -> Answer:
    first, details = indices[0], []
    places, values = first.places, first.values(first.month())
    when = first.month_name(first.month())
    details.append(say("By {index} of {dataset}; drought is −1 or less.", index=first.name, dataset=first.dataset))
    order = [at for at in np.argsort(values)[:3].tolist() if values[at] <= -1 or len(places) == 1]
    if order:
        driest = [say("{name} ({value})", name=places.table["name"][at], value=number(values[at])) for at in order]
        details.append(say("Driest: {sites}." if len(places) > 1 else "At {sites}.", sites=series_of(driest)))
    for other in indices[1:]:
        month = other.month_name(other.month())
        sentence = "By {index} of {dataset}" + f", in {month}" * (month != when) + f": {escape(_state(other))}."
        details.append(say(sentence, dataset=other.dataset, index=other.name))
    return Answer("Where is it dry now?", f"{when}: {_state(first)}", details, "drought")


def _state(index: Index) -> str:
    places, values = index.places, index.values(index.month())
    known = ~np.isnan(values)
    values, weights = values[known], places.table["weight"].to_numpy()[known]
    dry, severe = values <= -1, values <= -1.5
    if len(places) == 1:
        query = "select category from drought_index where {series} and date = $date"
        return str(index.read(query, date=index.month()["date"]).item())
    if not dry.any():
        return "no drought anywhere" if places.gridded else f"no drought in any of {counted(len(values), places.noun)}"
    if places.gridded:
        whole, part = (percent(float(weights[mask].sum() / weights.sum())) for mask in (dry, severe))
        return f"{whole} of the area in drought" + f", {part} severe or worse" * bool(severe.any())
    state = f"{dry.sum():,} of {counted(len(values), places.noun)} in drought"
    return state + f", {severe.sum():,} severe or worse" * bool(severe.any())


def _worst_events(index: Index) -> Table:
    """On a grid, one drought in neighbouring cells would fill the table, so each year gives only its worst."""
    worst = index.read(
        """
        select site, start_date, end_date, months, severity, peak, ongoing from drought_events where {series}
        qualify not $gridded or row_number() over (partition by year(start_date) order by severity desc, site) = 1
        order by severity desc, site limit $most
        """,
        gridded=index.places.gridded,
        most=_MOST_EVENTS,
    )
    names = {month["date"]: index.month_name(month) for month in index.months.iter_rows(named=True)}
    lines = [
        (
            index.places.names[site],
            names[start],
            "ongoing" if ongoing else names[end],
            months,
            number(sum_),
            number(peak),
        )
        for site, start, end, months, sum_, peak, ongoing in worst.iter_rows()
    ]
    title = f"The worst droughts by {index.name}" + ", one cell for each starting year" * index.places.gridded
    header = (index.places.noun.capitalize(), "From", "To", "Months", "Severity (summed index)", "Lowest index")
    return Table(title, header, lines, 3)
