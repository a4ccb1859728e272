"""What the published warehouse was built from. Light to import: an update with nothing new goes no further."""

import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel, Field

import abanbar.analytics
import abanbar.models
import abanbar.transforms
from abanbar.warehouse import durable
from abanbar.warehouse.config.reading import Config
from abanbar.warehouse.lake.ledger import Ledger
from abanbar.warehouse.layout import Layout

PROJECT = Path(abanbar.models.__file__).parent
MACROS = Path(abanbar.analytics.__file__).parent / "macros.sql"


class State(BaseModel):
    """Kept beside the file under the file's size and time, so that it is never taken for another file's."""

    code: str = ""
    fingerprint: str = ""
    signatures: dict[str, str] = Field(default_factory=dict)
    """For each dataset, a hash of all that it depends on besides its inputs' values."""
    digests: dict[str, dict[int, int]] = Field(default_factory=dict)
    """For each source, a hash of each year's values."""
    file_digests: dict[str, dict[int, int]] = Field(default_factory=dict)
    """For each source, a hash of the lake's files that start in each month."""
    numbers: dict[str, int] = Field(default_factory=dict)
    """For each dataset, the number that its series ids start with."""
    last_years: dict[str, int] = Field(default_factory=dict)


def read_state(layout: Layout) -> State | None:
    """None if nothing is published, or the file was changed by something else, or by another version of abanbar."""
    try:
        state = State.model_validate_json(_state_file(layout, layout.published).read_bytes())
    except (OSError, ValueError):
        return None
    return state if state.code == code_fingerprint() else None


def write_state(layout: Layout, warehouse: Path, state: State) -> None:
    """Record the state of a file that is about to be published."""
    current = _state_file(layout, layout.published) if layout.published.exists() else None
    for old in (layout.cache / "built").glob("*"):
        if old != current:
            old.unlink()
    durable.write(_state_file(layout, warehouse), state.model_dump_json().encode())


def fingerprint(layout: Layout, config: Config, ledger: Ledger) -> str:
    """Changes when anything that a build reads does."""
    return durable.digest(config.fingerprint, ledger.fingerprint, _hash(layout.own_models))


@functools.cache
def code_fingerprint() -> str:
    folders = (
        PROJECT,
        Path(abanbar.transforms.__file__).parent,
        Path(__file__).parent,
        Path(__file__).parents[1] / "blocks",
    )
    return durable.digest(*map(_hash, folders), MACROS.read_bytes())


def project_files(folder: Path) -> Iterator[Path]:
    return (path for path in sorted(folder.rglob("*")) if path.suffix in (".py", ".sql", ".yml", ".yaml", ".md"))


def _hash(folder: Path) -> str:
    total = hashlib.sha256()
    for path in project_files(folder):
        total.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    return total.hexdigest()


def _state_file(layout: Layout, warehouse: Path) -> Path:
    stat = warehouse.stat()
    return layout.cache / "built" / f"{stat.st_size}-{stat.st_mtime_ns}.json"
