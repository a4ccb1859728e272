import itertools
from types import SimpleNamespace

import pytest

from abanbar.warehouse.postgres import cluster, publish
from abanbar.warehouse.progress import Reporter
from support.postgres import free_port, open_folder, programs, query, write_warehouse

_numbers = itertools.count()


@pytest.fixture(scope="session")
def postgres():
    """A server that stands for the user's own."""
    found, port = programs(), free_port()
    with open_folder() as folder:
        data = cluster.prepare(found, folder, Reporter())
        (data / "postgresql.auto.conf").write_text("fsync = off\nlog_statement = all\n")
        cluster.set_passwords(found, data, {cluster.OWNER: "admin"})
        with cluster.running(found, data, port, folder / "log"):
            yield SimpleNamespace(
                place=f"127.0.0.1:{port}/abanbar",
                admin=f"postgresql://abanbar:admin@127.0.0.1:{port}/abanbar",
                log=folder / "log",
            )


@pytest.fixture
def role(postgres):
    """A new role whose only right is a schema of the same name."""
    name = f"hydro{next(_numbers)}"
    verifier = cluster._verifier("s3cr@t/word")
    query(postgres.admin, f"create role {name} login password '{verifier}'; create schema authorization {name}")
    query(postgres.admin, f"grant connect on database abanbar to {name}")
    return name


@pytest.fixture
def uri(postgres, role):
    return f"postgresql://{role}:s3cr%40t%2Fword@{postgres.place}"


@pytest.fixture
def file(tmp_path):
    write_warehouse(tmp_path / "warehouse.duckdb")
    return tmp_path / "warehouse.duckdb"


@pytest.fixture
def send(file, uri, role):
    """Publish, after writing the warehouse anew if changes or an edition are given."""

    def send(changes=None, edition=None, **options):
        if changes is not None or edition:
            write_warehouse(file, changes or "", edition or 1)
        return publish(file, uri, **{"schema": role} | options)

    return send
