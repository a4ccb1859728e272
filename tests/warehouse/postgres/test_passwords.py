import traceback

import pytest

from abanbar.ingest.errors import InputError
from abanbar.warehouse.postgres import publish
from abanbar.warehouse.postgres.address import read_address
from abanbar.warehouse.progress import Reporter


@pytest.mark.parametrize(
    "uri",
    [
        "postgresql://me:hush@hush@db/climate",
        "postgresql://me:hush/hush@db/climate",
        "postgresql://me:12/hush@db/climate",
        "postgresql://me:hush%hush@db/climate",
        "postgresql://me:hush hush@db/climate",
        "postgresql://me:hush/climate",
        "postgresql://db:5432?password=hush@hush",
        "postgresql://db/climate?password=hush&hush",
        "mysql://me:hush@db/climate",
        "host=db password=hush",
    ],
)
def test_a_uri_that_libpq_would_misread_is_refused_unseen(uri):
    with pytest.raises(InputError, match="%40") as refusal:
        read_address(uri)
    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("postgres://me:hush@db:5432/climate?sslmode=require", "postgresql://me@db:5432/climate"),
        ("postgresql://[::1]:5432,db/climate?password=hush", "postgresql://[::1]:5432,db/climate"),
        ("postgresql:///climate?host=/run/postgresql", "postgresql:///climate"),
    ],
)
def test_an_address_is_shown_without_its_password(uri, shown):
    assert read_address(uri).shown == shown
    assert "hush" not in repr(read_address(uri))


@pytest.mark.parametrize(
    ("form", "message"),
    [
        ("postgresql://{role}:hush@{place}", "password authentication failed"),
        ("postgresql://{role}@{place}?password=hush&hush=hush", "URI cannot be read"),
    ],
)
def test_a_failed_connection_shows_no_password(file, postgres, role, form, message):
    with pytest.raises(InputError, match=message) as refusal:
        publish(file, form.format(role=role, place=postgres.place))
    assert "hush" not in "".join(traceback.format_exception(refusal.value))


def test_the_password_reaches_no_log_and_no_file(send, file, postgres, capfd):
    result = send(reporter=Reporter())
    assert "create table" in postgres.log.read_text()
    assert "s3cr" not in f"{result} {result!r} {capfd.readouterr()} {postgres.log.read_text()}"
    assert list(file.parent.iterdir()) == [file]


def test_the_password_may_come_from_the_environment(file, postgres, role, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "s3cr@t/word")
    assert publish(file, f"postgresql://{role}@{postgres.place}", schema=role).rows["monthly"] == 288
