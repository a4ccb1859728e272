"""Writing array files to a provider's layout, and reading them back through the reader."""

import pickle
from typing import NamedTuple

import numpy as np
import polars as pl
import pyarrow as pa
import xarray as xr

from abanbar.ingest.grids import reader
from abanbar.ingest.reading import VALUES, ReaderOptions, Reading, Request

KEY = ["variable", "site", "member", "issued", "year", "month", "day", "minute"]


class Loaded(NamedTuple):
    reading: Reading
    rows: pl.DataFrame

    def values(self, **where):
        return self.rows.filter(**where)["value"].to_numpy() if where else self.rows["value"].to_numpy()

    def distinct(self, *columns):
        found = self.rows.select(columns).unique().sort(columns)
        return found.to_series().to_list() if len(columns) == 1 else found.rows()

    @property
    def sites(self):
        return pl.from_arrow(self.reading.sites)


def describe(path, scenario=None, neighbours=(), usual_frequency=None, **keys):
    options = ReaderOptions(**keys)
    context = {"scenario": scenario, "neighbours": tuple(neighbours), "usual_frequency": usual_frequency}
    return reader.read(Request(path, path.name, "grid", options, options.variables, **context))


def load(path, **keys):
    """Read a file as the lake does, and hold the reader to its contract."""
    assert reader.recognises(path)
    reading = describe(path, **keys)
    tables = [pickle.loads(pickle.dumps(chunk))() for chunk in reading.chunks]
    assert all(table.schema == VALUES for table in tables)
    rows = pl.from_arrow(pa.concat_tables([VALUES.empty_table(), *tables]))
    rows = rows.with_columns(pl.col("variable", "site").cast(pl.String)).sort(KEY)
    assert rows.n_unique(KEY) == len(rows)
    assert rows["value"].is_finite().all()
    assert set(rows["site"].unique()) <= set(reading.sites["site"].to_pylist())
    return Loaded(reading, rows)


def times(count, units="days since 2001-01-01", first=0, step=1, dim="time", **attrs):
    return dim, first + step * np.arange(count), {"units": units, **attrs}


def write_grid(path, values, time=None, name="pr", units="mm", lat=(31.0,), lon=(54.0,), attrs=None, **file_attrs):
    """A (time, lat, lon) file. A 1-D series is given to every cell."""
    values = np.asarray(values)
    if values.ndim == 1:
        values = np.tile(values[:, None, None], (1, len(lat), len(lon)))
    variable = (("time", "lat", "lon"), values, {"units": units, **(attrs or {})})
    coords = {"time": time or times(len(values)), "lat": np.asarray(lat), "lon": np.asarray(lon)}
    return save(path, xr.Dataset({name: variable}, coords, file_attrs))


def save(path, dataset, **options):
    dataset.to_netcdf(path, **options)
    return path


def write_grib(path, messages, sample="regular_ll_sfc_grib2"):
    """Messages on a 2 x 2 grid, each a dict of ecCodes keys and a `value`; the cells get 1, 2, 3 and 4 times it."""
    import eccodes

    grid = {"Ni": 2, "Nj": 2, "iDirectionIncrementInDegrees": 1.5, "jDirectionIncrementInDegrees": 1.5}
    grid |= {"latitudeOfFirstGridPointInDegrees": 33.0, "latitudeOfLastGridPointInDegrees": 31.5}
    grid |= {"longitudeOfFirstGridPointInDegrees": 52.5, "longitudeOfLastGridPointInDegrees": 54.0}
    with path.open("wb") as file:
        for message in messages:
            handle = eccodes.codes_grib_new_from_samples(sample)
            for key, value in (grid | message | {"bitsPerValue": 24}).items():
                if key != "value":
                    eccodes.codes_set(handle, key, value)
            eccodes.codes_set_values(handle, message["value"] * np.arange(1.0, 5))
            eccodes.codes_write(handle, file)
            eccodes.codes_release(handle)
    return path
