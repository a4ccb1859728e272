"""From a block of a table's cells to a row a value, in the warehouse's units."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa

from abanbar.ingest.reading import SET_ASIDE, VALUES, conform
from abanbar.ingest.tables.calendars import NAMES, month_length
from abanbar.ingest.tables.layout import Layout
from abanbar.ingest.tables.measures import Measure
from abanbar.ingest.tables.numbers import NotANumber, Notation
from abanbar.ingest.tables.survey import CODE, Lookup
from abanbar.ingest.tables.table import LINE, Block
from abanbar.ingest.tables.text import quoted
from abanbar.ingest.tables.timeline import Timeline
from abanbar.ingest.tables.vocabulary import GREGORIAN_MONTHS, SOLAR_MONTHS
from abanbar.ingest.units import Conversion

KEY = "key"
_SENTINELS = [-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0]
_CARRIED = (LINE, KEY, "stamp", "site", "member", "duration")


class Series(NamedTuple):
    """One variable, ready to read."""

    measure: Measure
    conversion: Conversion
    across: list[int]
    """The site, member or duration of each of the measure's columns."""
    rejections: str | None
    """The column in which the provider gives a reason to leave a value out."""


@dataclass(frozen=True)
class Plan:
    """All that is needed to read any block of a table by itself."""

    layout: Layout
    lookups: list[Lookup]
    series: list[Series]
    timeline: Timeline
    site_ids: pa.Array
    notation: Notation
    missing: list[float] | None

    def keyed(self, block: Block) -> pl.LazyFrame:
        """The wanted rows of a block with their meaning, and a KEY that is equal for rows of one site and time."""
        rows = self.layout.rows(block())[0].lazy().with_columns(pl.lit(0, pl.Int64).alias(KEY))
        for each in self.lookups:
            rows = (
                rows.join(each.rows.lazy().drop_nulls(CODE), on=each.columns, nulls_equal=True, maintain_order="left")
                .with_columns(pl.col(KEY) * each.size + pl.col(CODE))
                .drop(CODE)
            )
        return rows

    def values(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A row for each value of some keyed rows, with the reason where the provider has `rejected` it."""
        absent = {"site": pl.lit(0, pl.Int32), "member": pl.lit(0, pl.Int32), "duration": pl.lit(None, pl.Int32)}
        rows = rows.with_columns(value.alias(name) for name, value in absent.items() if name not in rows.columns)
        return pl.concat(self._values_of(number, rows) for number in range(len(self.series)))

    def _values_of(self, number: int, block: pl.DataFrame) -> pl.DataFrame:
        measure, conversion, across, rejections = self.series[number]
        rows = block if measure.entry is None else block.filter(pl.col("entry") == measure.entry)
        numbers = self._numbers(measure, rows, block.select(self.layout.others))
        present = numbers.is_not_null().arg_true()
        column, row = present // max(1, rows.height), present % max(1, rows.height)
        rejected = pl.col(rejections) if rejections else pl.lit(None, pl.String)
        values = rows.select(*_CARRIED, rejected=rejected)[row].with_columns(written=numbers.gather(present))
        if measure.across:
            values = values.with_columns(pl.Series(measure.across, across, pl.Int32).gather(column))
        steps = self.timeline.totals if conversion.variable.aggregation == "sum" else self.timeline.steps
        values = values.hstack(steps[values["stamp"]])
        days = values.select((pl.col("duration") / 1440).fill_null(pl.col("days"))).to_series().to_numpy()
        values = values.with_columns(value=conversion.apply(values["written"].to_numpy(), days))
        values = values.filter("wanted", ~self._is_sentinel(conversion))
        if not values["real"].all():
            raise self._no_such_day(*values.filter(~pl.col("real")).select(LINE, "year", "month", "day").row(0))
        return values.drop("days", "real", "wanted").with_columns(variable=pl.lit(number, pl.Int32))

    def _numbers(self, measure: Measure, rows: pl.DataFrame, others: pl.DataFrame) -> pl.Series:
        """The cells of the measure's columns, one column after another."""
        columns = [rows[id_] for id_ in measure.columns]
        if any(each.dtype == pl.String for each in columns):
            columns = [each.cast(pl.String) for each in columns]
        try:
            return self.notation.parse(pl.concat(columns, rechunk=True), others, trace=measure.name == "pr")
        except NotANumber as error:
            column, row = divmod(error.index, rows.height)
            heading = self.layout.headings.get(measure.columns[column]) or rows["spread"][row]
            raise error.at(self.layout.place, rows[LINE][row], heading) from None

    def _is_sentinel(self, conversion: Conversion) -> pl.Expr:
        """-99 is a true value in tenths of a degree, and in a water balance."""
        written, value, low = pl.col("written"), pl.col("value"), conversion.variable.low
        usual, stated = written.is_in(_SENTINELS), written.is_in(self.missing or [])
        if low is not None:
            return stated | (usual & (value < max(low, -60)))
        if self.missing is not None:
            return stated
        return usual & (written.filter(~usual).min().fill_null(0) > written / 2)

    def _no_such_day(self, line: int, year: int, month: int, day: int) -> Exception:
        calendar, place = self.timeline.calendar, self.layout.place
        name = (SOLAR_MONTHS if calendar == "solar_hijri" else GREGORIAN_MONTHS).split()[month - 1].title()
        length = month_length(calendar, np.array([year]), np.array([month]))[0]
        return place.error(
            f"{quoted(f'{year}/{month:02d}/{day:02d}')} is not a {NAMES.get(calendar, calendar)} date: "
            f"{name} {year} has {length} days",
            f"Correct the row, or set {place.key('calendar')} if these dates are of another calendar",
            line,
        )

    def arrow(self, values: pl.DataFrame) -> pa.Table:
        """Values as a VALUES table, or as a SET_ASIDE table if they have a flag and a detail."""
        schema = SET_ASIDE if "flag" in values.columns else VALUES
        columns = {name: values[name].rechunk().to_arrow() for name in schema.names if name in values.columns}
        names = [each.measure.name for each in self.series]
        columns["variable"] = pa.DictionaryArray.from_arrays(columns["variable"], names)
        columns["site"] = pa.DictionaryArray.from_arrays(columns["site"], self.site_ids)
        return conform(
            schema, values.height, step_minutes=self.timeline.step or values["duration"].to_arrow(), **columns
        )

    def chunk(self, block: Block, repeated: pl.Series) -> pa.Table:
        """The VALUES of a block, without the rows whose keys are repeated in the table: those are settled together."""
        values = self.values(self.keyed(block).filter(~pl.col(KEY).is_in(repeated.implode())).collect())
        return self.arrow(values.filter(pl.col("rejected").is_null()))
