"""The fenced blocks of the manual's pages, and a shell to run them in."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Block(NamedTuple):
    place: str
    language: str
    title: str | None
    text: str


def blocks(page):
    text = page.read_text(encoding="utf-8")
    fences = re.finditer(r'^```(\w*)(?: title="(.*)")?\n((?s:.*?))^```$', text, re.MULTILINE)
    return [Block(f"{page.name}:{len(text[: each.start()].splitlines()) + 1}", *each.groups()) for each in fences]


def shell(script, folder):
    """What a script prints on both streams. It must succeed, and `abanbar` in it is the one under test."""
    main = "import sys; from abanbar.warehouse.cli import main; sys.exit(main())"
    prelude = f'set -eo pipefail\nabanbar() {{ {shlex.join([sys.executable, "-P", "-c", main])} "$@"; }}\n'
    return succeed(["bash", "-c", prelude + script], folder)


def succeed(command, folder):
    environment = os.environ | {"PYTHONUTF8": "1"}
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(command, cwd=folder, env=environment, encoding="utf-8", **streams)
    assert done.returncode == 0, done.stdout
    return done.stdout
