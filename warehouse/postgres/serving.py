"""Runs a PostgreSQL on loopback that follows the published file."""

import json
import os
import secrets
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from abanbar.ingest.errors import InputError
from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres import cluster
from abanbar.warehouse.postgres.marts import check_datasets, open_published, read_marts
from abanbar.warehouse.postgres.programs import find_programs
from abanbar.warehouse.postgres.publishing import Publication, publish
from abanbar.warehouse.progress import Reporter

_FIRST_PORT = 5433  # 5432 is left to the system's own server
_POLL_SECONDS = 1.0
_RETRY_SECONDS = 60.0


@dataclass(frozen=True)
class Server:
    """How to connect, as the read-only role."""

    host: str
    port: int
    database: str
    user: str
    password: str = field(repr=False)
    _process: "subprocess.Popen[bytes]" = field(repr=False)
    _log: Path = field(repr=False)

    @property
    def uri(self) -> str:
        return f"postgresql://{self.user}:{self.password}@{self.host}:{self.port}/{self.database}"

    def wait(self) -> None:
        """Block until interrupted."""
        # Importing the driver makes system calls restart after Ctrl-C, so a blocking wait would never end.
        while self._process.poll() is None:
            time.sleep(_POLL_SECONDS)
        raise RunError(f"PostgreSQL has stopped. See {self._log}, and run `abanbar serve` again.")


class _Unattended(Reporter):
    """A server has no end at which to hand over its warnings, so it prints each one at once, even when quiet."""

    def warn(self, message: str) -> None:
        print(f"Warning: {message}", file=sys.stderr, flush=True)


@contextmanager
def serve(
    file: Path, folder: Path, *, port: int | None = None, datasets: Sequence[str] = (), quiet: bool = False
) -> Iterator[Server]:
    """Serve the marts of `file`, and of each file that replaces it, until the block ends.

    `folder` keeps the server's data, and its port and password so that BI tools can connect again after a restart.
    """
    datasets = [datasets] if isinstance(datasets, str) else datasets
    with open_published(file) as duck:
        check_datasets(duck, read_marts(duck), datasets)
    programs, reporter = find_programs(), _Unattended(quiet=quiet)
    file, folder = file.absolute(), folder.resolve()
    log_file = folder / "server.log"
    with _only_server(folder):
        data = cluster.prepare(programs, folder, reporter)
        port, password = _credentials(folder / "credentials.json", port)
        owners_password = secrets.token_hex(24)  # new at each start, and kept only in memory
        cluster.set_passwords(programs, data, {cluster.OWNER: owners_password, cluster.READER: password})
        # The options overrule any PG* variables that are meant for another server.
        uri = (
            f"postgresql://{cluster.OWNER}:{owners_password}@{cluster.HOST}:{port}/{cluster.DATABASE}"
            f"?hostaddr={cluster.HOST}&sslmode=disable&options="
        )
        refresh = partial(publish, file, uri, datasets=datasets, reporter=reporter)
        stopping = threading.Event()
        # The server stops before the thread is joined, which cuts short a publication in progress.
        with ExitStack() as last, cluster.running(programs, data, port, log_file) as process:
            published = _identity(file)
            reporter.note(str(refresh()))
            follower = threading.Thread(
                target=_follow, args=(file, published, refresh, stopping, reporter), daemon=True
            )
            follower.start()
            last.callback(follower.join)
            try:
                yield Server(cluster.HOST, port, cluster.DATABASE, cluster.READER, password, process, log_file)
            finally:
                stopping.set()


def _follow(
    file: Path, published: object, refresh: Callable[[], Publication], stopping: threading.Event, reporter: Reporter
) -> None:
    while not stopping.wait(_POLL_SECONDS):
        if (current := _identity(file)) in (published, None):
            continue
        try:
            reporter.note(str(refresh()))
            published = current
        except Exception as error:  # whatever went wrong, readers keep the last contents and the next update counts
            if not stopping.is_set():
                reporter.warn(f"{error}\nStill serving the earlier contents; trying again in {_RETRY_SECONDS:g} s.")
            stopping.wait(_RETRY_SECONDS)


def _identity(file: Path) -> tuple[int, int, int] | None:
    try:
        status = file.stat()
    except OSError:
        return None
    return status.st_ino, status.st_mtime_ns, status.st_size


@contextmanager
def _only_server(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / "lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            "`abanbar serve` is already running for this workspace. Stop it first, or connect to it with the port and "
            f"password in {folder / 'credentials.json'}."
        ) from None
    try:
        yield
    finally:
        lock.release()


def _credentials(file: Path, port: int | None) -> tuple[int, str]:
    """The port and the reader's password: those of the last run, if there was one."""
    try:
        kept = json.loads(file.read_text())
        password, port = str(kept["password"]), int(kept["port"]) if port is None else port
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        password = secrets.token_hex(16)
    if port is None:
        port = next(filter(_is_free, range(_FIRST_PORT, _FIRST_PORT + 100)), _FIRST_PORT)
    if not _is_free(port):
        raise InputError(f"Port {port} of {cluster.HOST} is in use or not allowed. Choose another with --port.")
    draft = file.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    draft.touch(mode=0o600)
    draft.write_text(json.dumps({"port": port, "user": cluster.READER, "password": password}) + "\n")
    draft.replace(file)
    return port, password


def _is_free(port: int) -> bool:
    with socket.socket() as probe:
        if os.name == "posix":  # as PostgreSQL does, so that connections still closing do not count
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((cluster.HOST, port))
        except (OSError, OverflowError):
            return False
    return port > 0
