"""Read abanbar.toml and refuse what cannot work, before any file is touched."""

import codecs
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from abanbar.ingest.errors import InputError, suggest
from abanbar.warehouse import blocks
from abanbar.warehouse.blocks.base import Block
from abanbar.warehouse.config.engine import Engine
from abanbar.warehouse.config.messages import explain, heading
from abanbar.warehouse.config.order import assign_steps
from abanbar.warehouse.config.source import Source
from abanbar.warehouse.durable import digest

_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class Config:
    """A checked abanbar.toml."""

    sources: dict[str, Source]
    blocks: dict[str, Block]
    """Each after the datasets that it reads."""
    steps: dict[str, str]
    written: dict[str, dict[str, Any]]
    """Each dataset's keys as the user wrote them."""
    engine: Engine

    @property
    def fingerprint(self) -> str:
        return digest(self.written, self.steps)


def read_config(path: Path) -> Config:
    """The config at `path`."""
    document = _parse(path)
    engine = validate(Engine, document.pop("engine", {}), "[engine]")
    kinds: dict[str, type[Source] | type[Block]] = {"sources": Source, **blocks.kinds()}
    checked: dict[str, Source | Block] = {}
    written, places = {}, dict[str, str]()
    for kind, tables in document.items():
        if kind not in kinds:
            raise InputError(
                f"abanbar.toml, {heading(kind)}: unknown kind of block. {suggest(kind, [*kinds, 'engine'])}"
            )
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            raise InputError(f"abanbar.toml, [{kind}]: a block needs a name. Write its heading as [{kind}.NAME].")
        for name, table in tables.items():
            place = heading(kind, name)
            if not name.strip() or (not name.isprintable() and not name.replace("\u200c", "").isprintable()):
                raise InputError(f"abanbar.toml, {place}: a name must be visible text. Rename the block.")
            # SQL and some file systems ignore letter case.
            if (first := places.setdefault(name.casefold(), place)) != place:
                raise InputError(f"abanbar.toml, {place}: {first} has the same name. Rename one of them.")
            checked[name], written[name] = validate(kinds[kind], table, place), table
    sources = {name: each for name, each in checked.items() if isinstance(each, Source)}
    named = {name: each for name, each in checked.items() if isinstance(each, Block)}
    resolved = {name: block.resolve(named) for name, block in named.items()}
    steps = assign_steps(sources, resolved)
    return Config(sources, {name: resolved[name] for name in steps if name in resolved}, steps, written, engine)


def validate(model: type[_Model], table: object, place: str) -> _Model:
    """One table of the config, checked."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        raise InputError(explain(error, model, place)) from None


def _parse(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(
            f"{path.parent} has no abanbar.toml.\nRun `abanbar init` to write one, or name the workspace with -C."
        )
    text = decode(path.read_bytes(), path.name).replace("\r\n", "\n").replace("\r", "\n")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"abanbar.toml is not valid TOML: {error}.\n{_remedy(text, str(error))}") from None


def decode(raw: bytes, place: str) -> str:
    """Text as editors save it."""
    try:
        return raw.decode("utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{place}, line {line}: the file is not UTF-8. Save it again as UTF-8.") from None


def _remedy(text: str, error: str) -> str:
    if "\0" in text:
        return "Save the file again as UTF-8."
    if "\\" in error or "hex value" in error:
        return "Write Windows paths with / or in single quotes: 'C:\\data\\rain.csv'."
    if any(mark in text for mark in "“”‘’"):
        return 'Use straight quotes ("), not curly ones.'
    if "\xa0" in text:
        return "Replace the no-break spaces, which come with text copied from a page, by ordinary ones."
    if "twice" in error or "overwrite" in error:
        return "Give each block a name of its own, and each key once."
    return 'Correct that line: text goes in quotes, lists in brackets, as in indices = ["spi"].'
