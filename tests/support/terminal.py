"""Run abanbar on a pseudo-terminal, as a person would."""

import os
import select
import subprocess
import sys
from contextlib import contextmanager, suppress

# The terminal becomes the process's own, so that Ctrl-C reaches it.
_MAIN = """
import fcntl, signal, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
from abanbar.warehouse.cli import main
sys.exit(main())
"""


class Terminal:
    def __init__(self, descriptor, process):
        self.descriptor, self.process, self.unread = descriptor, process, b""

    def type(self, text):
        os.write(self.descriptor, text.encode())

    def until(self, text):
        """What is shown up to and with `text`."""
        while text.encode() not in self.unread:
            assert select.select([self.descriptor], [], [], 120)[0], f"no {text!r} after {self.unread!r}"
            piece = b""
            with suppress(OSError):  # the process has ended
                piece = os.read(self.descriptor, 65536)
            assert piece, f"no {text!r} in {self.unread!r}"
            self.unread += piece
        before, found, self.unread = self.unread.partition(text.encode())
        return (before + found).decode()


@contextmanager
def on_terminal(workspace, *arguments):
    ours, theirs = os.openpty()
    command = [sys.executable, "-c", _MAIN, "-C", workspace.path, *arguments]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"}
    with subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment, start_new_session=True
    ) as process:
        os.close(theirs)
        try:
            yield Terminal(ours, process)
        finally:
            process.kill()
            os.close(ours)
