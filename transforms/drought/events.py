"""Drought events: runs of negative values that reach -1."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Floats, Ints

THRESHOLD = -1


class Runs(NamedTuple):
    """Runs of negative values, each as it stands at the month `end`."""

    site: Ints
    end: Ints
    months: Ints
    severity: Floats
    peak: Floats


def find_runs(index: Floats, before: Runs | None = None) -> tuple[Runs, Runs]:
    """The events in (month, site) values of whole years, and the runs that are open at each year's end.

    `before` holds the runs that were open just before the first month. One that ends there has `end` -1.
    """
    steps, sites = index.shape
    # Each site's months side by side, with a slot in front for the run carried in and one behind to end the last.
    width = steps + 2
    depth = np.zeros((sites, width))
    depth[:, 1:-1] = np.fmin(index, 0).T
    earlier_months, earlier_severity = np.zeros(sites, np.int64), np.zeros(sites)
    if before is not None:
        depth[before.site, 0] = before.peak
        earlier_months[before.site], earlier_severity[before.site] = before.months - 1, before.severity + before.peak
    flat = depth.ravel()
    dry = flat < 0
    edges = np.flatnonzero(np.diff(dry, prepend=False))
    starts, stops = edges[::2], edges[1::2]

    def measure(first: Ints, stop: Ints) -> Runs:
        site, carried = first // width, first % width == 0
        # Ranges may overlap, and `reduceat` also reduces what lies between them; only every other result is wanted.
        bounds = np.stack([first, stop], axis=1).ravel()
        return Runs(
            site,
            (stop - 1) % width - 1,
            stop - first + carried * earlier_months[site],
            carried * earlier_severity[site] - np.add.reduceat(flat, bounds)[::2],
            np.minimum.reduceat(flat, bounds)[::2],
        )

    runs = measure(starts, stops)
    site, year = np.nonzero(depth[:, 12:-1:12] < 0)
    decembers = site * width + 12 * (year + 1)
    still_open = measure(starts[np.searchsorted(starts, decembers, side="right") - 1], decembers + 1)
    reached = runs.peak <= THRESHOLD
    return Runs(*(column[reached] for column in runs)), still_open  # type: ignore[arg-type]
