"""A batch's monthly rain and PET as arrays: one record for each scenario and member."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.drought.indices import Fit, Method, accumulate, by_calendar_month, fit_index, quantity


@dataclass(frozen=True)
class Record:
    """(month, site) totals of whole years."""

    scenario: str
    member: int
    first_year: int
    pr: Floats
    pet: Floats
    own: Bools
    """The months that are the record's own, and not history put in front of a scenario."""

    def quantity(self, index: str, scale: int) -> Floats:
        pr = accumulate(self.pr, scale)
        return quantity(index, pr, pr if index == "spi" else accumulate(self.pet, scale))

    @property
    def month_numbers(self) -> np.ndarray:
        return self.first_year * 12 + np.arange(len(self.pr))


def records(rows: pl.DataFrame, sites: int, *, from_year: int | None = None) -> list[Record]:
    """From rows of scenario, member, site_index, variable, year, month and value."""
    rows = rows.select("scenario", "member", "site_index", "year", "month", "value", is_pet=pl.col("variable") == "pet")
    rows = rows.drop_nulls("value")
    if rows.height and (rows["scenario"] == rows["scenario"][0]).all() and rows["member"].n_unique() == 1:
        groups = {rows.row(0)[:2]: rows}  # the usual case, without a copy
    else:
        groups = dict(sorted(rows.partition_by("scenario", "member", as_dict=True).items()))
    history = {member: group for (scenario, member), group in groups.items() if scenario == "historical"}
    found = []
    for (scenario, member), group in groups.items():
        years = group["year"].to_numpy()
        first, last = int(years.min()), int(years.max())
        past = history.get(member, next(iter(history.values())) if len(history) == 1 else None)
        continues = past is not None and scenario not in ("historical", "reanalysis")
        first = min(first - 4 * continues, first if from_year is None else from_year)
        pr, pet = _dense(group, first, last, sites)
        own = np.logical_or.accumulate(~np.isnan(pr).all(axis=1))
        if past is not None and continues:
            before = _dense(past.filter(pl.col("year").is_between(first, last)), first, last, sites)
            pr[~own], pet[~own] = (each[~own] for each in before)
        found.append(Record(scenario, member, first, pr, pet, own))
    return found


def _dense(rows: pl.DataFrame, first_year: int, last_year: int, sites: int) -> Iterator[Floats]:
    both = np.full((2, (last_year - first_year + 1) * 12, sites), np.nan)
    month = (rows["year"].to_numpy().astype(np.int64) - first_year) * 12 + rows["month"].to_numpy() - 1
    both[rows["is_pet"].to_numpy().view(np.uint8), month, rows["site_index"].to_numpy()] = rows["value"].to_numpy()
    return iter(both)


def calibration_scenario(scenario: str, available: tuple[str, ...], *, of_reference: bool) -> str:
    """`historical` where there is one, and the scenario itself otherwise; `reanalysis` on itself."""
    if scenario in available and (scenario == "reanalysis" or "historical" not in available):
        return scenario
    return "historical" if "historical" in available or not of_reference else available[0]


def fit_records(
    sample: list[Record], index: str, scale: int, method: Method, calibration: tuple[int, int] | None, sites: int
) -> Fit:
    """Fit on the calibration months of these records, pooled."""
    first = min((record.first_year for record in sample), default=0) * 12
    last = max((int(record.month_numbers[-1]) for record in sample), default=11)
    if calibration:
        first, last = max(first, calibration[0]), min(last, calibration[1])
    start = first // 12 * 12
    pooled = np.full((max(len(sample), 1), max(last // 12 * 12 + 12 - start, 12), sites), np.nan)
    for position, record in enumerate(sample):
        months = record.month_numbers
        within = record.own & (months >= first) & (months <= last)
        pooled[position, months[within] - start] = record.quantity(index, scale)[within]
    return fit_index(index, by_calendar_month(pooled.reshape(-1, sites)), method, members=len(pooled))
