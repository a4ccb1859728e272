"""Synthetic NetCDF grids for the benchmarks, written a year at a time."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import netCDF4
import numpy as np

FIRST_YEAR = 1981


def monthly_weather(cells: int, months: range) -> dict[str, np.ndarray]:
    """(month, cell) rain with dry summer months, and PET. Months count from January 1981."""
    random = np.random.default_rng([cells, months.start])
    winter = np.cos(2 * np.pi * np.array(months) / 12)[:, None]
    shape = (len(months), cells)
    rain = random.gamma(1.6 + 0.7 * winter, 15 + 8 * winter, shape) * (random.random(shape) > 0.08 - 0.08 * winter)
    return {"pr": rain.round(1), "pet": ((110 - 70 * winter) * random.normal(1, 0.08, shape)).round(1)}


def write_grid(
    path: Path, rows: int, columns: int, steps: range, names: Sequence[str] = ("pr", "pet"), *, daily: bool = False
) -> None:
    """These variables on a 0.1 degree grid, for these months or days."""
    with netCDF4.Dataset(path, "w") as file:
        for name, size, start, units in (("lat", rows, 10, "degrees_north"), ("lon", columns, 30, "degrees_east")):
            file.createDimension(name, size)
            axis = file.createVariable(name, "f8", name)
            axis[:], axis.units = start + 0.1 * np.arange(size), units
        file.createDimension("time", len(steps))
        file.createDimension("bounds", 2)
        edges = [
            step if daily else (date(FIRST_YEAR + step // 12, step % 12 + 1, 1) - date(FIRST_YEAR, 1, 1)).days
            for step in range(steps.start, steps.stop + 1)
        ]
        time = file.createVariable("time", "f8", "time")
        time[:], time.units, time.bounds = edges[:-1], f"days since {FIRST_YEAR}-01-01", "time_bounds"
        file.createVariable("time_bounds", "f8", ("time", "bounds"))[:] = np.column_stack([edges[:-1], edges[1:]])
        for name in names:
            file.createVariable(name, "f4", ("time", "lat", "lon")).units = "degC" if "tas" in name else "mm"
        for at in range(0, len(steps), 12):
            weather = monthly_weather(rows * columns, steps[at : at + 12])
            weather |= {"tasmin": weather["pet"] / 10, "tasmax": weather["pet"] / 8 + 10}
            for name in names:
                file[name][at : min(at + 12, len(steps))] = weather[name].reshape(-1, rows, columns) / (
                    30 if daily else 1
                )
