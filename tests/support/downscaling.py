"""The real downscaling data as arrays, read without abanbar."""

import numpy as np
import polars as pl
import xarray as xr


def novi_sad(data):
    """Dates, predictors by name, rain and maximum temperature, 1948 to 2017."""
    files = sorted((data / "sdsm").glob("ncep_*.dat"))
    predictors = {file.stem: _column(file) for file in files}
    days = len(predictors["ncep_temp"])
    rain, tasmax = (_column(data / "sdsm" / f"NoviSad{name}OBS.dat")[:days] for name in ("Prec", "Tmax"))
    return np.datetime64("1948-01-01") + np.arange(days), predictors, rain, tasmax


def iberia_stations(data, variable):
    """Dates, and each station's values by id."""
    table = pl.read_csv(data / "iberia" / f"stations_{variable}.csv", try_parse_dates=True, infer_schema_length=None)
    return table["date"].to_numpy(), {name: table[name].cast(float).to_numpy() for name in table.columns[1:]}


def iberia_reanalysis(data, lats, lons):
    """(day, predictor) pressure, temperature and humidity at the cells named."""
    columns = []
    for file, variable in (("psl", "psl"), ("ta850", "ta"), ("hus850", "hus")):
        with xr.open_dataset(data / "iberia" / f"ncep_{file}.nc") as grid:
            cells = grid[variable].sel(lat=lats, lon=lons).transpose("time", ...).to_numpy()
        columns.append(cells.reshape(len(cells), -1).astype(float))
    return np.hstack(columns)


def _column(file):
    values = np.array(file.read_text().split(), dtype=float)
    return np.where(values == -999, np.nan, values)
