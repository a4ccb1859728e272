"""Tables of empirical quantiles, and the way from a value to its place in one and back."""

import numba
import numpy as np

from abanbar.transforms.arrays import Floats, Ints

STEPS = 100
PROBABILITIES = np.linspace(0, 1, STEPS + 1)


def sort_by_site(values: Floats) -> tuple[Floats, Ints]:
    """(time, site) values as sorted (site, time) rows with the missing ones last, and the count of each row."""
    ordered = np.array(values.T, order="C") if len(values) else np.full((values.shape[1], 1), np.nan)
    ordered.sort(axis=1)
    return ordered, (~np.isnan(ordered)).sum(axis=1)


def quantile_table(ordered: Floats, count: Ints, skip: Ints | int = 0) -> Floats:
    """The (site, step) type-8 quantiles of the first `count` values of sorted rows, less the `skip` lowest."""
    n = (count - skip)[:, None]
    rank = np.clip((n + 1 / 3) * PROBABILITIES - 2 / 3, 0, np.maximum(n - 1, 0)) + np.reshape(skip, (-1, 1))
    rank = np.minimum(rank, ordered.shape[1] - 1)
    below = np.take_along_axis(ordered, np.floor(rank).astype(np.int64), axis=1)
    above = np.take_along_axis(ordered, np.ceil(rank).astype(np.int64), axis=1)
    return np.where(n > 0, below + (above - below) * (rank % 1), np.nan)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def places(table: Floats, values: Floats, draws: Floats) -> Floats:
    """Where (time, site) values lie in a table, from 0 to STEPS.

    A value equal to several quantiles takes their middle. The lowest value, such as no rain, can fill most of a table,
    so it is spread over its steps by the uniform `draws`.
    """
    result = np.empty_like(values)
    for time in range(values.shape[0]):
        for site in range(values.shape[1]):
            value = values[time, site]
            # A search without branches: their mispredictions would cost more than all the rest.
            step, span = 0, STEPS + 1
            while span > 1:
                half = span // 2
                step += half * (table[site, step + half] <= value)
                span -= half
            below = table[site, step]
            if value > below and step < STEPS:
                result[time, site] = step + (value - below) / (table[site, step + 1] - below)
            elif np.isnan(value + below):
                result[time, site] = np.nan
            elif value <= table[site, 0]:
                result[time, site] = step * draws[time, site]
            else:
                first = step
                while table[site, first - 1] == value:
                    first -= 1
                result[time, site] = (first + step) / 2
    return result


@numba.njit(cache=True, nogil=True, error_model="numpy")
def look_up(table: Floats, at: Floats) -> Floats:
    """The quantiles at (time, site) places, linear between the steps."""
    result = np.empty_like(at)
    for time in range(at.shape[0]):
        for site in range(at.shape[1]):
            place = at[time, site]
            step = min(int(place), STEPS - 1) if place >= 0 else 0
            result[time, site] = table[site, step] + (place - step) * (table[site, step + 1] - table[site, step])
    return result
