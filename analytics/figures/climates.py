"""The climate of a simulation beside the observed one."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from abanbar.analytics.figures.places import read_places
from abanbar.analytics.figures.reading import Database, NothingToDrawError, distinct, narrow, rows
from abanbar.analytics.figures.style import INK, MARKERS, MUTED, SERIES, Floats, key, panels, styled
from abanbar.analytics.figures.wording import VARIABLE_ORDER, calendar_of, label, month_names, units, variable_name

_MOST_VARIABLES = 3
_MOST_CURVES = 5
_MEMBERS_FOR_A_BAND = 10
_LEVELS = np.concatenate([np.arange(1, 100) / 100, [0.995, 0.999]])
_SERIES = "site = $site and variable = $variable and value is not null"


@dataclass(frozen=True)
class _Subject:
    """A simulation at one site, and the datasets to set beside it."""

    dataset: str
    site: str
    variables: list[str]
    reference: str | None
    raw: str | None
    subtitle: str


@styled
def annual_cycle(
    database: Database, *, dataset: str | None = None, variable: str | None = None, site: str | None = None
) -> Figure:
    """The mean of each calendar month with its 5-95% band, at one site, by scenario and period."""
    subject = _subject(database, dataset, variable, site)
    figure, grid = panels("Annual cycle", subject.subtitle, len(subject.variables), 3.0)
    entries: list[tuple[Any, str]] = []
    colours: dict[str, str] = {}
    for axes, name in zip(grid, subject.variables, strict=True):
        query = f"select scenario, member, year, month, value from monthly where dataset = $dataset and {_SERIES}"
        values = rows(database, query, dataset=subject.dataset, site=subject.site, variable=name)
        spans = _spans(database, subject.dataset, values)
        months = _season(distinct(values, "month"))
        of_members = all(part["member"].n_unique() >= _MEMBERS_FOR_A_BAND for part in spans.values())
        for text, part in spans.items():
            colour = colours.setdefault(text, SERIES[len(colours) % len(SERIES)])
            mean, low, high = _cycle(part, months, of_members)
            axes.fill_between(range(len(months)), low, high, color=colour, alpha=0.1, linewidth=0)
            axes.plot(np.column_stack([low, high]), color=colour, linewidth=0.5, alpha=0.6)
            entries.append((axes.plot(mean, color=colour)[0], text))
        observed = rows(database, query, dataset=subject.reference, site=subject.site, variable=name)
        shared = observed.join(next(iter(spans.values())), "year", "semi")
        if not (observed := observed if shared.is_empty() else shared).is_empty():
            (line,) = axes.plot(_cycle(observed, months, False)[0], "o", color=INK, markersize=4)
            entries.append((line, f"Observed ({label(subject.reference or '', 20)})"))
        band = "5–95% of the members' means" if of_members else "5–95% of the years"
        names = month_names(calendar_of(database, subject.dataset))
        axes.set_xticks(
            range(len(months)), [names[at - 1][: 1 if len(grid) * len(months) > 12 else 3] for at in months]
        )
        axes.set(
            title=label(variable_name(name)), xlabel="Month", ylabel=units(database, subject.dataset, name, "month")
        )
        axes.grid(axis="y")
    key(figure, [*entries, (Patch(color=MUTED, alpha=0.25, linewidth=0), band)], 3)
    return figure


@styled
def qq(
    database: Database, *, dataset: str | None = None, variable: str | None = None, site: str | None = None
) -> Figure:
    """Simulated against observed quantiles, 1% to 99.9%, over the months that both hold. On the line, they agree."""
    subject = _subject(database, dataset, variable, site, observed=True)
    found = {name: curves for name in subject.variables if (curves := _quantiles(database, subject, name))}
    if not found:
        raise NothingToDrawError(f"{subject.dataset} shares no month with {subject.reference} at this site.")
    figure, grid = panels("Quantile-quantile plots", subject.subtitle, len(found), 3.0)
    entries: dict[str, Any] = {}
    for axes, (name, curves) in zip(grid, found.items(), strict=True):
        for text, _, observed, simulated in curves:
            at = list(entries).index(text) if text in entries else len(entries)
            (entries[text],) = axes.plot(observed, simulated, MARKERS[at], color=SERIES[at], markersize=3, alpha=0.8)
        step = curves[0][1]
        unit = units(database, subject.dataset, name, "day" if step == "daily" else "month")
        axes.set(
            title=f"{label(variable_name(name))}, {step}", xlabel=f"Observed ({unit})", ylabel=f"Simulated ({unit})"
        )
        _square(axes)
    key(figure, [(line, text) for text, line in entries.items()], 3)
    return figure


@styled
def station_correlation(database: Database, *, analysis: str | None = None, variable: str | None = None) -> Figure:
    """Each pair of stations: its simulated against its observed correlation. On the line, they agree."""
    pairs = rows(
        database,
        f"""
        select analysis, dataset, scenario, variable, frequency, reference, observed, simulated from distribution_scores
        where measure = 'site_anomaly_correlation' and site is not null and month is null and error is not null
        qualify frequency = min(frequency) over (partition by analysis, variable)
        order by analysis, {VARIABLE_ORDER}, dataset, scenario, site, other_site
        """,
    )
    lacking = "The warehouse holds no correlation between stations.\nAdd a [verify] block on two stations or more."
    pairs = narrow(pairs, lacking, analysis=analysis, variable=variable)
    pairs = pairs.filter(analysis=pairs["analysis"][0])
    parts = pairs.partition_by("variable")[:_MOST_VARIABLES]
    runs = pairs.select("dataset", "scenario").unique(maintain_order=True).rows()[: len(SERIES)]
    subtitle = f"Of anomalies from the monthly means · against {label(pairs['reference'][0])}"
    figure, grid = panels("Correlation between stations", subtitle, len(parts), 3.0)
    entries = []
    for axes, part in zip(grid, parts, strict=True):
        for at, (name, scenario) in enumerate(runs):
            run = part.filter(dataset=name, scenario=scenario)
            (dots,) = axes.plot(run["observed"], run["simulated"], MARKERS[at], color=SERIES[at], ms=3.5, alpha=0.75)
            entries.append((dots, f"{label(name)}, {label(scenario)}"))
        axes.set_title(f"{label(variable_name(part['variable'][0]))}, {part['frequency'][0]}")
        axes.set(xlabel="Observed correlation", ylabel="Simulated correlation")
        axes.update_datalim([(0, 0), (1, 1)])
        axes.autoscale_view()
        _square(axes)
    key(figure, entries, 3)
    return figure


def simulations(database: Database) -> pl.DataFrame:
    """The simulations of weather, those that are corrected or downscaled first."""
    return rows(
        database,
        """
        select dataset, kind, kind in ('correct', 'downscale') as adjusted, settings::varchar as settings from datasets
        where role = 'simulation' and kind not in ('drought', 'trend', 'idf') and frequency != 'annual'
            and dataset in (select dataset from climatology where n > 0)
        order by adjusted desc, last_date desc, kind = 'source', dataset
        """,
    )


def _subject(
    database: Database, dataset: str | None, variable: str | None, site: str | None, *, observed: bool = False
) -> _Subject:
    lacking = "The warehouse holds no simulation.\nAdd a source whose role is simulation, and update."
    chosen = narrow(simulations(database), lacking, dataset=dataset).row(0, named=True)
    name, settings = chosen["dataset"], json.loads(chosen["settings"])
    judged = rows(database, "select min(reference) from distribution_scores where dataset = $name", name=name).item()
    reference = _last(settings.get("reference")) or judged
    if observed and reference is None:
        raise NothingToDrawError(f"{name} has no observations to be compared with.\nName it in a [verify] block.")
    held = rows(
        database,
        f"""
        select distinct site, variable from climatology where dataset = $name and n > 0 order by site, {VARIABLE_ORDER}
        """,
        name=name,
    )
    held = narrow(held, lacking, variable=variable, site=site)
    first = held["site"][0]
    variables = held.filter(site=first)["variable"].to_list()[:_MOST_VARIABLES]
    subtitle = f"{label(name)} · at {label(read_places(database, name).names[first], 48)}"
    raw = _last(settings.get("dataset")) if chosen["kind"] == "correct" else None
    return _Subject(name, first, variables, reference, raw, subtitle)


def _last(names: str | list[str] | None) -> str | None:
    return names[-1] if isinstance(names, list) else names


def _spans(database: Database, dataset: str, values: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The values of each scenario, split by the block's named periods if it has any."""
    periods = rows(
        database,
        """
        select scenario, min(first_year) as first, max(last_year) as last from projected_change
        where dataset = $dataset group by scenario, period order by first, scenario
        """,
        dataset=dataset,
    ).rows()
    parts = [values.filter(pl.col("year").is_between(first, last), scenario=name) for name, first, last in periods]
    parts = [part for part in parts if part.height] or values.sort("year", "scenario").partition_by("scenario")
    if len(parts) > 2:  # the run on the reanalysis would all but hide the historical one
        parts = [part for part in parts if part["scenario"][0] != "reanalysis"] or parts
    if len(parts) > _MOST_CURVES:
        parts = [parts[0], *parts[1 - _MOST_CURVES :]]
    named = values["scenario"].ne("historical").any()
    return {
        f"{label(part['scenario'][0], 20)}, " * named + f"{part['year'].min()!s}–{part['year'].max()!s}": part
        for part in parts
    }


