"""The demo's true weather, from which each part makes its files."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import signal, special

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.seeds import generator

# Known droughts, as their first and last months. The last has not ended.
DROUGHTS = (("1999-10", "2001-09"), ("2008-01", "2008-12"), ("2023-10", "2024-12"))

STATIONS = pl.DataFrame(
    {
        "id": ["0101", "0102", "0103", "0104", "0105"],
        "name": [
            "Upper Spring (synthetic)",
            "Snow Pass (synthetic)",
            "Dam (synthetic)",
            "قنات (synthetic)",
            "Salt Flat (synthetic)",
        ],
        "lat": [33.1, 32.7, 32.4, 32.9, 32.2],
        "lon": [50.3, 50.4, 50.9, 51.4, 51.8],
    }
)
GRID_LAT, GRID_LON = np.arange(32.0, 33.6, 0.5), np.arange(50.0, 52.1, 0.5)


def elevation(lat: Floats, lon: Floats) -> Floats:
    """Metres: mountains in the west, falling to a salt flat."""
    return np.round(1150 + 1500 * np.exp(-(((lon - 50) / 0.9) ** 2)) + 120 * (lat - 32.5))


@dataclass(frozen=True)
class World:
    """Daily weather of 1991 to 2024."""

    days: NDArray[np.datetime64]
    moisture: Floats
    """The large-scale drivers, a standard normal value a day: what predictors may be made of."""
    warmth: Floats
    stations: dict[str, Floats]
    """(day, station) values of pr, tasmin, tasmax, hurs, sfcWind and sund."""
    grid: dict[str, Floats]
    """The same as (day, cell), latitude first."""

    @property
    def months(self) -> NDArray[np.datetime64]:
        return np.unique(self.days.astype("datetime64[M]"))

    def monthly(self, daily: Floats, *, total: bool) -> Floats:
        starts: Ints = np.searchsorted(self.days, self.months.astype("datetime64[D]"))
        sums = np.add.reduceat(daily, starts, axis=0)
        return sums if total else (sums.T / np.diff(starts, append=len(daily))).T


def make_world() -> World:
    days = np.arange("1991-01-01", "2025-01-01", dtype="datetime64[D]")
    months = days.astype("datetime64[M]")
    dry = sum((months >= np.datetime64(first)) & (months <= np.datetime64(last)) for first, last in DROUGHTS)
    moisture = (
        0.96 * persistent("storms", len(days), 0.55) + 0.12 * persistent("seasons", len(days), 0.985) - 0.5 * dry + 0.06
    )
    warmth = 0.9 * persistent("warmth", len(days), 0.8) + np.linspace(-0.25, 0.25, len(days)) + 0.25 * dry
    cell_lat, cell_lon = (axis.ravel() for axis in np.meshgrid(GRID_LAT, GRID_LON, indexing="ij"))
    lat, lon = np.append(STATIONS["lat"], cell_lat), np.append(STATIONS["lon"], cell_lon)
    local = weather(days, moisture, warmth, lat, lon)
    count = STATIONS.height
    return World(
        days,
        moisture,
        warmth,
        {name: each[:, :count] for name, each in local.items()},
        {name: each[:, count:] for name, each in local.items()},
    )


def persistent(name: str, steps: int, memory: float) -> Floats:
    """A standard normal series with this lag-1 autocorrelation."""
    noise = generator("demo", name).standard_normal(steps)
    return np.asarray(signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise))


def weather(
    days: NDArray[np.datetime64], moisture: Floats, warmth: Floats, lat: Floats, lon: Floats
) -> dict[str, Floats]:
    """(day, site) weather under these drivers: wet winters, dry summers, more rain and cold with height."""
    distance = np.hypot(lat[:, None] - lat, lon[:, None] - lon)
    noise = (
        generator("demo", "local").standard_normal((5, len(days), len(lat)))
        @ np.linalg.cholesky(np.exp(-distance / 1.5)).T
    )
    winter = np.cos(2 * np.pi * ((days - days.astype("datetime64[Y]")).astype(int) - 20) / 365.25)[:, None]
    height = (elevation(lat, lon) - 1150) / 1000
    wetness = 0.8 * moisture[:, None] + 0.6 * noise[0]
    threshold = -special.ndtri((0.012 + 0.1 * (1 + winter) ** 1.3) * (0.75 + 0.4 * height))
    excess = np.maximum(wetness - threshold, 0)
    pr = np.where(excess > 0, 0.5 + (7 + 4 * height) * excess**1.3, 0)
    mean = 18.5 - 12 * winter - 6.5 * height + 2.2 * warmth[:, None] + 0.7 * noise[1]
    spread = np.clip(14 - 2 * winter - 1.8 * wetness + 0.8 * noise[2], 3, None)
    return {
        "pr": pr,
        "tasmin": mean - spread / 2,
        "tasmax": mean + spread / 2,
        "hurs": 100 * special.expit(-0.5 + 0.7 * winter + 0.5 * wetness - 0.1 * warmth[:, None]),
        "sfcWind": np.exp(0.9 + 0.1 * wetness + 0.3 * noise[3]),
        "sund": (11.7 - 1.9 * winter) * special.expit(1.4 - 0.5 * winter - wetness + 0.4 * noise[4]),
    }
