"""What the tests of `publish` and `serve` share."""

import os
import shutil
import socket
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import psycopg
import pytest

from abanbar.ingest.errors import InputError
from abanbar.warehouse.postgres.programs import find_programs

# Two datasets of 3 sites x 4 years. Every value of `monthly` and `datasets` carries the edition.
MARTS = """
    create table datasets as select unnest(['gauges', 'era5']) as dataset, {edition} as edition;
    create table monthly as
    select dataset, 'historical' as scenario, site, year::smallint as year, month::tinyint as month,
        make_date(year, month, 1) as date, {edition}::double as value
    from datasets, unnest(['007', 'یزد', 'O''Hare']) as s (site), range(2000, 2004) as y (year),
        range(1, 13) as m (month);
    create table forecasts as
    select 'gauges' as dataset, date '2003-12-01' as issued, lead::integer as lead,
        [1.5, 2.5, lead]::double[] as members
    from range(1, 4) as l (lead);
    create table scores as
    select * from (values ('skill', 'era5', null, 0.5::double), ('skill', 'era5', '007', 0.25))
        as s (analysis, dataset, site, r);
    comment on table monthly is 'One row a month';
    comment on column monthly.value is 'Rain, mm';
    create schema meta;
    create table meta.build as select 'edition {edition}' as fingerprint, timestamp '2004-01-05 06:00' as built_at;
    create table meta.marts as select * from (values
        ('datasets', ['dataset']), ('monthly', ['dataset', 'scenario', 'site', 'year', 'month']),
        ('forecasts', ['dataset', 'issued', 'lead']), ('scores', ['analysis', 'dataset', 'site'])
    ) as m (name, key);
"""


def write_warehouse(file, changes="", edition=1):
    """Replace `file` as a build does, by a rename."""
    draft = file.with_name("draft.duckdb")
    with duckdb.connect(draft) as duck:
        duck.execute(f"begin; {MARTS.format(edition=edition)}; {changes}; commit")
    draft.replace(file)


def lacking(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}; run .ci/services")


def programs():
    try:
        return find_programs()
    except InputError:
        lacking("a PostgreSQL server")


@contextmanager
def open_folder():
    """Unlike tmp_path, one that PostgreSQL's account can enter when the tests run as root."""
    folder = Path(tempfile.mkdtemp(prefix="abanbar-test-"))
    folder.chmod(0o755)
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def query(uri, statement):
    with psycopg.connect(uri, autocommit=True) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def assert_same_marts(file, uri, schema="public"):
    """Compare the rows as DuckDB's driver and psycopg each read them: of a big mart, their number and one site's."""
    with duckdb.connect() as duck:
        duck.execute(f"attach '{file}' as w (read_only)")
        marts = duck.execute("select table_name from duckdb_tables() where schema_name = 'main'").fetchall()
        assert marts
        for (mart,) in marts:
            described = duck.execute(f'describe w."{mart}"').fetchall()
            columns = ", ".join(f'"{name}"' for name, kind, *_ in described if kind != "JSON")
            [(rows,)] = duck.execute(f'select count(*) from w."{mart}"').fetchall()
            assert query(uri, f'select count(*) from {schema}."{mart}"') == [(rows,)], mart
            where = "true"
            if rows > 10_000 and '"site"' in columns:
                [(site,)] = duck.execute(f'select min(site) from w."{mart}"').fetchall()
                where = f"site = '{site}'"
            ours = duck.execute(f'select {columns} from w."{mart}" where {where}').fetchall()
            theirs = query(uri, f'select {columns} from {schema}."{mart}" where {where}')
            assert sorted(theirs, key=repr) == sorted(ours, key=repr), mart
