"""`lake/ledger.json`: every load, and the files that hold its values. Replacing this file commits a change."""

import json
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, Field, ValidationError

from abanbar.ingest.errors import InputError
from abanbar.ingest.options import Calendar, Frequency
from abanbar.ingest.variables import Variable
from abanbar.warehouse import durable

FORMAT = 1


class Part(BaseModel):
    """One Parquet file of values, all of one decade."""

    file: str
    rows: int
    span: tuple[int, int]
    """The first and last step, as YYYYMMDDhhmm."""
    sites: tuple[str, str]
    """The least and the greatest site id."""
    ranges: dict[str, tuple[float, float]]
    """The least and the greatest value of each variable."""
    digests: dict[int, int]
    """For each year, the sum of its rows' hashes. Sums add up over files, however the rows are split among them."""


class Load(BaseModel):
    """One reading of one file."""

    id: int
    rank: int
    """The first load of its path, so that saving a file again does not put it ahead of its revisions."""
    source: str
    paths: list[str]
    """Where it was read, then where exact copies of it turned up."""
    pattern: str
    sha256: str
    settings: str
    loaded_at: datetime
    status: Literal["active", "undone", "dropped"] = "active"
    scenario: str
    frequency: Frequency
    calendar: Calendar
    variables: dict[str, Variable]
    sites: str
    span: tuple[int, int]
    issued: tuple[str, str] | None = None
    members: tuple[int, int] = (0, 0)
    rows: int
    provisional: bool = False
    set_aside: str | None = None
    parts: list[Part]
    remaining: list[Part] | None = None
    """What other loads have left of `parts`; None if all."""
    replaced_by: list[int] = Field(default_factory=list)
    sealed: bool = False
    """Values that it replaced have been compacted away, so it can no longer be undone."""

    @property
    def precedence(self) -> int:
        """Of two paths, the greater wins. A file and its copy share a rank, and may part ways later."""
        return self.rank << 32 | self.id

    @property
    def live(self) -> list[Part]:
        if self.status != "active":
            return []
        return self.parts if self.remaining is None else self.remaining

    @property
    def share(self) -> str:
        """Its status as users see it."""
        if self.status != "active":
            return self.status
        live = sum(part.rows for part in self.live)
        return "live" if live == self.rows else "partly replaced" if live else "replaced"

    @property
    def standing(self) -> bool:
        """Whether its sites and variables are part of the dataset."""
        only_gaps = self.status == "active" and not self.rows and not self.replaced_by
        return bool(self.live) or (only_gaps and bool(self.variables) and self.span != (0, 0))


class Copy(BaseModel):
    """A station list or an attachment, as it was last loaded."""

    path: str
    sha256: str
    file: str
    loaded_at: datetime


class Ledger(BaseModel):
    """Paths of lake files are relative to the lake."""

    format: int = FORMAT
    loads: list[Load] = Field(default_factory=list)
    station_lists: dict[str, Copy] = Field(default_factory=dict)
    """By source."""
    attachments: dict[str, Copy] = Field(default_factory=dict)
    """By the path in the config."""
    read_with: dict[str, str] = Field(default_factory=dict)
    """By source, a hash of the settings with which files were last read."""

    def active(self, source: str) -> list[Load]:
        return [load for load in self.loads if load.source == source and load.status == "active"]

    def files(self) -> Iterator[str]:
        """Every file that it refers to."""
        for load in self.loads:
            yield from (part.file for part in (*load.parts, *(load.remaining or ())))
            yield from filter(None, (load.sites, load.set_aside))
        yield from (copy.file for copy in (*self.station_lists.values(), *self.attachments.values()))

    @property
    def fingerprint(self) -> str:
        return durable.digest(self.model_dump_json())


def read_ledger(lake: Path) -> Ledger:
    """The ledger; an empty one if nothing was ever loaded."""
    path = lake / "ledger.json"
    if not path.exists():
        if (lake / "values").exists() and not (lake / ".writing").exists():
            raise InputError(f"{path} is missing.\nRestore it from a backup, or move {lake} away and load afresh.")
        return Ledger()
    try:
        document = json.loads(path.read_bytes())
        if document["format"] > FORMAT:
            raise InputError(
                f"{lake} is in lake format {document['format']}, and this abanbar reads formats up to {FORMAT}.\n"
                "Upgrade abanbar. The lake has not been touched."
            )
        return Ledger.model_validate(document)
    except (ValueError, KeyError, TypeError) as error:
        cause = "its entries are not as expected" if isinstance(error, ValidationError | KeyError) else error
        raise InputError(f"{path} is damaged: {cause}.\nRestore the lake from a backup.") from None


def write_ledger(lake: Path, ledger: Ledger) -> None:
    durable.write(lake / "ledger.json", ledger.model_dump_json().encode())
