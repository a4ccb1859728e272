"""The keys of a `[sources]` block that every reader shares. Light to import: the config is read on each command."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from abanbar.ingest.periods import Period

Calendar = Literal["standard", "noleap", "all_leap", "360_day", "julian", "solar_hijri"]
Frequency = Literal["subdaily", "daily", "monthly", "annual"]
Role = Literal["observation", "simulation", "forecast", "predictor"]
Paths = str | Annotated[list[str], Field(min_length=1)]


class Settings(BaseModel):
    """A table of abanbar.toml. The docstring under each key is its entry in the config reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, defer_build=True
    )


class SiteOptions(Settings):
    """The one site of a source."""

    id: str = Field(min_length=1)
    """The site's id, as text."""
    name: str | None = None
    """A name to show."""
    lat: float | None = Field(None, ge=-90, le=90)
    """Degrees north."""
    lon: float | None = Field(None, ge=-180, le=360)
    """Degrees east."""
    elevation: float | None = None
    """Metres above sea level."""


class VariableOptions(Settings):
    """How one variable is found in the files."""

    from_: str | None = Field(default=None, alias="from")
    """The variable's name or column in the file. Leave it out when each column is a site or a member."""
    units: str | None = None
    """The units in the file. Overrides what the file says."""
    path: Paths | None = None
    """Files that hold this variable, in place of the source's `path`."""
    level: float | None = None
    """The pressure level to take, in hPa. Overrides the source's `level`."""
    accumulated: Literal["no", "since_start", "since_midnight"] | None = None
    """Whether the file holds running totals, which are then undone. Detected for known providers."""
    aggregation: Literal["sum", "mean"] | None = None
    """How a variable that abanbar does not know goes from days to months. Default: sum if in mm, else mean."""


class CommonOptions(Settings):
    """What any reader may be told."""

    role: Role = "observation"
    """What the values are."""
    variables: dict[str, VariableOptions] = Field(default_factory=dict)
    """The variables to read, by their names in the warehouse. Files that describe themselves need none."""
    site: SiteOptions | None = None
    """The site, for files that hold only one."""
    calendar: Calendar | None = None
    """The calendar of the dates in the files. Default: what the file says, else standard."""
    frequency: Frequency | None = None
    """The time step, where the dates cannot tell it."""
    start: date | None = None
    """The first date, for files without dates."""
    stamp: Literal["start", "end"] | None = None
    """Whether a time stamp marks the start or the end of the step that a total covers."""
    box: tuple[float, float, float, float] | None = None
    """Keep only the sites within `[west, south, east, north]`, in degrees."""
    period: Period | None = None
    """Keep only this period."""
