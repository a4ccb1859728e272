"""Read a table in a test."""

import pickle

import polars as pl
import pyarrow as pa

from abanbar.ingest import formats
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
