"""Which array format a path holds, and its fields."""

from pathlib import Path

from abanbar.ingest.grids import cf, grib
from abanbar.ingest.grids.fields import Field, Notes, Unreadable

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_ZARR = ("zarr.json", ".zgroup")


def format_of(path: Path) -> str | None:
    """The format of a file or folder, by its contents: netcdf, zarr or grib."""
    if path.is_dir():
        return "zarr" if any((path / name).is_file() for name in _ZARR) else None
    with path.open("rb") as file:
        head = file.read(128)
    if head.startswith(_NETCDF):
        return "netcdf"
    # A bulletin's heading may come first. The edition is the eighth byte of a message.
    at = head.find(b"GRIB")
    return "grib" if at >= 0 and head[at + 7 : at + 8] in (b"\x01", b"\x02") else None


def read_fields(notes: Notes) -> list[Field | Unreadable]:
    """The fields of the file that `notes` are about."""
    return grib.read_fields(notes) if format_of(notes.request.path) == "grib" else cf.read_fields(notes)
