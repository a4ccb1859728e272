"""Local climate projections: three downscaling methods, and drought from the downscaled weather."""

from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from abanbar.transforms.arrays import Floats
from abanbar.transforms.seeds import generator
from abanbar.warehouse.demo.world import World, persistent

ORDER = 30

_RAIN = """predictors = "large_scale"
reference = "two_gauges"
apply_to = "climate_model"
variables = ["pr"]
members = 2
periods = { baseline = [1991, 2010], mid_century = [2041, 2060] }"""

_RDI = """indices = ["rdi", "rdi_smoothed"]
scales = [1, 3, 6]
min_years = 19  # 20 years hold 19 whole winters"""

CONFIG = f"""
# --- Local climate projections ---

[sources.two_gauges]  # few stations, years and members keep the demo quick
path = "data/synthetic_gauges.csv"
sites = "data/synthetic_stations.csv"
box = [50.35, 32.3, 51, 32.8]
period = [1991, 2010]
variables.pr = {{ from = "rain", units = "mm" }}
variables.tasmin = {{ from = "tmin", units = "degC" }}
variables.tasmax = {{ from = "tmax", units = "degC" }}
variables.hurs = {{ from = "humidity", units = "%" }}
variables.sfcWind = {{ from = "wind", units = "m/s" }}
variables.sund = {{ from = "sunshine", units = "h" }}

[sources.large_scale]
role = "predictor"
path = "data/synthetic_predictors.nc"

[sources.climate_model]
role = "simulation"
scenarios = {{ historical = "data/synthetic_model_historical.nc", ssp585 = "data/synthetic_model_ssp585.nc" }}

[downscale.local_sdsm]
method = "sdsm"
{_RAIN}

[downscale.local_dmdm]
method = "dmdm"
group = "year"
max_predictors = 4
{_RAIN}

[downscale.local_multisite]
method = "multisite"
{_RAIN}

# --- Drought from downscaled weather, against the observed ---

[downscale.local_weather]
method = "sdsm"
predictors = "large_scale"
reference = "two_gauges"
members = 2

[correct.local_rain]
dataset = "local_weather"
reference = "two_gauges"
method = "ls"
variables = ["pr"]

[pet.local_pet]
dataset = "local_weather"
method = "penman_monteith"

[drought.local_rdi]
dataset = ["local_weather", "local_rain"]
pet = "local_pet"
{_RDI}

[drought.observed_rdi]
dataset = "two_gauges"
pet = "gauges_pet"
{_RDI}

[verify.local_rdi_skill]
datasets = ["local_rdi"]
reference = "observed_rdi"
"""

QUERIES = {
    "How well does downscaled weather give the observed drought index?": """
        select variable, round(r, 2) as r, round(rmse, 2) as rmse, round(within_half, 2) as within_half from scores
        where analysis = 'local_rdi_skill' and scenario = 'reanalysis' and statistic = 'mean'
            and site is null and month is null
        order by variable
    """,
}


def write(folder: Path, world: World) -> None:
    known = world.days < np.datetime64("2011")
    reanalysis = _fields("reanalysis", world.days[known], world.moisture[known], world.warmth[known], margin=0)
    reanalysis.to_netcdf(folder / "synthetic_predictors.nc")
    for scenario, first, drying, warming in (("historical", 1991, 0, 0), ("ssp585", 2041, 0.15, 1.1)):
        days = np.arange(f"{first}-01-01", f"{first + 20}-01-01", dtype="datetime64[D]")
        moisture = persistent(f"{scenario} moisture", len(days), 0.55) - drying
        warmth = persistent(f"{scenario} warmth", len(days), 0.8) + warming
        # Like a real model, it has weather, biases, a grid and a calendar of its own.
        model = _fields(scenario, days, 1.2 * moisture + 0.4, 0.9 * warmth - 0.6, margin=0.5)
        winter = np.cos(2 * np.pi * (model["time"].dt.dayofyear - 20) / 365.25)
        model["tasmax"] = (1.1 * model["ta850"] - 15 - 14 * winter).astype(np.float32).assign_attrs(units="K")
        model.convert_calendar("noleap").to_netcdf(folder / f"synthetic_model_{scenario}.nc")


def _fields(name: str, days: NDArray[np.datetime64], moisture: Floats, warmth: Floats, margin: float) -> xr.Dataset:
    """Pressure, temperature and humidity at the four corners of a box around the gauges."""
    noise = generator("demo", name).standard_normal((3, 2, 2, len(days)))

    def field(values: Floats, units: str) -> xr.Variable:
        return xr.Variable(("lat", "lon", "time"), values.astype(np.float32), {"units": units})

    return xr.Dataset(
        {
            "psl": field(101_500 - 450 * moisture + 500 * noise[0], "Pa"),
            "ta850": field(286 + 2.5 * warmth + 0.8 * noise[1], "K"),
            "hur700": field(np.clip(45 + 10 * moisture + 5 * noise[2], 0, 100), "%"),
        },
        {
            "time": days.astype("datetime64[s]"),
            "lat": ("lat", [31.5 - margin, 34 + margin], {"units": "degrees_north"}),
            "lon": ("lon", [50 - margin, 52.5 + margin], {"units": "degrees_east"}),
        },
        {"title": "Synthetic daily predictors", "Conventions": "CF-1.8"},
    )
