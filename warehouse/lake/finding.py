"""Find the files that the config names, and tell which of them are new to the lake."""

import glob
import hashlib
import json
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from abanbar.ingest.errors import InputError, suggest
from abanbar.ingest.grids.options import GridOptions
from abanbar.ingest.options import Paths, VariableOptions
from abanbar.ingest.tables.options import TableOptions
from abanbar.warehouse import durable
from abanbar.warehouse.config.messages import heading
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.config.source import Source
from abanbar.warehouse.lake.ledger import Copy, Ledger, Load
from abanbar.warehouse.layout import Layout

READER_KEYS = {*GridOptions.model_fields, *TableOptions.model_fields}
_SHAPEFILE = {".shp", ".shx", ".dbf", ".prj", ".cpg"}


@dataclass
class Found:
    """A file that the config names."""

    owner: str
    label: str
    path: Path
    pattern: str = ""
    scenario: str = ""
    variables: dict[str, VariableOptions] = field(default_factory=dict)
    sha256: str = ""
    settings: str = ""
    neighbours: tuple[Path, ...] = ()


@dataclass
class Pending:
    """What a load would read."""

    values: list[Found] = field(default_factory=list)
    station_lists: list[Found] = field(default_factory=list)
    attachments: list[Found] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    """About live values that no longer answer to the config."""

    @property
    def files(self) -> list[Found]:
        return [*self.values, *self.station_lists, *self.attachments]


class Hashes:
    """Files' hashes, remembered by size and times so that unchanged files are not read."""

    def __init__(self, layout: Layout) -> None:
        self.file = layout.cache / "hashes.json"
        try:
            self.known: dict[str, list[str]] = json.loads(self.file.read_bytes())
        except (OSError, ValueError):
            self.known = {}
        self.seen: dict[str, list[str]] = {}

    def of(self, path: Path) -> str:
        if path.is_dir():  # a Zarr store
            members = sorted(each for each in path.rglob("*") if each.is_file())
            return hashlib.sha256(
                "".join(f"{each.relative_to(path)}{self.of(each)}" for each in members).encode()
            ).hexdigest()
        stat = path.stat()
        state = f"{stat.st_size} {stat.st_mtime_ns} {stat.st_ctime_ns}"
        entry = self.known.get(str(path))
        if not entry or entry[0] != state:
            with path.open("rb") as file:
                entry = [state, hashlib.file_digest(file, "sha256").hexdigest()]
        # A file written just now could be written again within the same tick of a coarse clock.
        if time.time() - stat.st_ctime > 2:
            self.seen[str(path)] = entry
        return entry[1]

    def save(self) -> None:
        if self.seen != self.known:
            durable.write(self.file, json.dumps(self.seen).encode())


def find_pending(layout: Layout, config: Config, ledger: Ledger, hashes: Hashes, *, again: bool = False) -> Pending:
    """The files that are new, changed or to be read with other settings; with `again`, all."""
    pending = Pending()
    for name, source in config.sources.items():
        history = [load for load in ledger.loads if load.source == name and load.status != "dropped"]
        latest = {path: load for load in history for path in load.paths}
        files = _value_files(layout.root, name, source, {load.pattern for load in history} | latest.keys())
        options = source.model_dump(mode="json", include=READER_KEYS - {"variables"}, exclude_defaults=True)
        listed = None
        if source.sites:  # the list respells ids and places stations in the box, so a new one means reading again
            place, copy = f"{heading('sources', name)} sites", ledger.station_lists.get(name)
            changed = _changed(layout.root, name, place, source.sites, copy, hashes, options, again)
            pending.station_lists += changed
            listed = changed[0].sha256 if changed else ledger.station_lists[name].sha256
        for found in files.values():
            variables = {
                key: each.model_dump(exclude={"path"}, exclude_defaults=True) for key, each in found.variables.items()
            }
            found.sha256, found.settings = (
                _hash(hashes, found),
                durable.digest(options, variables, found.scenario, listed),
            )
            last = latest.get(found.label)
            if again or not last or (last.sha256, last.settings) != (found.sha256, found.settings):
                pending.values.append(found)
        pending.warnings += _out_of_reach(ledger, name, source, files, latest)
    for name, block in config.blocks.items():
        for key in block.attachments:
            if path := getattr(block, key):
                place, copy = f"{heading(block.kind(), name)} {key}", ledger.attachments.get(path)
                pending.attachments += _changed(layout.root, name, place, path, copy, hashes, {}, again)
    return pending


def reading_digest(source: Source) -> str:
    """Changes with the settings that bear on the values read from a file."""
    keys = source.model_dump(mode="json", include={*READER_KEYS, "scenario"} - {"role"}, exclude_defaults=True)
    for variable in keys.get("variables", {}).values():
        variable.pop("path", None)
    return durable.digest(keys)


