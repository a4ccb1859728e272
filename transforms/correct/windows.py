"""The stretch of a run within which quantile delta mapping ranks each value."""

from collections.abc import Iterator, Sequence

import numpy as np

from abanbar.transforms.arrays import Bools, Ints

WINDOW_YEARS = 30
STRIDE_YEARS = 10


def windows(months: Ints, periods: Sequence[tuple[int, int]]) -> Iterator[tuple[Bools, Bools]]:
    """Pairs of (steps to correct, steps to rank them among); each step is corrected once.

    A period of ten years or more is its own window, and the first that holds a step takes it. The other steps go a
    decade at a time, in the 30 years around it. That window never crosses a missing year to another time slice.
    """
    left = np.ones(len(months), dtype=bool)
    years = months // 12
    for first, last in periods:
        window = (first <= months) & (months <= last)
        if len(np.unique(years[window])) >= STRIDE_YEARS and (window & left).any():
            yield window & left, window
            left = left & ~window
    present = np.unique(years)
    for stretch in np.split(present, np.flatnonzero(np.diff(present) > 1) + 1):
        for decade in np.unique(stretch // STRIDE_YEARS) * STRIDE_YEARS:
            centred = decade - (WINDOW_YEARS - STRIDE_YEARS) // 2
            start = max(stretch[0], min(centred, stretch[-1] - WINDOW_YEARS + 1))
            window = (start <= years) & (years <= min(start + WINDOW_YEARS - 1, stretch[-1]))
            steps = left & window & (decade <= years) & (years < decade + STRIDE_YEARS)
            if steps.any():
                yield steps, window
