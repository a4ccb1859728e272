import io
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psycopg
import pytest
import sqlalchemy

from abanbar.ingest.errors import InputError
from abanbar.warehouse.postgres import cluster, serve, serving
from abanbar.warehouse.postgres import programs as finder
from support.postgres import assert_same_marts, free_port, lacking, open_folder, programs, query, until, write_warehouse

TABLES = {"datasets", "forecasts", "monthly", "scores", "_abanbar"}
JDBC = Path("/usr/share/java/postgresql.jar")


@pytest.fixture(scope="module")
def served():
    programs()
    with open_folder() as workspace, pytest.MonkeyPatch.context() as patch:
        patch.setattr(serving, "_POLL_SECONDS", 0.05)
        patch.setattr(serving, "_RETRY_SECONDS", 0.2)
        file, folder = workspace / "warehouse.duckdb", workspace / "it's a $server"
        write_warehouse(file)
        with serve(file, folder, port=free_port()) as server:
            yield SimpleNamespace(server=server, uri=server.uri, file=file, folder=folder)


def output(*command):
    if not shutil.which(command[0]):
        lacking(command[0])
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()


def test_psql_lists_and_queries_the_marts(served):
    assert {line.split("|")[1] for line in output("psql", "-XAt", served.uri, "-c", r"\dt")} == TABLES
    assert any("Rain, mm" in line for line in output("psql", "-XAt", served.uri, "-c", r"\d+ monthly"))
    assert output("psql", "-XAt", served.uri, "-c", "select count(*) from monthly where site = '007'") == ["96"]


def test_psycopg_lists_and_queries_the_marts(served):
    listed = query(served.uri, "select table_name from information_schema.tables where table_schema = 'public'")
    assert {name for (name,) in listed} >= TABLES
    assert_same_marts(served.file, served.uri)


def test_sqlalchemy_reflects_and_queries_the_marts(served):
    engine = sqlalchemy.create_engine(served.uri.replace("postgresql", "postgresql+psycopg"))
    catalogue = sqlalchemy.MetaData()
    with engine.connect() as connection:
        catalogue.reflect(connection)
        forecasts = catalogue.tables["forecasts"]
        assert connection.scalar(sqlalchemy.select(forecasts.c.members).where(forecasts.c.lead == 3)) == [1.5, 2.5, 3]
    engine.dispose()
    assert set(catalogue.tables) >= TABLES
    assert catalogue.tables["monthly"].c.value.comment == "Rain, mm"


def test_jdbc_lists_and_queries_the_marts(served):
    if not JDBC.exists():
        lacking("the PostgreSQL JDBC driver")
    server, source = served.server, Path(__file__).with_name("ListMarts.java")
    url = f"jdbc:postgresql://{server.host}:{server.port}/{server.database}"
    lines = output("java", "-XX:TieredStopAtLevel=1", "-cp", JDBC, source, url, server.user, server.password)
    assert set(lines) >= {f"table {name}" for name in TABLES}
    assert lines[-2:] == ["column float8 Rain, mm", "row 2003-12-01 [1.5, 2.5, 3.0]"]


@pytest.mark.parametrize(
    "statement",
    [
        "insert into datasets values ('mine', 1)",
        "update monthly set value = 0",
        "delete from _abanbar",
        "truncate monthly",
        "drop table monthly",
        "create table mine (x integer)",
        "create temporary table mine (x integer)",
        "create schema mine",
        "select lo_create(0)",
    ],
)
def test_the_reader_cannot_write_even_in_a_read_write_transaction(served, statement):
    with psycopg.connect(served.uri) as reader, pytest.raises(psycopg.errors.InsufficientPrivilege):
        reader.read_only = False
        reader.execute(statement)


def test_it_listens_on_loopback_and_wants_the_password(served):
    assert query(served.uri, "show listen_addresses") == [("127.0.0.1",)]
    with pytest.raises(psycopg.OperationalError, match="password authentication failed"):
        psycopg.connect(served.uri, password="mistyped")


def test_the_password_is_in_one_private_file(served):
    files = [path for path in served.folder.rglob("*") if path.is_file()]
    holding = [path for path in files if served.server.password.encode() in path.read_bytes()]
    assert holding == [served.folder / "credentials.json"]
    assert holding[0].stat().st_mode & 0o777 == 0o600
    assert served.server.password not in repr(served.server)


def test_a_second_serve_is_refused(served):
    with pytest.raises(InputError, match="already running"), serve(served.file, served.folder, port=free_port()):
        pass


def test_a_connected_reader_gets_later_updates_even_after_a_bad_one(served, monkeypatch):
    monkeypatch.setattr(sys, "stderr", told := io.StringIO())
    with psycopg.connect(served.uri, autocommit=True) as reader:
        write_warehouse(served.file, "insert into datasets values ('era5', 0)", edition=2)
        until(lambda: "Still serving" in told.getvalue())
        assert reader.execute("select max(value) from monthly").fetchone() == (1,)
        write_warehouse(served.file, "create table trends as select 0.5::double as slope", edition=3)
        until(lambda: reader.execute("select max(value) from monthly").fetchone() == (3,))
        assert reader.execute("select slope from trends").fetchall() == [(0.5,)]


def test_it_restarts_after_a_kill_with_the_same_details_even_in_a_private_folder(file, monkeypatch):
    """As root, tmp_path is closed to PostgreSQL's account, as /root is."""
    programs()
    folder, port = file.parent / "server", free_port()
    with open_folder() as elsewhere, socket.socket() as rival:
        monkeypatch.setattr(cluster, "ROOT_DATA", elsewhere)
        script = f"""
import os, signal
from pathlib import Path
from abanbar.warehouse.postgres import cluster, serve
cluster.ROOT_DATA = Path({str(elsewhere)!r})
with serve(Path({str(file)!r}), Path({str(folder)!r}), port={port}) as server:
    print(server.uri, flush=True)
    os.kill(os.getpid(), signal.SIGKILL)
"""
        killed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert killed.returncode == -signal.SIGKILL, killed.stderr
        write_warehouse(file, edition=2)
        with serve(file, folder, datasets=["era5"]) as server:
            assert server.uri == killed.stdout.strip()
            assert query(server.uri, "select * from datasets") == [("era5", 2)]
        assert any(elsewhere.iterdir()) == (os.geteuid() == 0)

        rival.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        rival.bind(("127.0.0.1", port))  # which shows that the server has stopped
        rival.listen()
        with pytest.raises(InputError, match=f"Port {port}.*--port"), serve(file, folder):
            pass


def test_ctrl_c_stops_the_command_and_its_server():
    programs()
    main = """
import signal, sys
from abanbar.warehouse.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
sys.exit(main())
"""
    with open_folder() as folder:
        write_warehouse(folder / "warehouse.duckdb")
        command = [sys.executable, "-c", main, "-C", folder, "serve", "--port", str(free_port())]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any("Ctrl-C" in line for line in process.stderr)
                with pytest.raises(subprocess.TimeoutExpired):
                    process.wait(0.3)
                process.send_signal(signal.SIGINT)
                assert process.wait(120) == 0
            finally:
                process.terminate()
        assert not list(folder.rglob("postmaster.pid"))


def test_a_missing_server_gives_the_install_command(monkeypatch):
    monkeypatch.setattr(finder, "_folders", list)
    with pytest.raises(InputError, match=r"pip install.*\[serve\]"):
        finder.find_programs()
