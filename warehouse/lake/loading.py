"""Files into the lake: all that are new, or none."""

import shutil
from concurrent.futures import Executor
from datetime import UTC, datetime
from pathlib import Path

import pyarrow.parquet as pq

from abanbar.ingest import formats
from abanbar.ingest.reading import ReaderOptions, Request
from abanbar.warehouse import durable
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.config.source import Source
from abanbar.warehouse.lake import checks
from abanbar.warehouse.lake.finding import READER_KEYS, Found, Pending, companions, reading_digest
from abanbar.warehouse.lake.ledger import Copy, Ledger, Load
from abanbar.warehouse.lake.leftovers import leftovers
from abanbar.warehouse.lake.parts import ChunkWriter, with_scenario, write_table
from abanbar.warehouse.lake.superseding import supersede
from abanbar.warehouse.lake.transaction import changing
from abanbar.warehouse.progress import Reporter
from abanbar.warehouse.workers import workers


def load_files(lake: Path, config: Config, pending: Pending, reporter: Reporter) -> list[Load]:
    """Read the pending files and commit them together."""
    now = datetime.now(UTC).replace(microsecond=0)
    label = f"Loading {len(pending.files)} file{'s' * (len(pending.files) != 1)}"
    new: list[Load] = []
    with changing(lake) as ledger:
        for found in pending.station_lists:
            sites = formats.read_sites(found.path, found.label, found.owner, _options(config.sources[found.owner]))
            file = write_table(lake, "sites", sites)
            ledger.station_lists[found.owner] = Copy(path=found.label, sha256=found.sha256, file=file, loaded_at=now)
        with workers(config.engine) as executor, reporter.task(label, len(pending.values)) as advance:
            for found in pending.values:
                load = _read(lake, ledger, found, config.sources[found.owner], now, executor, reporter)
                if not _is_known(ledger, load):
                    ledger.loads.append(load)
                    new.append(load)
                advance()
        for found in pending.attachments:
            file = _attach(lake, found)
            ledger.attachments[found.label] = Copy(path=found.label, sha256=found.sha256, file=file, loaded_at=now)
        supersede(lake, ledger, new)
        for source in dict.fromkeys(found.owner for found in pending.values):
            checks.check_source(ledger, source, config.sources[source])
            ledger.read_with[source] = reading_digest(config.sources[source])
        for warning in checks.overlaps(ledger, new):
            reporter.warn(warning)
        for warning in (each for load in new for each in leftovers(lake, ledger, load)):
            reporter.warn(warning)
    return new


def _options(source: Source) -> ReaderOptions:
    given = READER_KEYS & source.model_fields_set
    return ReaderOptions.model_construct(given, **{key: getattr(source, key) for key in READER_KEYS})


def _request(lake: Path, ledger: Ledger, found: Found, source: Source) -> Request:
    listed = ledger.station_lists.get(found.owner) if source.sites else None
    usual = (load.frequency for load in reversed(ledger.loads) if load.source == found.owner and load.live)
    return Request(
        found.path,
        found.label,
        found.owner,
        _options(source),
        found.variables,
        scenario=found.scenario,
        neighbours=found.neighbours,
        sites=pq.read_table(lake / listed.file) if listed else None,
        usual_frequency=next(usual, None),
    )


def _read(
    lake: Path, ledger: Ledger, found: Found, source: Source, now: datetime, executor: Executor, reporter: Reporter
) -> Load:
    reading = formats.read(_request(lake, ledger, found, source))
    writer = ChunkWriter(lake, found.owner, found.scenario, reading.frequency, reading.variables)
    if len(reading.chunks) == 1:
        chunks = [executor.submit(writer, reading.chunks[0]).result()]
    else:
        chunks = []
        with reporter.task(f"  {found.label}", len(reading.chunks)) as advance:
            for chunk in executor.map(writer, reading.chunks):
                chunks.append(chunk)
                advance()
    chunks = [chunk for chunk in chunks if chunk.parts]
    checks.check_file(found, source, reading, chunks)
    for warning in reading.warnings:
        reporter.warn(warning if found.label in warning else f"{found.label}: {warning}")
    issued = [date for chunk in chunks for date in chunk.issued or ()]
    members = [member for chunk in chunks for member in chunk.members] or [0]
    parts = [part for chunk in chunks for part in chunk.parts]
    stamps = [*reading.span, *(stamp for part in parts for stamp in part.span)]
    aside, number = reading.set_aside, len(ledger.loads) + 1
    return Load(
        id=number,
        rank=min((load.rank for load in ledger.active(found.owner) if found.label in load.paths), default=number),
        source=found.owner,
        paths=[found.label],
        pattern=found.pattern,
        sha256=found.sha256,
        settings=found.settings,
        loaded_at=now,
        scenario=found.scenario,
        frequency=reading.frequency,
        calendar=reading.calendar,
        variables=reading.variables,
        sites=write_table(lake, "sites", reading.sites),
        span=(min(stamps), max(stamps)),
        issued=(min(issued), max(issued)) if issued else None,
        members=(min(members), max(members)),
        rows=sum(part.rows for part in parts),
        provisional=any(chunk.provisional for chunk in chunks),
        set_aside=write_table(lake, "set_aside", with_scenario(aside, found.scenario)) if aside else None,
        parts=parts,
    )


def _last_reading(ledger: Ledger, source: str, path: str) -> Load | None:
    own = (load for load in reversed(ledger.loads) if load.source == source and load.status != "dropped")
    return next((load for load in own if path in load.paths), None)


def _is_known(ledger: Ledger, load: Load) -> bool:
    """Whether the lake has this very reading: the same bytes, at this path or as a copy, gave the same values."""
    path, same = load.paths[0], ("source", "status", "sha256", "calendar", "variables", "sites")
    before = _last_reading(ledger, load.source, path)
    for other in [before] if before else reversed(ledger.loads):
        # Compacting takes replaced values out of `parts`, so a copy is also known by its settings.
        alike = (other.parts, other.set_aside) == (load.parts, load.set_aside) or (
            not before and other.settings == load.settings
        )
        if alike and all(getattr(other, name) == getattr(load, name) for name in same):
            other.settings, other.paths = load.settings, list(dict.fromkeys([*other.paths, path]))
            return True
    return False


def _attach(lake: Path, found: Found) -> str:
    folder = lake / "attachments" / found.sha256
    folder.mkdir(parents=True, exist_ok=True)
    for path in companions(found.path):
        if not (folder / path.name).exists():
            partial = folder / f".{path.name}.partial"
            shutil.copyfile(path, partial)
            durable.replace(partial, folder / path.name)
    return f"attachments/{found.sha256}/{found.path.name}"
