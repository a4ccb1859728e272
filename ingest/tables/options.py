"""The keys of a `[sources]` block that only tables and text formats use."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from abanbar.ingest.options import CommonOptions, Settings

LONGEST_DURATION = 30_240  # minutes: three weeks, which the lake's 16-bit column holds
Patterns = str | Annotated[list[str], Field(min_length=1)]


class Columns(Settings):
    """The columns of a table, by their headings. Name only those that detection cannot tell."""

    site: str | None = None
    """The column of site ids."""
    name: str | None = None
    """The column of site names."""
    lat: str | None = None
    """The column of latitudes."""
    lon: str | None = None
    """The column of longitudes."""
    elevation: str | None = None
    """The column of elevations, in metres."""
    date: str | None = None
    """The column of dates, with or without a time. In a forecast, the date that a value is for."""
    year: str | None = None
    """The column of years, where the date is split over columns."""
    month: str | None = None
    """The column of months, as numbers or names."""
    day: str | None = None
    """The column of days of the month, or of the year where there is no month."""
    time: str | None = None
    """The column of hours or clock times."""
    minute: str | None = None
    """The column of minutes past the hour."""
    issued: str | None = None
    """The column of a forecast's issue dates."""
    lead: str | None = None
    """The column of a forecast's lead months, used where there is no `date`. 1 is the first whole month."""
    member: str | None = None
    """The column of ensemble members, in a table with a row a member."""
    variable: str | None = None
    """The column of variable names, in a table with a row a variable. `from` then names one of its entries."""
    value: str | None = None
    """The column of values, in a table with a row a variable."""
    duration: str | None = None
    """The column of durations in minutes, in a table of annual maxima with a row a duration."""
    sites: Patterns | None = None
    """The columns that are each a site: a pattern such as `"407*"`, or a list. Default: all the other columns."""
    members: Patterns | None = None
    """The columns that are each an ensemble member: a pattern such as `"member_*"`, or a list."""
    durations: dict[str, Annotated[int, Field(gt=0, le=LONGEST_DURATION)]] | None = None
    """The columns of annual maxima, each with its duration in minutes: `{ max_1h = 60, max_day = 1440 }`."""


class TableOptions(CommonOptions):
    """What the table readers may be told."""

    columns: Columns = Field(default_factory=Columns)
    """The columns of a table that detection cannot tell."""
    date_format: str | None = None
    """How a table writes its dates, such as `"%d/%m/%Y"`. A time after the date needs no mention."""
    decimal: Literal[".", ",", "/"] | None = None
    """A table's decimal mark. Default: told from its numbers."""
    missing: list[float | str] | None = None
    """What else a table writes for a missing value. When this is set, -99 and -999 stay missing only where they
    are impossible."""
    duplicates: Literal["refuse", "first", "last"] = "refuse"
    """Which to keep when one file gives different values for one site and time."""
    encoding: str | None = None
    """The encoding of text files that are not Unicode, such as `"windows-1256"`. Default: told from the text."""
    sheet: str | None = None
    """The sheet of a workbook. Default: the only one that holds a table."""
    header_line: int | None = Field(default=None, ge=0, le=200)
    """The line or row that holds a table's headings, or 0 for none. Default: found below any title."""

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            b"a".decode(name or "ascii", errors="ignore")
        except (LookupError, ValueError):
            raise ValueError(f'"{name}" is not an encoding. Write it as "windows-1256" or "windows-1252"') from None
        return name
