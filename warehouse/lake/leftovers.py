"""What a file held before it was saved again, and no longer covers: kept, but it may be a mistake that was mended."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pyarrow.parquet as pq

from abanbar.warehouse.lake.ledger import Ledger, Load

_YEAR = 10**8


def leftovers(lake: Path, ledger: Ledger, load: Load) -> Iterator[str]:
    """Warnings about a new load."""
    path = load.paths[0]
    earlier = [other for other in ledger.active(load.source) if path in other.paths and other.id < load.id]
    if not earlier or not (last := earlier[-1]).live:
        return

    def warning(lacking: str, holds: Callable[[Load], object]) -> str:
        # Undoing only the last reading would bring the same values back from the one before.
        ids = " ".join(str(other.id) for other in earlier if holds(other))
        return f"{path} no longer has {lacking}. The values stay in the warehouse; `abanbar undo {ids}` takes them out."

    def sites(other: Load) -> set[str]:
        return set(pq.read_table(lake / other.sites)["site"].to_pylist())

    if last.sites != load.sites and (gone := sites(last) - sites(load)):
        yield warning(f"{len(gone)} of its sites, such as {min(gone)}", lambda other: gone & sites(other))
    for variable in sorted(last.variables.keys() - load.variables.keys()):
        yield warning(f"the variable {variable}", lambda other, name=variable: name in other.variables)  # type: ignore[misc]
    if stray := _stray_step(last, load):
        when = f"{stray // _YEAR}-{stray // 10**6 % 100:02d}".removesuffix("-00")
        yield warning(f"its rows of {when}", lambda other: other.span[0] <= stray <= other.span[1])


def _stray_step(last: Load, load: Load) -> int | None:
    """A step after the file's new end, or years before its new start. A file of the latest months leaves neither."""
    if load.issued or last.span[1] < load.span[0] or last.span[0] > load.span[1]:
        return None
    ends = [part.span[1] for part in last.live]
    if max(ends) > load.span[1]:
        return max(ends)
    before = max((part.span[1] for part in last.live if part.span[0] < load.span[0]), default=None)
    return before if before and before // _YEAR < load.span[0] // _YEAR - 1 else None
