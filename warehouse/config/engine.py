"""The `[engine]` table: how the work is done. Nothing here changes a result."""

import os
import re

from pydantic import Field, field_validator

from abanbar.ingest.options import Settings

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*([MGT])i?B\s*", re.IGNORECASE)
_PROCESS = 600e6  # the libraries, before any data
_WORKER = 350e6  # one chunk of a file, or one batch of sites, with its working copies


class Engine(Settings):
    """Memory, cores and cluster. None of these changes a result."""

    memory_limit: str = "4GB"
    """The memory to stay within, at least `2GB`. What does not fit goes to disk under `.abanbar/`."""
    threads: int | None = Field(None, ge=1)
    """The cores to use. Default: all of them, as far as the memory limit allows."""
    scheduler: str | None = None
    """The address of a Dask scheduler, such as `tcp://host:8786`. Workers must see the files at the same paths."""
    batch_values: int = Field(2_000_000, ge=1)
    """About how many values a Python stage is given at a time."""

    @field_validator("memory_limit")
    @classmethod
    def _is_a_size(cls, text: str) -> str:
        if _bytes(text) < 2e9:
            raise ValueError('the least that abanbar can work in is "2GB"')
        return text

    @property
    def cores(self) -> int:
        return self.threads or (
            len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        )

    @property
    def local_workers(self) -> int:
        return max(1, min(self.cores, int((_bytes(self.memory_limit) - _PROCESS) / 2 / _WORKER)))

    @property
    def database_bytes(self) -> int:
        """DuckDB's share, less a quarter for what it allocates outside its own accounts."""
        return int(0.75 * (_bytes(self.memory_limit) - _PROCESS - self.local_workers * _WORKER))

    @property
    def database_threads(self) -> int:
        return max(1, min(self.cores, int(self.database_bytes / 250e6)))


def _bytes(text: str) -> float:
    found = _SIZE.fullmatch(text)
    if not found:
        raise ValueError(f'"{text}" is not a size. Write it like "4GB" or "2500MB"')
    return float(found[1]) * {"M": 1e6, "G": 1e9, "T": 1e12}[found[2].upper()]
