"""Publishing among readers, rival publishers, kills and failed writes."""

import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from abanbar.warehouse.errors import RunError
from abanbar.warehouse.progress import Reporter
from support.postgres import assert_same_marts, query, until, write_warehouse

STATE = """
    select (select array_agg(distinct edition) from datasets), array_agg(distinct value::integer), count(*) from monthly
"""
NEW_COLUMN = "alter table monthly add flag text; alter table datasets add kind text"

# Kills itself after the given number of exchanges with the server, or batches of a COPY.
DOOMED = """
import itertools, os, signal, sys
from pathlib import Path
import pyarrow as pa
from abanbar.warehouse.postgres import publish, session, slices
import adbc_driver_postgresql.dbapi

def count(steps=itertools.count(1)):
    if next(steps) == last:
        os.kill(os.getpid(), signal.SIGKILL)

def batches(reader):
    for batch in reader:
        yield batch
        count()

def stream(*arguments, real=slices.stream):
    reader = real(*arguments)
    return pa.RecordBatchReader.from_batches(reader.schema, batches(reader))

def run(self, statement, real=session.Session.run):
    real(self, statement)
    count()

slices.stream, session.Session.run, slices._BATCH_ROWS = stream, run, 100
for line in sys.stdin:
    last = int(line)
    if not (child := os.fork()):
        publish(Path(sys.argv[1]), sys.argv[2], schema=sys.argv[3])
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


def state(edition):
    return [([edition], [edition], 288)]


def test_a_reader_sees_no_error_and_no_mixed_state_through_updates(send, uri):
    send()
    seen, done = [], threading.Event()

    def read():
        with psycopg.connect(uri, autocommit=True) as reader:
            while not done.wait(0.002):
                seen.append(reader.execute(STATE).fetchall())

    with ThreadPoolExecutor() as pool:
        reading = pool.submit(read)
        try:
            for edition in range(2, 7):
                send(NEW_COLUMN if edition > 3 else "", edition)
                until(lambda edition=edition: reading.done() or state(edition) in seen)
        finally:
            done.set()
        reading.result()
    assert all(each in [state(edition) for edition in range(1, 7)] for each in seen)


def test_a_long_reader_neither_delays_an_update_nor_loses_its_snapshot(send, uri):
    send()
    with psycopg.connect(uri) as reader:
        reader.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        assert reader.execute(STATE).fetchall() == state(1)
        send(edition=2, wait=0)
        send(edition=3, wait=0, full=True)
        assert reader.execute(STATE).fetchall() == state(1)
    assert query(uri, STATE) == state(3)


def test_a_long_reader_in_the_way_of_a_new_column_is_named_not_awaited_for_ever(send, uri):
    send()
    with psycopg.connect(uri, application_name="dashboard") as reader:
        reader.execute(STATE)
        with pytest.raises(RunError, match=rf"process {reader.info.backend_pid} \(\w+, dashboard\)"):
            send(NEW_COLUMN, edition=2, wait=0.1)
        assert query(uri, STATE) == state(1)
    send()
    assert query(uri, STATE) == state(2)


def test_a_new_column_arrives_once_the_reader_has_finished(send, uri):
    send()
    notes, reporter = [], Reporter()
    reporter.note = notes.append
    with ThreadPoolExecutor() as pool:
        with psycopg.connect(uri) as reader:
            reader.execute(STATE)
            publishing = pool.submit(send, NEW_COLUMN, 2, reporter=reporter)
            assert until(lambda: notes)[0].startswith("Waiting up to 60 s")
            assert query(uri, STATE) == state(1)
        assert publishing.result().sent["monthly"] == 288


def test_two_publishers_take_turns(send, file, uri, role):
    with ThreadPoolExecutor() as pool:
        results = [each.result() for each in [pool.submit(send), pool.submit(send)]]
    assert sorted(len(result.sent) for result in results) == [0, 4]
    assert_same_marts(file, uri, role)


def test_a_kill_at_any_step_leaves_the_old_contents_and_the_next_run_completes(send, file, uri, role):
    send()
    write_warehouse(file, NEW_COLUMN, edition=2)
    command = [sys.executable, "-c", DOOMED, file, uri, role]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as publisher:
        for step in range(1, 100):
            print(step, file=publisher.stdin, flush=True)
            if (status := int(publisher.stdout.readline())) != -signal.SIGKILL:
                break
            assert query(uri, STATE) == state(1)
    assert status == 0
    assert step > 20
    assert_same_marts(file, uri, role)


def test_a_publisher_killed_in_a_long_statement_frees_its_locks(send, file, uri, role):
    send()
    query(uri, "create function slow() returns trigger language plpgsql as $$ begin perform pg_sleep(600); end $$")
    query(uri, "create trigger slow before delete on monthly for each statement execute function slow()")
    write_warehouse(file, edition=2)
    script = f"""
from pathlib import Path
from abanbar.warehouse.postgres import publish
publish(Path({str(file)!r}), {uri!r}, schema={role!r})
"""
    with subprocess.Popen([sys.executable, "-c", script]) as publisher:
        try:
            until(lambda: query(uri, "select 1 from pg_stat_activity where wait_event = 'PgSleep' and usename = user"))
        finally:
            publisher.kill()
    assert send(edition=1).sent == {}


@pytest.mark.parametrize(
    "fault",
    ["raise 'No space left on device' using errcode = 'disk_full'", "perform pg_terminate_backend(pg_backend_pid())"],
)
def test_a_failed_write_or_a_lost_server_leaves_the_old_contents(send, uri, fault):
    send()
    query(uri, f"create function fail() returns trigger language plpgsql as $$ begin {fault}; return new; end $$")
    query(uri, "create trigger fail before insert on monthly for each row execute function fail()")
    with pytest.raises(RunError, match=r'(?s)mart "monthly".*Publish again'):
        send(edition=2)
    assert query(uri, STATE) == state(1)
    query(uri, "drop trigger fail on monthly")
    send()
    assert query(uri, STATE) == state(2)
