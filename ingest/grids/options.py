"""The keys of a `[sources]` block that only array formats use."""

from abanbar.ingest.options import CommonOptions


class GridOptions(CommonOptions):
    """What the NetCDF, Zarr and GRIB readers may be told."""

    level: float | None = None
    """The pressure level to take, in hPa."""
