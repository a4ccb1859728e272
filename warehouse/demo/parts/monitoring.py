"""Drought monitoring at gauges and on a grid."""

from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from abanbar.warehouse.demo.world import GRID_LAT, GRID_LON, STATIONS, World, elevation

ORDER = 0

CONFIG = """
# --- Drought monitoring ---

[sources.gauges]
path = "data/synthetic_gauges.csv"
sites = "data/synthetic_stations.csv"
variables.pr = { from = "rain", units = "mm" }
variables.tasmin = { from = "tmin", units = "degC" }
variables.tasmax = { from = "tmax", units = "degC" }
variables.hurs = { from = "humidity", units = "%" }
variables.sfcWind = { from = "wind", units = "m/s" }
variables.sund = { from = "sunshine", units = "h" }

[pet.gauges_pet]
dataset = "gauges"
method = "penman_monteith"

[drought.monitor]
dataset = "gauges"
pet = "gauges_pet"
indices = ["spi", "spei", "rdi"]
scales = [1, 3, 6, 12]
calibration = [1991, 2020]

[sources.reanalysis]
path = "data/synthetic_reanalysis.nc"

[pet.grid_pet]
dataset = "reanalysis"
method = "hargreaves"

[drought.grid_monitor]
dataset = "reanalysis"
pet = "grid_pet"
indices = ["spi", "spei"]
scales = [1, 3, 12]
calibration = [1991, 2020]
"""

QUERIES = {
    "Where is it dry now?": """
        select name, date, round(value, 2) as spei_12, category from drought_index join sites using (dataset, site)
        where dataset = 'monitor' and index_name = 'spei' and scale = 12 and date = '2024-12-01' order by value
    """,
    "The worst droughts at the dam": """
        select start_date, end_date, months, round(severity, 1) as severity, ongoing from drought_events
        where dataset = 'monitor' and site = '0103' and index_name = 'spi' and scale = 12 order by severity desc limit 3
    """,
}

_COLUMNS = {"pr": "rain", "tasmin": "tmin", "tasmax": "tmax", "hurs": "humidity", "sfcWind": "wind", "sund": "sunshine"}


def write(folder: Path, world: World) -> None:
    heights = elevation(STATIONS["lat"].to_numpy(), STATIONS["lon"].to_numpy())
    STATIONS.with_columns(elevation=heights).write_csv(folder / "synthetic_stations.csv")
    pl.DataFrame(
        {
            "station": np.repeat(STATIONS["id"].to_list(), len(world.days)),
            "date": np.tile(world.days, STATIONS.height),
            **{column: world.stations[name].T.ravel() for name, column in _COLUMNS.items()},
        }
    ).write_csv(folder / "synthetic_gauges.csv", float_precision=1)

    def field(name: str, units: str, factor: float, offset: float) -> xr.Variable:
        values = world.monthly(world.grid[name], total=False) * factor + offset
        cube = values.reshape(-1, len(GRID_LAT), len(GRID_LON)).astype(np.float32)
        return xr.Variable(("time", "lat", "lon"), cube, {"units": units})

    xr.Dataset(
        {
            "pr": field("pr", "kg m-2 s-1", 1 / 86_400, 0),
            "tasmin": field("tasmin", "K", 1, 273.15),
            "tasmax": field("tasmax", "K", 1, 273.15),
        },
        {
            "time": world.months.astype("datetime64[s]"),
            "lat": ("lat", GRID_LAT, {"units": "degrees_north"}),
            "lon": ("lon", GRID_LON, {"units": "degrees_east"}),
        },
        {"title": "Synthetic monthly reanalysis", "Conventions": "CF-1.8"},
    ).to_netcdf(folder / "synthetic_reanalysis.nc")
