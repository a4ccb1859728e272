"""Make a workspace, and run commands on it in this process."""

import contextlib
import io
import shutil
import uuid
from pathlib import Path
from typing import NamedTuple

from abanbar.warehouse import Workspace
from abanbar.warehouse.cli import main

# dbt takes seconds to parse the project, and its cache fits any workspace.
_PARSE_CACHE = Path(__file__).parents[2] / ".parse_cache" / "partial_parse.msgpack"


class Result(NamedTuple):
    code: int
    out: str
    err: str


def make(folder, config, files=None):
    """A workspace with this abanbar.toml and these {path: text} files."""
    for name, text in {"abanbar.toml": config, **(files or {})}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    if _PARSE_CACHE.exists() and not _own_cache(folder).exists():
        _own_cache(folder).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(_PARSE_CACHE, _own_cache(folder))
    return Workspace(folder, quiet=True)


def run(workspace, *arguments):
    """`abanbar -C workspace ...`"""
    folder = getattr(workspace, "path", workspace)
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(["-C", str(folder), *map(str, arguments)])
    if code == 0 and _own_cache(folder).exists() and not (folder / "models").exists():
        _PARSE_CACHE.parent.mkdir(exist_ok=True)
        Path(shutil.copy(_own_cache(folder), _PARSE_CACHE.with_name(uuid.uuid4().hex))).replace(_PARSE_CACHE)
    return Result(code, out.getvalue(), err.getvalue())


def updated(folder, config, files=None):
    """A workspace after a successful `abanbar update`."""
    workspace = make(folder, config, files)
    result = run(workspace, "update")
    assert result.code == 0, result.err
    return workspace


def _own_cache(folder):
    return folder / ".abanbar" / "dbt" / "target" / _PARSE_CACHE.name