def _out_of_reach(
    ledger: Ledger, name: str, source: Source, files: dict[str, Found], latest: dict[str, Load]
) -> Iterator[str]:
    def undo(loads: list[Load]) -> str:
        return f"To take them out: abanbar undo {' '.join(str(load.id) for load in loads)}"

    live, patterns = [load for load in ledger.active(name) if load.live], {each[2] for each in _patterns(source)}
    if unnamed := [load for load in live if load.pattern not in patterns and files.keys().isdisjoint(load.paths)]:
        yield f"{name} still holds values from files that its block no longer names. {undo(unnamed)}"
    gone = [load for load in live if not any(path in files and latest[path] is load for path in load.paths)]
    if gone and ledger.read_with.get(name) not in (None, reading_digest(source)):
        yield (
            f"{name} keeps values as they were read with its earlier settings, since their files, such as "
            f"{gone[0].paths[0]}, have been deleted or overwritten. {undo(gone)}"
        )


def companions(path: Path) -> list[Path]:
    """The files that make up an attachment."""
    suffixes = _SHAPEFILE if path.suffix.lower() == ".shp" else {".prj"}
    others = (each for each in path.parent.iterdir() if each.stem == path.stem and each.suffix.lower() in suffixes)
    return sorted({path, *others})


def _changed(
    root: Path, owner: str, place: str, label: str, copy: Copy | None, hashes: Hashes, options: object, again: bool
) -> list[Found]:
    path = root / _portable(label)
    if not path.is_file():
        if copy and copy.path == label:
            return []
        raise _not_found(root, place, label)
    parts = (_hash(hashes, Found(owner, label, each)) for each in companions(path))
    found = Found(owner, label, path, sha256=durable.digest(*parts, options))
    return [found] if again or not copy or (copy.path, copy.sha256) != (label, found.sha256) else []


def _hash(hashes: Hashes, found: Found) -> str:
    try:
        return hashes.of(found.path)
    except OSError as error:
        raise InputError(
            f"{found.label} cannot be read: {error.strerror}.\nCheck its permissions, or close it."
        ) from None


def _patterns(source: Source) -> Iterator[tuple[str, str, str, dict[str, VariableOptions]]]:
    """The key, the scenario, the pattern, and the variables to look for in its files."""

    def listed(paths: Paths | None) -> list[str]:
        return [paths] if isinstance(paths, str) else paths or []

    shared = {name: each for name, each in source.variables.items() if not each.path}
    if shared or not source.variables:
        for scenario, paths in (source.scenarios or {source.scenario: source.path or []}).items():
            key = f"scenarios.{scenario}" if source.scenarios else "path"
            yield from ((key, scenario, pattern, shared) for pattern in listed(paths))
    for name, each in source.variables.items():
        yield from ((f"variables.{name}.path", source.scenario, pattern, {name: each}) for pattern in listed(each.path))


def _value_files(root: Path, name: str, source: Source, loaded: set[str]) -> dict[str, Found]:
    files: dict[str, Found] = {}
    station_list = root / _portable(source.sites) if source.sites else None
    for key, scenario, pattern, variables in _patterns(source):
        place = f"{heading('sources', name)} {key}"
        paths = [path for path in _matches(root, pattern) if path != station_list]
        if not paths and pattern not in loaded:  # files may be deleted once they are in the lake
            raise _not_found(root, place, pattern)
        for position, path in enumerate(paths):
            label = _label(root, path)
            found = files.setdefault(label, Found(name, label, path, pattern, scenario))
            if found.scenario != scenario:
                raise InputError(
                    f"abanbar.toml, {place}: {label} is also a file of the scenario {found.scenario}.\n"
                    "Narrow the patterns so that each file has one scenario."
                )
            found.variables |= variables
            # Of two new files, the later takes the step that they share.
            after = (each for each in paths[position + 1 : position + 3] if _label(root, each) in loaded)
            found.neighbours = (*reversed(paths[max(position - 2, 0) : position]), *after)
    return files


def _label(root: Path, path: Path) -> str:
    return (path.relative_to(root) if path.is_relative_to(root) else path).as_posix()


def _portable(pattern: str) -> Path:
    return Path(pattern.replace("\\", "/")).expanduser()


def _matches(root: Path, pattern: str) -> list[Path]:
    wanted = _portable(pattern)
    names = [str(wanted)] if (root / wanted).exists() else glob.glob(str(wanted), root_dir=root, recursive=True)  # noqa: PTH207
    paths = (Path(os.path.normpath(root / name)) for name in sorted(names))
    # Excel keeps a lock file beside an open workbook.
    return [path for path in paths if not path.name.startswith("~$") and (path.is_file() or _is_store(path))]


def _is_store(path: Path) -> bool:
    return any((path / marker).exists() for marker in ("zarr.json", ".zgroup", ".zmetadata"))


def _not_found(root: Path, place: str, pattern: str) -> InputError:
    wanted = root / _portable(pattern)
    if wanted.is_dir():
        hint = f'That is a folder; name its files, as in "{pattern.rstrip("/")}/*.csv".'
    elif wanted.parent.is_dir() and (names := [each.name for each in wanted.parent.iterdir()]):
        hint = suggest(wanted.name, names)
    else:
        hint = f"There are no files in {wanted.parent}."
    return InputError(
        f'abanbar.toml, {place}: no file matches "{pattern}". {hint}\nCorrect the path; it is relative to {root}.'
    )
