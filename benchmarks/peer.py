"""What an analyst would write with xarray and climate-indices: `python peer.py IN.nc OUT.nc`."""

import logging
import os
import sys
import warnings

os.environ["CLIMATE_INDICES_LOG_LEVEL"] = "ERROR"

import numpy as np
import xarray as xr
from climate_indices import compute, indices

FIRST_YEAR, CALIBRATION_YEARS, SCALES = 1981, 30, (1, 3, 6, 12)

logging.disable(logging.WARNING)
warnings.simplefilter("ignore")


def peer_index(index: str, scale: int, pr: np.ndarray, pet: np.ndarray) -> np.ndarray:
    """Of (month, lat, lon) arrays, every cell in one pass."""
    common = {
        "scale": scale,
        "periodicity": compute.Periodicity.monthly,
        "data_start_year": FIRST_YEAR,
        "calibration_year_initial": FIRST_YEAR,
        "calibration_year_final": FIRST_YEAR + CALIBRATION_YEARS - 1,
    }
    if index == "spi":
        return indices.spi(pr, distribution=indices.Distribution.gamma, **common)
    return indices.spei(pr, pet, distribution=indices.Distribution.loglogistic, **common)


if __name__ == "__main__":
    with xr.open_dataset(sys.argv[1]) as grid:
        pr, pet = (grid[name].to_numpy().astype(float) for name in ("pr", "pet"))
        result = xr.Dataset(
            {
                f"{index}_{scale}": (grid.pr.dims, peer_index(index, scale, pr, pet).astype(np.float32))
                for index in ("spi", "spei")
                for scale in SCALES
            },
            grid.pr.coords,
        )
        result.to_netcdf(sys.argv[2], encoding={name: {"zlib": True} for name in result})
