"""What is known of a dataset before any value of it is computed."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from abanbar.ingest.options import Calendar, Frequency, Role
from abanbar.ingest.periods import Months
from abanbar.ingest.variables import Variable
from abanbar.warehouse.config.source import MissingDays

if TYPE_CHECKING:
    import polars as pl

# A block reads only what earlier steps made. The drought indices of a forecast are the step `outlook`.
STEPS = (
    "source", "fill", "regrid_1", "basin_1", "calendar_1", "downscale", "correct", "pet", "postprocess",
    "regrid_2", "basin_2", "calendar_2", "drought", "outlook", "trend", "idf", "verify",
)  # fmt: skip
SERIES_STEPS = STEPS[: STEPS.index("drought")]
FREQUENCIES: tuple[Frequency, ...] = ("subdaily", "daily", "monthly", "annual")

# A year before any record: to compute "since" it is to compute everything.
EVER = -30_000


@dataclass(frozen=True)
class Dataset:
    """A source, or the output of a block."""

    name: str
    kind: str
    step: str
    role: Role
    frequency: Frequency
    calendar: Calendar
    variables: dict[str, Variable]
    scenarios: tuple[str, ...]
    sites: "pl.DataFrame"
    """site, name, lat, lon, elevation, y, x; sorted by site."""
    months: Months
    """The values lie within these months of the dataset's own calendar."""
    missing_days: MissingDays
    year_start_month: int = 1
    day_start_hour: int = 0

    @property
    def gridded(self) -> bool:
        return self.sites["y"].null_count() < self.sites.height

    @property
    def series_frequency(self) -> Frequency:
        """The finest step at which blocks are given it: sub-daily values are first made daily."""
        return "daily" if self.frequency == "subdaily" else self.frequency
