"""Make a workspace, and run commands on it in this process."""

import contextlib
import io
from typing import NamedTuple

from abanbar.warehouse import Workspace
from abanbar.warehouse.cli import main


class Result(NamedTuple):
    code: int
    out: str
    err: str


def make(folder, config, files=None):
    """A workspace with this abanbar.toml and these {path: text} files."""
    for name, text in {"abanbar.toml": config, **(files or {})}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return Workspace(folder, quiet=True)


def run(workspace, *arguments):
    """`abanbar -C workspace ...`"""
    folder = getattr(workspace, "path", workspace)
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(["-C", str(folder), *map(str, arguments)])
    return Result(code, out.getvalue(), err.getvalue())


def updated(folder, config, files=None):
    """A workspace after a successful `abanbar update`."""
    workspace = make(folder, config, files)
    result = run(workspace, "update")
    assert result.code == 0, result.err
    return workspace
