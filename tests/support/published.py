"""A published file written by hand, for what reads the marts: no build, and any size or oddity."""

import functools
from contextlib import contextmanager
from pathlib import Path

import duckdb
import yaml

from abanbar.warehouse import Workspace


@functools.cache
def _tables():
    files = (Path(__file__).parents[2] / "models" / "marts").rglob("*.yml")
    models = (model for file in files for model in yaml.load(file.read_bytes(), yaml.CSafeLoader)["models"])
    return {each["name"]: ", ".join(f'"{c["name"]}" {c["data_type"]}' for c in each["columns"]) for each in models}


@contextmanager
def writing(folder):
    """A connection to a new file that has every mart, empty."""
    with duckdb.connect(folder / "warehouse.duckdb") as database:
        database.execute("create schema meta; create table meta.build as select timestamp '2025-01-02' as built_at")
        for name, columns in _tables().items():
            database.execute(f"create table {name} ({columns})")
        yield database


def add_drought(database, sites, values, *, gridded=False, calendar="standard"):
    """The block `monitor` with SPI-12. `sites` are (id, name, lat, lon, y, x), `values` (site, year, month, value)."""
    database.execute(
        """
        insert into datasets by name select 'monitor' as dataset, 'drought' as kind, 'observation' as role,
            'monthly' as frequency, ? as calendar, ? as gridded
        """,
        [calendar, gridded],
    )
    database.execute("insert into variables values ('monitor', 'spi_12', '1', 'mean')")
    database.executemany(
        "insert into sites (dataset, site, name, lat, lon, y, x) values ('monitor', ?, ?, ?, ?, ?, ?)", sites
    )
    database.executemany(
        """
        insert into drought_index (dataset, scenario, member, index_name, scale, site, year, month, date, value)
        values ('monitor', 'historical', 0, 'spi', 12, $1, $2, $3, make_date($2::int, $3::int, 1), $4)
        """,
        values,
    )


def monitored(folder, sites, values, **options):
    """A workspace that holds one drought index."""
    with writing(folder) as database:
        add_drought(database, sites, values, **options)
    return Workspace(folder, quiet=True)


def stations(*names):
    return [(f"s{at}", name, 30 + at, 50 + at % 2, None, None) for at, name in enumerate(names)]


def cells(lats, lons):
    return [(f"{lat}_{lon}", None, lat, lon, lat, lon) for lat in lats for lon in lons]
