"""Write a file whole or not at all."""

import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from abanbar.analytics.errors import RequestError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `target` if all goes well."""
    if target.is_dir():
        raise RequestError(f"{target} is a folder.\nName a file in it.")
    if target.exists() and not target.is_file():  # a pipe or a device is written to, never replaced
        with tempfile.TemporaryDirectory() as folder:
            yield (partial := Path(folder) / target.name)
            with partial.open("rb") as source, target.open("wb") as sink:
                shutil.copyfileobj(source, sink)
        return
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield partial
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
