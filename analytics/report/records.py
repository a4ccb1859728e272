"""What the results rest on: the sources, their gaps, and the values that were flagged."""

import polars as pl

from abanbar.analytics.figures.reading import rows
from abanbar.analytics.figures.records import recorded
from abanbar.analytics.report.parts import Answer, Item, Note, Scope, Section, Study, Table, drawing

_MOST_ROWS = 60
_FLAGS = {
    "impossible": "physically impossible",
    "tasmin_above_tasmax": "minimum above maximum",
    "duplicate": "given twice",
    "provider_rejected": "rejected by the provider",
    "constant_run": "one value repeated",
    "filled": "filled in",
}


def records(scope: Scope) -> tuple[list[Answer], list[Section]]:
    database = scope.database
    sources = rows(
        database,
        """
        select
            dataset, role, frequency,
            (select string_agg(variable, ', ' order by variable) from variables where dataset = datasets.dataset)
                as held,
            coalesce(strftime(first_date, '%Y-%m') || ' to ' || strftime(last_date, '%Y-%m'), '') as period,
            (select count(*) from sites where dataset = datasets.dataset) as sites,
            (select count(*) from loads where dataset = datasets.dataset and live_values > 0) as files
        from datasets where kind = 'source' and held is not null order by role != 'observation', dataset
        """,
    )
    used = _lineage(scope)
    sources = sources.filter(pl.col("dataset").is_in(used))
    lines = [(*row[:5], f"{row[5]:,}", row[6]) for row in sources.iter_rows()]
    items: list[Item] = [
        Table("Sources", ("Source", "Role", "Step", "Variables", "Period", "Sites", "Files"), lines, 5)
    ]
    if not scope.datasets:
        items.append(drawing("coverage"))
    # Site by site, for the station networks that the figure of all sources would sum up too roughly.
    detailed = sources.filter(role="observation")
    if not scope.datasets:
        detailed = detailed.filter(pl.col("sites") > 5).join(
            recorded(database).filter(gridded=False), "dataset", "semi"
        )
    items += [drawing("coverage", dataset=name) for name in sorted(detailed["dataset"])[: scope.most]]
    flags = rows(
        database,
        """
        select dataset, variable, flag, count(distinct site) as sites, count(*) as n, count_if(left_out)::bigint as out
        from quality_flags where dataset in $used group by all order by out desc, n desc, dataset, variable, flag
        """,
        used=used,
    )
    lines = [
        (dataset, variable, _FLAGS.get(flag, flag), *(f"{count:,}" for count in counts))
        for dataset, variable, flag, *counts in flags.head(_MOST_ROWS).iter_rows()
    ]
    title = "Flagged values" + f", the first {_MOST_ROWS} of {flags.height} kinds" * (flags.height > _MOST_ROWS)
    items.append(Table(title, ("Dataset", "Variable", "Why", "Sites", "Values", "Left out"), lines, 3))
    items.append(Note("The table quality_flags lists each flagged value." if lines else "No value is flagged."))
    return [], [Section("data", "Data", [Study("", items)])]


def _lineage(scope: Scope) -> list[str]:
    """The datasets reported on, and all that they are made from."""
    inputs = dict(rows(scope.database, "select dataset, inputs from datasets").iter_rows())
    used = scope.among(list(inputs))
    for name in used:
        used += [each for each in inputs[name] or () if each not in used]
    return used