def _season(months: list[int]) -> list[int]:
    """The months in order; a record of winters starts in its December."""
    start = next((month for month in range(12, 1, -1) if month in months and month - 1 not in months), 1)
    return sorted(months, key=lambda month: (month - start) % 12 if {1, 12} <= set(months) else month)


def _cycle(values: pl.DataFrame, months: list[int], of_members: bool) -> tuple[Floats, Floats, Floats]:
    value = pl.col("value")
    sample = values.group_by("month", "member").agg(value.mean()) if of_members else values
    cycle = sample.group_by("month").agg(
        value.mean(), low=value.quantile(0.05, "linear"), high=value.quantile(0.95, "linear")
    )
    cycle = pl.DataFrame({"month": months}, {"month": pl.Int8}).join(cycle, "month", "left", maintain_order="left")
    return cycle["value"].to_numpy(), cycle["low"].to_numpy(), cycle["high"].to_numpy()


def _quantiles(database: Database, subject: _Subject, variable: str) -> list[tuple[str, str, Floats, Floats]]:
    """The label, frequency, and observed and simulated quantiles of each run that overlaps the observations."""
    for table in ("daily", "monthly"):
        query = f"""
            select dataset, scenario, year, month, value from {table}
            where dataset in ($dataset, $reference, $raw) and {_SERIES}
        """
        values = rows(database, query, **vars(subject), variable=variable)
        observed = values.filter(dataset=subject.reference)
        curves = []
        for name in filter(None, (subject.dataset, subject.raw)):
            shared = values.filter(dataset=name).join(observed, ["year", "month"], "semi")
            # A scenario that merely overlaps the last observed years says little.
            runs = shared.filter(pl.col("scenario").is_in(["historical", "reanalysis"]))
            for run in (runs if runs.height else shared).sort("scenario").partition_by("scenario")[:2]:
                seen = observed.join(run, ["year", "month"], "semi")["value"].to_numpy()
                levels = _LEVELS[max(1 - 1 / len(seen), 0.5) >= _LEVELS]
                text = f"{label(name, 24)}, {label(run['scenario'][0], 16)}" + " (uncorrected)" * (name == subject.raw)
                curves.append((text, table, np.quantile(seen, levels), np.quantile(run["value"].to_numpy(), levels)))
            if not curves:
                break
        if curves:
            return curves
    return []


def _square(axes: Axes) -> None:
    limits = (*axes.get_xlim(), *axes.get_ylim())
    span = (min(limits), max(limits))
    axes.plot(span, span, color=MUTED, linewidth=0.8, zorder=1)
    axes.set(xlim=span, ylim=span, aspect=1)
    axes.locator_params(nbins=5)
    axes.grid()
