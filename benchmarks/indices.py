"""SPI-3 and SPEI-3 of 10,000 cells x 480 months in memory: abanbar against climate-indices."""

import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from grids import monthly_weather
from peer import CALIBRATION_YEARS, peer_index

from abanbar.transforms.drought.indices import Method, accumulate, apply_index, by_calendar_month, fit_index, quantity
from abanbar.warehouse.config.engine import Engine

CELLS, MONTHS, SCALE = 10_000, 480, 3
METHOD = Method(zeros="classic")


def own_index(index: str, pr: np.ndarray, pet: np.ndarray) -> np.ndarray:
    """The stage's own functions, on batches of sites in threads as the runner gives them."""
    result = np.empty(pr.shape)

    def batch(first: int) -> None:
        sites = np.s_[:, first : first + 250]
        rain = accumulate(np.ascontiguousarray(pr[sites]), SCALE)
        demand = rain if index == "spi" else accumulate(np.ascontiguousarray(pet[sites]), SCALE)
        totals = by_calendar_month(quantity(index, rain, demand))
        fit = fit_index(index, totals[:CALIBRATION_YEARS], METHOD)
        result[sites] = apply_index(index, fit, totals, METHOD)[0].reshape(MONTHS, -1)

    with ThreadPoolExecutor(Engine().cores) as threads:
        list(threads.map(batch, range(0, CELLS, 250)))
    return result


def main() -> None:
    pr, pet = monthly_weather(CELLS, range(MONTHS)).values()
    for index in ("spi", "spei"):
        ours = partial(own_index, index, pr, pet)
        theirs = partial(peer_index, index, SCALE, pr.reshape(MONTHS, 100, -1), pet.reshape(MONTHS, 100, -1))
        np.testing.assert_allclose(ours(), theirs().reshape(MONTHS, -1), atol=1e-6)
        own, peer = (min(timeit.repeat(work, number=1, repeat=5)) for work in (ours, theirs))
        own_cpu = min(timeit.repeat(ours, timer=time.process_time, number=1, repeat=3))
        print(
            f"{index.upper()}-{SCALE}, {CELLS:,} cells x {MONTHS} months: climate-indices {peer:.2f} s, "
            f"abanbar {own:.2f} s ({own_cpu:.2f} s of CPU), {peer / own:.1f}x faster; agree to 1e-6"
        )


if __name__ == "__main__":
    main()
