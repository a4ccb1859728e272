"""Run `abanbar update` in another process, and kill it or fail its write at a chosen moment."""

import errno
import multiprocessing
import os
import resource
import signal
import sys
from pathlib import Path

from abanbar.warehouse.cli import main

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["abanbar.warehouse.build.running", "abanbar.warehouse.lake.loading"])


def interrupted_update(folder, *, how=None, at=None):
    """The exit status, stderr, and the changes to the workspace's files that were begun, in order.

    `how` is "kill" or "fail" at the change numbered `at`, or "limit" for files of at most `at` bytes.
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
            changes.append(path)
            if how != "limit":
                print(event, os.path.relpath(path, folder), file=log)
            if len(changes) - 1 == at and how == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if len(changes) - 1 == at and how == "fail":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), path)

    if how == "limit":
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (at, at))
    sys.addaudithook(on_event)
    sys.exit(main(["-C", folder, "update"]))
