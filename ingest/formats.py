"""The way in to every reader. A file's format is told by its content, and its reader is imported only then."""

from pathlib import Path

import pyarrow as pa

from abanbar.ingest.errors import InputError
from abanbar.ingest.reading import ReaderOptions, Reading, Request


def read(request: Request) -> Reading:
    """What one file of values holds."""
    try:
        return _read(request)
    except OSError as error:
        raise _unreadable(request.label, request.source, error) from None


def _read(request: Request) -> Reading:
    from abanbar.ingest.grids import reader as grids

    if grids.recognises(request.path):
        return grids.read(request)

    from abanbar.ingest.tables.opening import open_values
    from abanbar.ingest.tables.reader import read_table

    return read_table(*open_values(request))


def read_sites(path: Path, label: str, source: str, options: ReaderOptions) -> pa.Table:
    """A station list as a SITES table."""
    from abanbar.ingest.tables.opening import open_station_list
    from abanbar.ingest.tables.sites import station_list
    from abanbar.ingest.tables.table import Place

    try:
        return station_list(open_station_list(path, Place(label, source), options), options)
    except OSError as error:
        raise _unreadable(label, source, error) from None


def _unreadable(label: str, source: str, error: OSError) -> InputError:
    return InputError(
        f"{label}: the file cannot be read ({error.strerror or error}).\n"
        f"Check its path under [sources.{source}], and that no other program has it open."
    )
