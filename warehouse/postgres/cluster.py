"""Creates, starts and stops the private PostgreSQL behind `serve`."""

import base64
import hashlib
import hmac
import os
import secrets
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from abanbar.warehouse.errors import RunError
from abanbar.warehouse.postgres.programs import Programs
from abanbar.warehouse.progress import Reporter

HOST, DATABASE, OWNER, READER = "127.0.0.1", "abanbar", "abanbar", "reader"
ROOT_DATA = Path("/var/lib/abanbar")
_START_SECONDS = 120

_READ_ONLY = (
    f"create role {READER} login",
    f"alter role {READER} set default_transaction_read_only = on",
    # A session can turn that setting off, so it is the privileges that hold.
    f"revoke all on database {DATABASE}, postgres, template1 from public",
    "revoke all on schema public from public",
    "revoke execute on function lo_creat, lo_create, lo_from_bytea from public",
    f"grant connect on database {DATABASE} to {READER}",
    f"grant usage on schema public to {READER}",
    f"alter default privileges in schema public grant select on tables to {READER}",
)
_SETTINGS = {
    "listen_addresses": HOST,
    "unix_socket_directories": "",
    # Nothing replicates from this copy, so a new table need not be written twice.
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "max_wal_size": "4GB",
    "maintenance_work_mem": "256MB",
    "log_min_error_statement": "panic",
}


def prepare(programs: Programs, folder: Path, reporter: Reporter) -> Path:
    """Return a data directory that is ready to start. The caller holds the lock on `folder`."""
    home = folder / "cluster"
    if programs.account and not programs.can_enter(folder):
        home = ROOT_DATA / hashlib.sha256(bytes(folder)).hexdigest()[:16]
        reporter.warn(
            f'PostgreSQL refuses to run as root, and "{programs.account.name}" cannot enter {folder}, '
            f"so its data is kept in {home}."
        )
        ROOT_DATA.mkdir(parents=True, exist_ok=True)
        ROOT_DATA.chmod(0o755)
    home.mkdir(mode=0o700, exist_ok=True)
    if programs.account:
        os.chown(home, programs.account.uid, programs.account.gid, follow_symlinks=False)
    data = home / "data"
    _stop_orphan(programs, data)
    version = data / "PG_VERSION"
    if not version.is_file() or version.read_text().strip() != str(programs.major):
        _create(programs, data)
    return data


def set_passwords(programs: Programs, data: Path, passwords: dict[str, str]) -> None:
    statements = [f"alter role {role} password '{_verifier(password)}'" for role, password in passwords.items()]
    _administer(programs, data, DATABASE, *statements)


@contextmanager
def running(programs: Programs, data: Path, port: int, log_file: Path) -> Iterator["subprocess.Popen[bytes]"]:
    settings = [f"--{name}={value}" for name, value in _SETTINGS.items()]
    process = programs.start("-D", data, "-p", str(port), *settings, log=log_file)
    try:
        deadline = time.monotonic() + _START_SECONDS
        while "ready" not in map(str.strip, _pid_file(data)):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RunError(f"PostgreSQL did not start. {log_file} says:\n{log_file.read_text(errors='replace')}")
            time.sleep(0.05)
        yield process
    finally:
        if process.poll() is None:
            try:
                _stop(programs, data)
            except RunError:
                process.terminate()
        process.wait()


def _create(programs: Programs, data: Path) -> None:
    """It holds only a copy of the marts, so one of another major version is replaced, not upgraded."""
    draft = data.with_name("draft")
    for stale in (draft, data):
        shutil.rmtree(stale, ignore_errors=True)
    programs.run("initdb", "-D", draft, "-U", OWNER, "--encoding=UTF8", "--locale=C", "--auth=reject")
    (draft / "pg_hba.conf").write_text(f"host {DATABASE} all {HOST}/32 scram-sha-256\n")
    _administer(programs, draft, "postgres", f"create database {DATABASE}")
    _administer(programs, draft, DATABASE, *_READ_ONLY)
    draft.rename(data)


def _administer(programs: Programs, data: Path, database: str, *statements: str) -> None:
    """Run statements in single-user mode, which needs no password and opens no port."""
    options = ("--exit_on_error=on", "--log_min_error_statement=panic")
    programs.run("postgres", "--single", "-D", data, *options, database, stdin="\n".join(statements) + "\n")


def _verifier(password: str) -> str:
    """The SCRAM-SHA-256 secret (RFC 5803), so that no statement holds the password itself."""
    salt, rounds = secrets.token_bytes(16), 4096
    salted = hashlib.pbkdf2_hmac("sha256", password.encode(), salt, rounds)
    stored = hashlib.sha256(hmac.digest(salted, b"Client Key", "sha256")).digest()
    server = hmac.digest(salted, b"Server Key", "sha256")
    return "SCRAM-SHA-256${}:{}${}:{}".format(rounds, *(base64.b64encode(b).decode() for b in (salt, stored, server)))


def _stop_orphan(programs: Programs, data: Path) -> None:
    """Stop the server that a killed `serve` left behind."""
    # After a reboot the recorded id may be another program's, so the command line must name this directory.
    with suppress(FileNotFoundError, ProcessLookupError, IndexError):
        if bytes(data) in Path("/proc", _pid_file(data)[0], "cmdline").read_bytes().split(b"\0"):
            _stop(programs, data)


def _stop(programs: Programs, data: Path) -> None:
    programs.run("pg_ctl", "stop", "-D", data, "--mode=fast", "--timeout=600")


def _pid_file(data: Path) -> list[str]:
    try:
        return (data / "postmaster.pid").read_text(errors="replace").splitlines()
    except FileNotFoundError:
        return []
