"""Each source as a dataset, from what the ledger knows of it."""

from pathlib import Path

import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.ingest.periods import Months
from abanbar.ingest.variables import KNOWN
from abanbar.warehouse.blocks.given import merge_sites
from abanbar.warehouse.config.messages import heading
from abanbar.warehouse.config.source import Source
from abanbar.warehouse.datasets import Dataset
from abanbar.warehouse.lake.ledger import Ledger


def describe_source(lake: Path, ledger: Ledger, name: str, source: Source) -> Dataset:
    """A source that has only a station list has sites and no variables."""
    loads = [load for load in ledger.active(name) if load.standing]
    listed = ledger.station_lists.get(name) if source.sites else None
    has_files = bool(source.path or source.scenarios or source.variables)
    if (has_files and not loads) or (source.sites and not listed):
        raise InputError(
            f"abanbar.toml, {heading('sources', name)}: the lake has nothing of this source.\n"
            "Run `abanbar update`; or `abanbar load --again` if its loads were undone; or remove the block."
        )
    missing = [part.file for load in loads for part in load.live if not (lake / part.file).exists()]
    if missing:
        raise InputError(
            f"{lake / missing[0]} is missing.\nRestore the lake from a backup or, if you still have the input files, "
            "run `abanbar load --again`."
        )
    if unfit := [load for load in loads if load.live and bool(load.issued) != (source.role == "forecast")]:
        raise InputError(
            f"abanbar.toml, {heading('sources', name)} role: the lake holds {unfit[0].paths[0]} "
            f"{'as forecasts' if unfit[0].issued else 'without issue dates'}, which does not fit this role.\n"
            f"Put the role back, or start the source afresh from the files that are there: abanbar drop {name}"
        )
    files = reversed(dict.fromkeys(load.sites for load in reversed(loads)))
    tables = [pl.read_parquet(lake / file, glob=False) for file in files]
    if listed:
        stations = pl.read_parquet(lake / listed.file, glob=False)
        tables.append(stations.join(pl.concat(tables), on="site", how="semi") if tables else stations)
    frequency = loads[0].frequency if loads else "monthly"
    variables = {variable: each for load in loads for variable, each in load.variables.items()}
    if frequency == "subdaily" and "tas" in variables:
        variables = {"tasmin": KNOWN["tasmin"], "tasmax": KNOWN["tasmax"]} | variables
    stamps = [stamp // 10**6 for load in loads for part in load.live for stamp in part.span] or [200001]
    return Dataset(
        name=name,
        kind="source",
        step="source",
        role=source.role,
        frequency=frequency,
        calendar=loads[0].calendar if loads else "standard",
        variables=dict(sorted(variables.items())),
        scenarios=tuple(sorted({load.scenario for load in loads})),
        sites=merge_sites(tables),
        months=Months(
            min(stamps) // 100 * 12 + (min(stamps) % 100 or 1) - 1,
            max(stamps) // 100 * 12 + (max(stamps) % 100 or 12) - 1,
        ),
        missing_days=source.missing_days,
        year_start_month=source.year_start_month,
        day_start_hour=source.day_start_hour,
    )


def year_digests(ledger: Ledger, name: str) -> dict[int, int]:
    """For each year of a source, a number that changes when one of its live values does."""
    digests: dict[int, int] = {}
    for load in ledger.active(name):
        for year, digest in (each for part in load.live for each in part.digests.items()):
            digests[year] = (digests.get(year, 0) + digest) % 2**64
    return digests


def file_digests(ledger: Ledger, name: str) -> dict[int, int]:
    """The same for the files that start in each month. No value has changed before the first of these that has."""
    digests: dict[int, int] = {}
    for part in (part for load in ledger.active(name) for part in load.live):
        year, month = divmod(part.span[0] // 10**6, 100)
        number = year * 12 + (month or 1) - 1
        digests[number] = (digests.get(number, 0) + sum(part.digests.values())) % 2**64
    return digests
