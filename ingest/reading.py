"""What a reader is asked, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from abanbar.ingest.grids.options import GridOptions
from abanbar.ingest.options import Calendar, Frequency, VariableOptions
from abanbar.ingest.tables.options import TableOptions
from abanbar.ingest.variables import Variable

# A chunk holds about this many values at most, which bounds the memory of a load.
CHUNK_VALUES = 2_000_000

_TEXT = pa.dictionary(pa.int32(), pa.string())

# One row a value, in the warehouse's units. A missing value has no row, and no two rows of a file share a key.
VALUES = pa.schema(
    [
        ("variable", _TEXT),
        ("site", _TEXT),
        ("member", pa.int32()),  # 0 where there is no other
        ("issued", pa.date32()),  # forecasts only; Gregorian
        ("year", pa.int16()),  # year to minute give the START of the step, in the file's own calendar
        ("month", pa.int8()),  # NULL for annual values
        ("day", pa.int8()),  # NULL for monthly and annual values
        ("minute", pa.int16()),  # of the day, 0 to 1439; sub-daily values only
        ("step_minutes", pa.int16()),  # sub-daily values only
        ("value", pa.float64()),
        ("provisional", pa.bool_()),  # a preliminary value, which never replaces a final one
    ]
)

# One row a site, with or without values. `y` and `x` place a cell on its grid's own axes, and are NULL elsewhere.
SITES = pa.schema(
    [
        ("site", pa.string()),
        ("name", pa.string()),
        ("lat", pa.float64()),
        ("lon", pa.float64()),  # -180 to 180
        ("elevation", pa.float64()),
        ("y", pa.float64()),
        ("x", pa.float64()),
    ]
)

# Rows that a reader set aside, with the reason: they go to `quality_flags` and not into the analyses.
SET_ASIDE = VALUES.append(pa.field("flag", pa.string())).append(pa.field("detail", pa.string()))


def conform(schema: pa.Schema, rows: int, **columns: object) -> pa.Table:
    """A table of `schema` from arrays and scalars. A column left out is NULL, member 0, or not provisional."""
    given = {"member": 0, "provisional": False} | columns

    def column(name: str, kind: pa.DataType) -> pa.Array:
        values = given.get(name)
        if values is None:
            return pa.nulls(rows, kind)
        if isinstance(values, str) and kind == _TEXT:
            return pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, pa.int32()), rows), [values])
        if isinstance(values, str) or not hasattr(values, "__len__"):
            return pa.repeat(pa.scalar(values, kind), rows)
        array = values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values)
        if kind == _TEXT and not pa.types.is_dictionary(array.type):
            array = array.cast(pa.string()).dictionary_encode()
        return array.cast(kind)

    return pa.table([column(each.name, each.type) for each in schema], schema=schema)


class ReaderOptions(GridOptions, TableOptions):
    """Every key that changes what is read from a file."""


@dataclass(frozen=True)
class Request:
    """One file to read."""

    path: Path
    label: str
    """The path as the user wrote it, for messages."""
    source: str
    """The name of the `[sources]` block, for messages."""
    options: ReaderOptions
    variables: dict[str, VariableOptions]
    """The variables that may be in this file; one that is not is passed over. Empty: all that the file describes."""
    scenario: str | None = None
    """The scenario that the file is listed under, which picks from a dimension of that name."""
    neighbours: tuple[Path, ...] = ()
    """The source's files just before it, and those just after it that are already loaded, nearest first."""
    sites: pa.Table | None = None
    """The source's station list."""
    usual_frequency: Frequency | None = None
    """The time step of the source's other files, for a file whose own dates cannot tell it."""


@dataclass(frozen=True)
class Reading:
    """What a file holds."""

    frequency: Frequency
    calendar: Calendar
    variables: dict[str, Variable]
    sites: pa.Table
    span: tuple[int, int]
    """The first and last step of the file as YYYYMMDDhhmm (absent parts 0), those with missing values included."""
    chunks: Sequence[Callable[[], pa.Table]]
    """Picklable calls that each give a VALUES table. They may run in any order, in threads or on other machines."""
    set_aside: pa.Table | None = None
    origins: dict[str, str] = field(default_factory=dict)
    """For each variable, its name and units in the file, such as `tp (m)`."""
    guesses: list[str] = field(default_factory=list)
    """What was inferred rather than stated, a sentence each."""
    warnings: list[str] = field(default_factory=list)
