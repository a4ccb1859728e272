"""How complete the sources are."""

import numpy as np
import polars as pl
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from abanbar.analytics.figures.maps import Scale, colour_bar
from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, NothingToDrawError, narrow, rows
from abanbar.analytics.figures.style import panels, styled
from abanbar.analytics.figures.wording import VARIABLE_ORDER, counted, label, variable_name, year_label

_MOST_ROWS = 80
_MOST_SOURCES = 30

# A month counts once whatever the members, leads or scenarios; a site counts once it has any value.
_BY_VARIABLE = f"""
    with counts as (
        select dataset, variable, scenario, member, year(date) as year, count(*) as months
        from monthly where dataset in $datasets and value is not null group by all
        union all by name
        select dataset, variable, year(date) as year, count(distinct (site, date)) as months
        from forecasts where dataset in $datasets and mean is not null group by all
    ),
    reporting as (
        select dataset, variable, count(distinct site) as sites from (
            select dataset, variable, site from climatology where dataset in $datasets and n > 0
            union all
            select dataset, variable, site from forecasts where dataset in $datasets and mean is not null
        ) group by all
    )
    select dataset, variable, year, 100 * max(months) / (12 * max(sites)) as share
    from counts inner join reporting using (dataset, variable) group by 1, 2, 3 order by dataset, {VARIABLE_ORDER}
"""
_BY_SITE = """
    select site, year, 100 * count(distinct month) / 12 as share from (
        select site, year, month from monthly
        where dataset = $dataset and variable = $variable and site in $sites and value is not null
        union all
        select site, year, month from forecasts
        where dataset = $dataset and variable = $variable and site in $sites and mean is not null
    ) group by all order by site
"""


def recorded(database: Database) -> pl.DataFrame:
    """The datasets and variables that have monthly values, observations first."""
    return rows(
        database,
        f"""
        select dataset, variable, kind, role, calendar, gridded from datasets inner join variables using (dataset)
        where first_date is not null and kind != 'drought' and frequency != 'annual'
        order by kind != 'source', role != 'observation', dataset, {VARIABLE_ORDER}
        """,
    )


@styled
def coverage(database: Database, *, dataset: str | None = None, variable: str | None = None) -> Figure:
    """The share of each year's months that have a value: for every source, or for each site of one dataset."""
    lacking = "The warehouse holds no monthly values."
    offered = narrow(recorded(database), lacking, dataset=dataset, variable=variable)
    if dataset is None:
        offered = offered.filter(kind="source")
        # Predictors and far futures would crowd out the observations.
        near = offered.filter(pl.col("role").is_in(["observation", "forecast"]))
        offered = near if near.height else offered
        found = rows(database, _BY_VARIABLE, datasets=offered["dataset"].unique().to_list())
        parts = found.join(offered, ["dataset", "variable"], "semi", maintain_order="left")
        lines = [
            (f"{label(part['dataset'][0], 24)} · {label(part['variable'][0], 16)}", part)
            for part in parts.partition_by("dataset", "variable")
        ]
        subtitle, calendar = "Over the sites that have any value", "standard"
        if len(lines) > _MOST_SOURCES:
            subtitle, lines = f"{subtitle} · the first {_MOST_SOURCES} of {len(lines)} series", lines[:_MOST_SOURCES]
    else:
        chosen, places = offered.row(0, named=True), read_places(database, dataset)
        sites = places.table["site"].gather(np.unique(np.linspace(0, len(places) - 1, _MOST_ROWS).round().astype(int)))
        found = rows(database, _BY_SITE, **chosen, sites=sites.to_list())
        lines = [(label(places.names[site], 28), found.filter(site=site)) for site in sites]
        some = f"{len(sites)} of " * (len(sites) < len(places)) + counted(len(places), places.noun)
        subtitle = f"{label(variable_name(chosen['variable']))} · {label(dataset)} · {some}"
        calendar = chosen["calendar"]
    if found.is_empty():
        raise NothingToDrawError(lacking)
    first, last = found["year"].sort().gather([0, -1])
    table = np.full((len(lines), last - first + 1), np.nan)
    for row, (_, part) in enumerate(lines):
        table[row, part["year"].to_numpy() - first] = part["share"].to_numpy()
    dense = len(lines) > _MOST_SOURCES
    figure, (axes,) = panels("Data coverage", subtitle, 1, 0.9 + len(lines) * (0.11 if dense else 0.2))
    colours = ListedColormap(["#b35806", "#f1a340", "#fee0b6", "#bcd7ea", "#5b9bc8"])
    scale = Scale(colours, BoundaryNorm([0, 25, 50, 75, 95, 100], 5), "Months with a value (%); blank for none")
    field = np.ma.masked_invalid(table).clip(0, 99.99)
    edges = (np.arange(first, last + 2) - 0.5, np.arange(len(lines) + 1) - 0.5)
    axes.pcolormesh(*edges, field, cmap=scale.colours, norm=scale.norm, rasterized=True)
    axes.hlines(edges[1], first - 0.5, last + 0.5, color="white", linewidth=0.5 if dense else 1.5)
    axes.set_yticks(range(len(lines)), [text for text, _ in lines], size=6.5 if dense else 8)
    axes.set(ylim=(len(lines) - 0.5, -0.5), xlabel=year_label(calendar))
    axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.tick_params("y", length=0)
    colour_bar(figure, [axes], scale)
    return figure
