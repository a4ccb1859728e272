"""What NetCDF, Zarr and GRIB have in common: a variable is a matrix of records by cells."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from abanbar.ingest.errors import InputError
from abanbar.ingest.grids.clock import Ints
from abanbar.ingest.grids.places import Places
from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.reading import Request

Floats = NDArray[np.float64]

# A record is one map of a variable. Times are those of `clock`; a column that the file does not give is NULL.
RECORDS = pl.Schema(
    {
        "index": pl.Int64(),  # by which `Slabs.read` knows it
        "time": pl.Int64(),
        "lower": pl.Int64(),  # the bounds of the time that it covers
        "upper": pl.Int64(),
        "run": pl.Int64(),  # when its forecast started
        "issued": pl.Int64(),  # the same for all the runs of a lagged ensemble
        "member": pl.Int64(),
        "level": pl.Float64(),  # hPa
        "provisional": pl.Boolean(),
    }
)


class Slabs(Protocol):
    """Picklable and thread-safe access to a variable's values."""

    def read(self, records: Ints, cells: Ints) -> Floats:
        """The (record, cell) values for two sorted lists of indices, NaN where missing."""


@dataclass(frozen=True)
class Field:
    """One variable of a file, on one grid."""

    name: str
    units: str | None
    places: Places
    records: pl.DataFrame
    calendar: Calendar
    slabs: Slabs
    band: int
    """The run of cells that must be unpacked to read any one of them."""
    standard_name: str = ""
    method: str = ""
    """How a value stands for its step: point, mean, sum, maximum or minimum; empty if not stated."""
    frequency: Frequency | None = None
    """The time step, where the file states it."""
    provider: Literal["ecmwf", "regcm"] | None = None
    step_type: str = ""
    """The GRIB stepType, which NetCDF made from GRIB also keeps."""
    running: bool | None = None
    """Whether records with the same lower bound hold running totals; None if the format cannot say."""
    keys: dict[str, int | str] = field(default_factory=dict)
    """The GRIB keys that tell it from other fields of the same name."""
    other_names: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()

    @property
    def parameter(self) -> str:
        """The provider's short name for it, which outlives a renaming."""
        return self.other_names[0] if self.other_names else self.name

    @property
    def levels(self) -> list[float]:
        """Its pressure levels in hPa."""
        return self.records["level"].drop_nulls().unique().sort().to_list()


class Unreadable(NamedTuple):
    """A variable that cannot be loaded as it is, which matters only if it is wanted."""

    name: str
    error: InputError


class Notes:
    """What there is to tell the user about one file."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.block = f"[sources.{request.source}]"
        self.guesses: list[str] = []
        self.warnings: list[str] = []
        self.neighbours: dict[Path, list[Field | Unreadable]] = {}

    def guess(self, sentence: str) -> None:
        """Record something that was inferred."""
        if sentence not in self.guesses:
            self.guesses.append(sentence)

    def warn(self, sentence: str) -> None:
        """Record something that was left out, or that is likely to be wrong."""
        if (warning := f"{self.request.label}: {sentence}") not in self.warnings:
            self.warnings.append(warning)

    def refusal(self, cause: str, remedy: str) -> InputError:
        """The error to raise."""
        return InputError(f"{self.request.label}: {cause}.\n{remedy}.")
