"""Read a drought index: which series, which month is the latest, and how much of the land is dry."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from abanbar.analytics.figures.places import Places, read_places
from abanbar.analytics.figures.reading import Database, FigureError, NothingToDrawError, narrow, rows
from abanbar.analytics.figures.style import Floats
from abanbar.analytics.figures.wording import label, month_name, variable_name

_SERIES = "dataset = $dataset and scenario = $scenario and index_name = $index_name and scale = $scale"
_LACKING = "The warehouse holds no drought index of observations or simulations.\nAdd a [drought] block and update."


@dataclass(frozen=True)
class Index:
    """One index and scale of a drought block, in one scenario."""

    database: Database
    dataset: str
    index: str
    scale: int
    scenario: str
    member: int
    members: int
    calendar: str

    @property
    def name(self) -> str:
        return variable_name(f"{self.index}_{self.scale}")

    @property
    def origin(self) -> str:
        """Where the values come from, for a subtitle."""
        return label(self.dataset) + ("" if self.scenario == "historical" else f", {label(self.scenario)}")

    @property
    def run(self) -> str:
        return self.origin + (f", member {self.member}" if self.members > 1 else "")

    @cached_property
    def places(self) -> Places:
        return read_places(self.database, self.dataset)

    def read(self, query: str, **values: Any) -> pl.DataFrame:
        """Run a query in which {pooled} selects this index's rows, and {series} those of its one member."""
        query = query.format(pooled=_SERIES, series=f"{_SERIES} and member = $member")
        fixed = {"dataset": self.dataset, "scenario": self.scenario, "member": self.member}
        return rows(self.database, query, index_name=self.index, scale=self.scale, **fixed, **values)

    @cached_property
    def months(self) -> pl.DataFrame:
        """The months that have values, oldest first: year, month, date and the number of sites."""
        return self.read("""
            select year, month, date, count(*) as sites from drought_index
            where {series} and value is not null group by all order by date
        """)

    def month(self, wanted: str | None = None) -> dict[str, Any]:
        """A row of `months`. By default the latest, passing over months in which few sites have reported yet."""
        if wanted is None:
            recent = self.months.tail(12)
            return recent.filter(pl.col("sites") * 2 >= pl.col("sites").max()).row(-1, named=True)
        parts = re.fullmatch(r"(\d{4})-(\d\d?)(-01)?", str(wanted))
        found = self.months.filter(year=int(parts[1]), month=int(parts[2])) if parts else None
        if found is None or found.is_empty():
            first, last = ("{}-{:02}".format(*self.months.row(at)[:2]) for at in (0, -1))
            raise FigureError(
                f'{self.dataset} has no {self.name} for month "{wanted}".\nGive one from {first} to {last}.'
            )
        return found.row(0, named=True)

    def month_name(self, month: dict[str, Any]) -> str:
        return month_name(self.calendar, month["year"], month["month"])

    def values(self, month: dict[str, Any]) -> Floats:
        """The index of each of the places."""
        query = "select site, value from drought_index where {series} and date = $date"
        return self.places.spread(self.read(query, date=month["date"]), "value")

    def shares(self) -> pl.DataFrame:
        """By year and month, the share of the sites with a value (or of their area) at or below each dry bound."""
        self.database.register("site_weights", self.places.table.select("site", "weight").to_arrow())
        try:
            return self.read("""
                select
                    year, month,
                    sum(weight * (value <= -1)::int) / sum(weight) as moderate,
                    sum(weight * (value <= -1.5)::int) / sum(weight) as severe,
                    sum(weight * (value <= -2)::int) / sum(weight) as extreme
                from drought_index inner join site_weights using (site)
                where {pooled} and value is not null group by all order by all
            """)
        finally:
            self.database.unregister("site_weights")


def offered_indices(database: Database) -> pl.DataFrame:
    """Each dataset and index, the most telling first: observed, recent, and nearest to a year in scale."""
    return rows(
        database,
        """
        select
            dataset, regexp_replace(variable, '_[0-9]+$', '') as "index",
            regexp_extract(variable, '[0-9]+$')::int as scale, role, calendar
        from datasets inner join variables using (dataset)
        where kind = 'drought' and role != 'forecast'
        order by
            role != 'observation', last_date desc, count(*) over (partition by dataset) desc, dataset,
            abs(scale - 12), variable not like 'spi%', variable not like 'spei%', variable
        """,
    )


def choose_index(
    database: Database,
    dataset: str | None = None,
    index: str | None = None,
    scale: int | None = None,
    scenario: str | None = None,
    member: int | None = None,
) -> Index:
    """The first index that fits the options and has values."""
    offered = narrow(offered_indices(database), _LACKING, dataset=dataset, index=index, scale=scale)
    for name, index_name, months, _, calendar in offered.iter_rows():
        runs = Index(database, name, index_name, months, "", 0, 0, calendar).read("""
            select distinct scenario, member from drought_index
            where dataset = $dataset and index_name = $index_name and scale = $scale and value is not null
            order by scenario != 'historical', scenario, member
        """)
        if not runs.is_empty():
            run = narrow(runs, _LACKING, scenario=scenario, member=member).row(0)
            members = runs.filter(scenario=run[0]).height
            return Index(database, name, index_name, months, run[0], run[1], members, calendar)
    raise NothingToDrawError(
        f"No index of {offered['dataset'][0]} has a value.\nThe column flag of drought_index says why; "
        "most often the record is too short."
    )
