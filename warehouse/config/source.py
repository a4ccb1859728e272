"""The `[sources]` block."""

from typing import Self

from pydantic import Field, model_validator

from abanbar.ingest.grids.options import GridOptions
from abanbar.ingest.options import Paths, Settings
from abanbar.ingest.tables.options import TableOptions


class MissingDays(Settings):
    """How many days a month may lack and still have a value."""

    total: int = Field(0, ge=0, le=27)
    """For a total. The days present are scaled up to the whole month."""
    mean: int = Field(10, ge=0, le=27)
    """For a mean."""
    in_a_row: int = Field(4, ge=0, le=27)
    """For either: the most that may follow each other."""


class Source(GridOptions, TableOptions):
    """Files to load. The block's name is the dataset's."""

    path: Paths | None = None
    """A file or a glob, or a list of them; relative to the workspace, or absolute."""
    scenario: str = Field("historical", min_length=1)
    """The scenario of the files in `path`."""
    scenarios: dict[str, Paths] = Field(default_factory=dict)
    """The files of each scenario, in place of `path`."""
    sites: str | None = None
    """A station list: id, lat, lon, and optionally name and elevation. Alone, it gives a target for `regrid`."""
    missing_days: MissingDays = Field(default_factory=lambda: MissingDays.model_validate({}))
    """How many days a month may lack. Datasets made from this one follow the same rule."""
    day_start_hour: int = Field(0, ge=0, le=23)
    """The hour at which a day starts, for sub-daily values. The day takes the date on which it starts."""
    year_start_month: int = Field(1, ge=1, le=12)
    """The month in which a year starts, for water years. The year takes the number of its first month."""

    @model_validator(mode="after")
    def _names_its_files(self) -> Self:
        if self.scenarios and (self.path or "scenario" in self.model_fields_set):
            raise ValueError("give either `scenarios`, or `path` with an optional `scenario`, and not both")
        if self.role == "forecast" and len(self.scenarios) > 1:
            raise ValueError("forecasts have no scenarios. Give each system or experiment a source of its own")
        if not (self.path or self.scenarios):
            homeless = [name for name, variable in self.variables.items() if not variable.path]
            if homeless or not (self.variables or self.sites):
                raise ValueError('no files are named. Add a line such as: path = "data/*.csv"')
        return self
