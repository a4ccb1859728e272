"""Writes that a kill or a power cut leaves either done or not done."""

import hashlib
import json
import os
import uuid
from pathlib import Path


def replace(new: Path, target: Path) -> None:
    """Put `new` in the place of `target`, once its bytes are on the disk."""
    with new.open("rb+") as file:
        os.fsync(file.fileno())
    new.replace(target)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write(target: Path, content: bytes | memoryview) -> None:
    """Write a whole file."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.write_bytes(content)
        replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)


def digest(*values: object) -> str:
    """A short hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:24]
