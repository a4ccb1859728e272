"""Run `abanbar update` in another process, and kill it or fail its write at a chosen moment."""

import errno
import multiprocessing
import os
import re
import resource
import signal
import sys
from pathlib import Path

from abanbar.warehouse.cli import main

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(
    [
        "abanbar.warehouse.build.running",
        "abanbar.warehouse.lake.loading",
        "abanbar.transforms.drought.stage",
        "dbt.cli.main",
    ]
)


def interrupted_update(folder, *, how=None, at=None):
    """The exit status, stderr, and the changes to the workspace's files that were begun, in order.

    `how` is "kill" or "fail" at the change `at`, or "limit" for files of at most `at` bytes.
    """
    log, err = folder.with_suffix(".changes"), folder.with_suffix(".err")
    process = _context.Process(target=_update, args=(str(folder), str(log), str(err), how, at))
    process.start()
    process.join()
    return process.exitcode, err.read_text(), log.read_text().splitlines()


def _update(folder, log, err, how, at):
    log, sys.stderr, changes = Path(log).open("w", buffering=1), Path(err).open("w", buffering=1), []  # noqa: SIM115

    def on_event(event, arguments):
        writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if not (writing or event in ("os.rename", "os.remove", "shutil.rmtree")):
            return
        path = str(arguments[event == "os.rename"])
        if path.startswith(folder + os.sep):
            kind = f"{event} {re.sub('[0-9a-f-]{20,}', '*', os.path.relpath(path, folder))}"
            changes.append(kind)
            change = f"{kind} {changes.count(kind)}"
            if how != "limit":
                print(change, file=log)
            if (how, at) == ("kill", change):
                os.kill(os.getpid(), signal.SIGKILL)
            if (how, at) == ("fail", change):
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), path)

    if how == "limit":
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (at, at))
    sys.addaudithook(on_event)
    sys.exit(main(["-C", folder, "update"]))
