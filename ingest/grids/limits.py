"""The largest arrays that are read. A file of a few kilobytes can declare any size, so each is checked first."""

from abanbar.ingest.errors import InputError

MAX_GRID_CELLS = 2_000_000_000  # the globe at 30 arc-seconds has 933 million
MAX_COORDINATE_VALUES = 50_000_000
MAX_RECORDS = 20_000_000  # times x members x levels of one variable
MAX_SITES = 10_000_000  # within the box; ERA5-Land has 6.5 million
MAX_VALUES = 100_000_000_000  # of one variable, within the box and the period
MAX_REPEATS = 200  # records for one member and time


def check_size(label: str, count: int, limit: int, what: str, remedy: str = "Split the file, or cut it down") -> None:
    """Refuse a count that is past its limit."""
    if count > limit:
        raise InputError(f"{label}: {count:,} {what} is more than the limit of {limit:,}.\n{remedy}.")
