"""The keys of a `[sources]` block that only array formats use."""

from datetime import date

from pydantic import Field

from abanbar.ingest.options import CommonOptions


class GridOptions(CommonOptions):
    """What the NetCDF, Zarr and GRIB readers may be told."""

    level: float | None = Field(None, gt=0)
    """The pressure level to take, in hPa."""
    select: dict[str, int | float | str] = Field(default_factory=dict)
    """Keep one value of a NetCDF or Zarr dimension, or the GRIB messages with these ecCodes keys: `{ depth = 0.1 }`."""
    issued: date | None = None
    """The start date of a forecast whose file does not state it. Default: the date in the file's name."""
