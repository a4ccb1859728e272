"""Read a table in a test."""

import pickle

import polars as pl
import pyarrow as pa
import pytest

from abanbar.ingest import formats
from abanbar.ingest.errors import InputError
from abanbar.ingest.reading import VALUES, ReaderOptions, Request

RAIN = {"pr": {"units": "mm"}}


def read(path, sites=None, **keys):
    """The Reading of a file under the keys of a [sources] block, and all its values in order."""
    options = ReaderOptions.model_validate(keys)
    listed = {"sites": formats.read_sites(sites, sites.name, "gauges", options)} if sites else {}
    reading = formats.read(Request(path, path.name, "gauges", options, options.variables, **listed))
    chunks = [pickle.loads(pickle.dumps(chunk))() for chunk in reading.chunks]
    assert all(chunk.schema == VALUES for chunk in chunks)
    values = pl.DataFrame(pa.concat_tables([VALUES.empty_table(), *chunks]))
    values = values.with_columns(pl.col("variable", "site").cast(pl.String))
    return reading, values.sort(VALUES.names[:-2])


def read_sites(path, **keys):
    """A station list as tuples of id, name, lat, lon and elevation."""
    sites = formats.read_sites(path, path.name, "gauges", ReaderOptions.model_validate(keys))
    return pl.DataFrame(sites).drop("y", "x").rows()


def saved(folder, text, name="rain.csv", encoding="utf-8"):
    """A file of this text."""
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def rows(folder, text, *columns, **keys):
    """The chosen columns of a table's values; by default it holds rain in mm."""
    values = read(saved(folder, text), **{"variables": RAIN} | keys)[1]
    return values.select(columns).rows() if len(columns) > 1 else values[columns[0]].to_list()


def refusal(folder, text, **keys):
    """The message with which a table is refused."""
    with pytest.raises(InputError) as error:
        rows(folder, text, "value", **keys)
    return str(error.value)
