"""Seasonal forecasts: a drought outlook at the gauges, and two learners compared on a grid."""

from pathlib import Path

import numpy as np
import polars as pl
import xarray as xr

from abanbar.transforms.arrays import Floats
from abanbar.transforms.seeds import generator
from abanbar.warehouse.demo.world import GRID_LAT, GRID_LON, World

ORDER = 20

CONFIG = """
# --- A drought outlook ---

[sources.seasonal]
role = "forecast"
path = "data/synthetic_seasonal.nc"

[regrid.seasonal_at_gauges]
dataset = "seasonal"
to = "gauges"
variables = ["pr"]

[postprocess.calibrated]
dataset = "seasonal_at_gauges"
reference = "gauges"
method = "emos"
year_start_month = 10

[drought.outlook]
dataset = "calibrated"
reference = "monitor"
scales = [3]

[verify.forecast_skill]
datasets = ["seasonal_at_gauges", "calibrated"]
reference = "gauges"

# --- Rain, PET and drought forecast on a grid by two learners, trained up to 2014 ---

[sources.district]
sites = "data/synthetic_district_grid.csv"

[regrid.district_forecast]
dataset = "seasonal"
to = "district"

[regrid.district_observed]
dataset = "reanalysis"
to = "district"

[pet.district_forecast_pet]
dataset = "district_forecast"
method = "hargreaves_samani"

[pet.district_observed_pet]
dataset = "district_observed"
method = "hargreaves_samani"

[postprocess.by_tree]
dataset = ["district_forecast", "district_forecast_pet"]
reference = ["district_observed", "district_observed_pet"]
variables = ["pr", "pet"]
method = "tree"
validation = { train = [1991, 2014], test = [2015, 2024] }

[postprocess.by_svr]
dataset = ["district_forecast", "district_forecast_pet"]
reference = ["district_observed", "district_observed_pet"]
variables = ["pr", "pet"]
method = "svr"
validation = { train = [1991, 2014], test = [2015, 2024] }

[drought.district_drought]
dataset = "district_observed"
pet = "district_observed_pet"
indices = ["spi", "spei"]
scales = [1]
calibration = [1991, 2020]

[drought.drought_by_tree]
dataset = "by_tree"
reference = "district_drought"
indices = ["spi", "spei"]
scales = [1]

[drought.drought_by_svr]
dataset = "by_svr"
reference = "district_drought"
indices = ["spi", "spei"]
scales = [1]

[verify.learners]
datasets = ["drought_by_tree", "drought_by_svr"]
reference = "district_drought"
"""

QUERIES = {
    "What is the chance of drought (SPI-3 of -1 or less) in the coming months?": """
        select name, date, round(median, 1) as spi_3, round(p_moderate, 2) as chance
        from drought_outlook join sites using (dataset, site)
        where dataset = 'outlook' and issued = '2025-01-01' and site in ('0101', '0103') order by site, lead
    """,
    "Can the rain forecast be trusted?": """
        select dataset, lead, round(crpss, 2) as skill, verdict as against_climatology from scores
        where analysis = 'forecast_skill' and statistic = 'median' and site is null and month is null order by all
    """,
}

_MEMBERS = 15
_CORRELATIONS = np.array([0.7, 0.4, 0.15])  # of the forecast's signal with the truth, by lead


def write(folder: Path, world: World) -> None:
    cells = [(f"r{row}c{column}", 32.0 + 0.5 * row - 0.1, 50.1 + 0.6 * column) for row in (1, 2) for column in (1, 2)]
    pl.DataFrame(cells, ["id", "lat", "lon"], orient="row").write_csv(
        folder / "synthetic_district_grid.csv", float_precision=1
    )

    def coarse(name: str) -> Floats:
        values = world.monthly(world.grid[name], total=False)
        return values.reshape(-1, 12, len(GRID_LAT), len(GRID_LON))[..., ::3, ::2]

    fields = {
        "pr": (0.7 * np.maximum(_forecast(np.sqrt(coarse("pr"))), 0) ** 2, "mm/day"),
        "tasmin": (_forecast(coarse("tasmin")) - 1, "degC"),
        "tasmax": (_forecast(coarse("tasmax")) - 2.5, "degC"),
    }
    axes = ("forecast_reference_time", "forecastMonth", "number", "lat", "lon")
    xr.Dataset(
        {name: (axes, values.astype(np.float32), {"units": units}) for name, (values, units) in fields.items()},
        {
            "forecast_reference_time": np.append(world.months, world.months[-1] + 1).astype("datetime64[s]"),
            "forecastMonth": np.arange(len(_CORRELATIONS)) + 1,
            "number": np.arange(_MEMBERS),
            "lat": ("lat", GRID_LAT[::3], {"units": "degrees_north"}),
            "lon": ("lon", GRID_LON[::2], {"units": "degrees_east"}),
        },
        {"title": "Synthetic seasonal forecasts", "Conventions": "CF-1.8"},
    ).to_netcdf(folder / "synthetic_seasonal.nc")


def _forecast(truth: Floats) -> Floats:
    """From (year, month, lat, lon) to (issue, lead, member, lat, lon). Other years' anomalies serve as the errors.

    Every variable draws the same years, so that a member's weather hangs together.
    """
    years, random = len(truth), generator("demo", "seasonal")
    normal = truth.mean(axis=0)
    anomaly = truth - normal
    year, month = np.divmod(np.arange(12 * years + 1)[:, None, None] + np.arange(len(_CORRELATIONS))[:, None], 12)
    shared = anomaly[random.integers(years, size=month.shape), month]
    own = anomaly[random.integers(years, size=(*month.shape[:2], _MEMBERS)), month]
    skill = _CORRELATIONS[:, None, None, None]
    # Past the end of the record, the last year's drought goes on.
    signal = skill * anomaly[np.minimum(year, years - 1), month] + np.sqrt(1 - skill**2) * shared
    return np.asarray(normal[month] + 0.8 * signal + 0.4 * own)
