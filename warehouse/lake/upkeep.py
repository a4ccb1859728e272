"""Undo a load, drop a source, compact the lake."""

from collections.abc import Collection
from pathlib import Path

from abanbar.ingest.errors import InputError, suggest
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.lake.checks import check_source
from abanbar.warehouse.lake.superseding import supersede
from abanbar.warehouse.lake.transaction import changing, sweep


def undo(lake: Path, config: Config, ids: Collection[int]) -> None:
    """Take these loads out; what they replaced is live again. Their files are not read again until they change."""
    with changing(lake) as ledger:
        loads = {load.id: load for load in ledger.loads}
        for number in ids:
            if number not in loads or loads[number].status != "active":
                state = f"was {loads[number].status} already" if number in loads else "does not exist"
                raise InputError(f"Load {number} {state}.\n`abanbar status` and the table loads list them.")
            if loads[number].sealed:
                raise InputError(
                    f"Load {number} cannot be undone: the values that it replaced went when the lake was compacted.\n"
                    "Load a file with the right values over it, or drop the source and load it afresh."
                )
            loads[number].status = "undone"
        supersede(lake, ledger, [loads[number] for number in ids])
        for name in {loads[number].source for number in ids} & config.sources.keys():
            check_source(ledger, name, config.sources[name].model_copy(update={"variables": {}}))


def drop(lake: Path, source: str) -> None:
    """Take out all that was ever loaded for a source."""
    with changing(lake) as ledger:
        known = {load.source for load in ledger.loads if load.status != "dropped"} | ledger.station_lists.keys()
        if source not in known:
            raise InputError(f'The lake has no source "{source}". {suggest(source, known)}')
        ledger.station_lists.pop(source, None)
        ledger.read_with.pop(source, None)
        for load in ledger.loads:
            if load.source == source:
                load.status = "dropped"


def compact(lake: Path) -> int:
    """Delete the values that are no longer live, and give the bytes freed."""
    with changing(lake) as ledger:
        replacing = {number for load in ledger.loads if load.status == "active" for number in load.replaced_by}
        for load in ledger.loads:
            load.sealed = load.sealed or load.id in replacing
            load.set_aside = load.set_aside if load.standing else None
            load.parts, load.remaining = load.live, None
    return sweep(lake)
