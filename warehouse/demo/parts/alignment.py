"""Common sites and months: a grid at the gauges, basin means, Solar Hijri months, and a patchy record mended."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from abanbar.transforms.seeds import generator
from abanbar.warehouse.demo.world import STATIONS, World, elevation

ORDER = 5

CONFIG = """
# --- Common sites and months ---

[regrid.reanalysis_at_gauges]
dataset = "reanalysis"
to = "gauges"
method = "bilinear"

[basin.basins]
dataset = "reanalysis"
polygons = "data/synthetic_basins.geojson"
id = "code"
name = "name"
method = "area"
dem = "data/synthetic_dem.nc"

[calendar.gauges_hijri]
dataset = "gauges"
variables = ["pr"]
to = "solar_hijri"

[sources.logbook]
path = "data/synthetic_logbook.csv"
sites = "data/synthetic_stations.csv"
variables.tas = { from = "temperature", units = "degC" }

[fill.logbook_filled]
dataset = "logbook"
"""

QUERIES = {
    "Rain over the basins in 2024": """
        select name, round(value) as rain_mm from annual join sites using (dataset, site)
        where dataset = 'basins' and variable = 'pr' and year = 2024 order by site
    """,
}

_BASINS = {
    "upper": [(50.9, 32.3), (51.0, 32.8), (50.7, 33.3), (50.2, 33.25), (50.15, 32.6), (50.5, 32.25)],
    "lower": [(50.9, 32.3), (51.4, 32.05), (51.95, 32.1), (51.9, 32.7), (51.45, 33.1), (51.0, 32.8)],
}


def write(folder: Path, world: World) -> None:
    features = [
        {
            "type": "Feature",
            "properties": {"code": code, "name": f"{code.title()} basin (synthetic)"},
            "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
        }
        for code, ring in _BASINS.items()
    ]
    (folder / "synthetic_basins.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))

    lat, lon = np.linspace(32, 33.5, 31), np.linspace(50, 52, 41)
    heights = xr.DataArray(elevation(lat[:, None], lon), {"lat": lat, "lon": lon}, attrs={"units": "m"})
    heights.to_dataset(name="elevation").to_netcdf(folder / "synthetic_dem.nc")

    # A logbook as they come: gaps, a lost decimal point and a lost minus sign.
    truth = world.monthly((world.stations["tasmin"] + world.stations["tasmax"]) / 2, total=False)
    written = np.where(generator("demo", "logbook").random(truth.shape) < 0.08, np.nan, truth)
    written[102, 2], written[200, 4] = truth[102, 2] * 10, -truth[200, 4]
    pl.DataFrame(
        {
            "station": np.repeat(STATIONS["id"].to_list(), len(world.months)),
            "date": np.tile(world.months.astype("datetime64[D]"), STATIONS.height),
            "temperature": written.T.ravel(),
        }
    ).fill_nan(None).write_csv(folder / "synthetic_logbook.csv", float_precision=1)
