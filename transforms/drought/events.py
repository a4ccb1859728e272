"""Drought events: runs of negative values that reach -1."""

from typing import NamedTuple

import numba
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
    carried = np.zeros((index.shape[1], 3))
    if before is not None:
        carried[before.site] = np.column_stack(before[2:])
    events, still_open = (
        Runs(*rows[:, :3].astype(np.int64).T, *rows[:, 3:].T) for rows in _scan(np.ascontiguousarray(index), carried)
    )
    return events, still_open


@numba.njit(cache=True, nogil=True)
def _scan(index: Floats, running: Floats) -> tuple[Floats, Floats]:
    """Both as rows of Runs' fields. `running` holds each site's months, severity and peak so far."""
    steps, sites = index.shape
    events, still_open = np.empty(((steps // 2 + 1) * sites, 5)), np.empty((steps // 12 * sites, 5))
    ended = opened = 0
    for step in range(steps + 1):
        for site in range(sites):
            months, severity, peak = running[site, 0], running[site, 1], running[site, 2]
            value = index[step, site] if step < steps else 0.0
            dry = value < 0
            if peak <= THRESHOLD and not dry:
                row = events[ended]
                row[0], row[1], row[2], row[3], row[4] = site, step - 1, months, severity, peak
                ended += 1
            months, severity, peak = (months + 1, severity - value, min(peak, value)) if dry else (0.0, 0.0, 0.0)
            running[site, 0], running[site, 1], running[site, 2] = months, severity, peak
            if step % 12 == 11 and dry:
                row = still_open[opened]
                row[0], row[1], row[2], row[3], row[4] = site, step, months, severity, peak
                opened += 1
    return events[:ended], still_open[:opened]
