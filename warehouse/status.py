"""What a workspace holds, and what is out of date."""

from dataclasses import dataclass

import polars as pl

from abanbar.ingest.errors import InputError
from abanbar.warehouse.build import state
from abanbar.warehouse.build.plan import make_plan
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.lake.finding import Hashes, find_pending
from abanbar.warehouse.lake.ledger import Ledger, read_ledger
from abanbar.warehouse.layout import Layout
from abanbar.warehouse.querying import connect, frame

_DATASETS = """
with series as (
    select
        dataset,
        count(value) as present,
        date_diff('month', min(make_date(year, month, 1)), max(make_date(year, month, 1))) + 1 as spanned
    from monthly
    group by dataset, scenario, member, site, variable
),
gaps as (select dataset, sum(spanned - present)::bigint as missing_months from series group by all),
places as (select dataset, count(*) as sites from sites group by all),
names as (select dataset, string_agg(variable, ' ' order by variable) as variables from variables group by all)
select dataset, kind, frequency, sites, first_date, last_date, missing_months, variables
from datasets left join places using (dataset) left join gaps using (dataset) left join names using (dataset)
order by kind != 'source', dataset
"""
_FLAGS = "select dataset, flag, count(*) as count from quality_flags group by all order by all"


@dataclass(frozen=True)
class Status:
    """The tables are empty until something is published."""

    datasets: pl.DataFrame
    """With their periods, and the months missing between the first and the last of each series."""
    flags: pl.DataFrame
    loads: pl.DataFrame
    """The last ten, from the lake."""
    out_of_date: tuple[str, ...]
    """What an update would do, a sentence each; empty if nothing."""


def read_status(layout: Layout, config: Config) -> Status:
    ledger, datasets, flags = read_ledger(layout.lake), pl.DataFrame(), pl.DataFrame()
    if layout.published.exists():
        with connect(layout, with_lake=False) as database:
            datasets = frame(database.sql(_DATASETS))
            if ("quality_flags",) in database.execute("show tables").fetchall():
                flags = frame(database.sql(_FLAGS))
    loads = pl.DataFrame(
        {
            "load_id": load.id,
            "dataset": load.source,
            "path": load.paths[0],
            "loaded_at": load.loaded_at.replace(tzinfo=None),
            "status": load.share,
            "loaded_values": load.rows,
            "live_values": sum(part.rows for part in load.live),
        }
        for load in ledger.loads[-10:]
    )
    return Status(datasets, flags, loads, tuple(_out_of_date(layout, config, ledger)))


def _out_of_date(layout: Layout, config: Config, ledger: Ledger) -> list[str]:
    found, before = [], state.read_state(layout)
    try:
        if files := [each.label for each in find_pending(layout, config, ledger, Hashes(layout)).files]:
            more = f" and {len(files) - 5} more" if len(files) > 5 else ""
            found.append(f"Not loaded yet: {', '.join(files[:5])}{more}.")
        if before is None:
            found.append("The warehouse has to be built in full.")
        elif not files and before.fingerprint != state.fingerprint(layout, config, ledger):
            plan = make_plan(layout.lake, config, ledger, before)
            found.append(f"Not built yet: {', '.join([*plan.since, *plan.removed]) or 'loads, or your own models'}.")
    except InputError as error:
        found.append(str(error))
    return found
