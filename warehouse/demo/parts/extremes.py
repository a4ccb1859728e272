"""Design storms for today and for each scenario, and trends."""

from pathlib import Path

import numpy as np
import polars as pl

from abanbar.transforms.seeds import generator
from abanbar.warehouse.demo.world import STATIONS, World

ORDER = 40

_PROJECTED = "".join(
    f"""
[idf.storms_{method}]
dataset = "local_{method}"
scaling_from = "recorder"
durations = [360, 720, 1440]
periods = {{ baseline = [1991, 2010], mid_century = [2041, 2060] }}
"""
    for method in ("sdsm", "dmdm", "multisite")
)

CONFIG = f"""
# --- Design storms and trends ---

[sources.recorder]  # the annual maxima of a recording rain gauge at the dam
path = "data/synthetic_recorder_maxima.csv"
sites = "data/synthetic_stations.csv"
variables.pr = {{ units = "mm" }}

[idf.storms]
dataset = "recorder"
{_PROJECTED}
[trend.gauge_trends]
dataset = "gauges"
variables = ["pr", "tasmax"]
"""

QUERIES = {
    "The 50-year, 6-hour storm at the dam": """
        select dataset, scenario, period, round(depth_mm) as mm, round(depth_low) as low, round(depth_high) as high,
            round(change_percent) as change_percent
        from idf
        where site = '0103' and duration_min = 360 and return_period = 50 and scenario != 'reanalysis'
        order by dataset, scenario
    """,
    "Is it getting warmer or drier at the dam?": """
        select variable, round(10 * slope, 2) as per_decade, round(p_fdr, 3) as p_fdr, significant from trends
        where dataset = 'gauge_trends' and site = '0103' order by variable
    """,
}

_DAM = "0103"


def write(folder: Path, world: World) -> None:
    daily = world.stations["pr"][:, STATIONS["id"].to_list().index(_DAM)]
    # Each day's rain falls in a few heavy hours and many light ones.
    shares = generator("demo", "hours").dirichlet(np.full(24, 0.15), len(daily))
    hours = pl.DataFrame(
        {
            "year": np.repeat(world.days.astype("datetime64[Y]").astype(int) + 1970, 24),
            "rain": (daily[:, None] * shares).ravel(),
        }
    )
    maxima = {f"max_{60 * length}min_mm": pl.col("rain").rolling_sum(length).max() for length in (1, 3, 6, 12, 24)}
    hours.group_by("year").agg(**maxima).sort("year").select(pl.lit(_DAM).alias("station"), pl.all()).write_csv(
        folder / "synthetic_recorder_maxima.csv", float_precision=1
    )
