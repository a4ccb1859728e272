"""Weights by great-circle distance: the nearest source, and inverse distance."""

import numpy as np
import shapely
from scipy.sparse import csr_array

from abanbar.transforms.arrays import Bools
from abanbar.transforms.weights.matrix import from_neighbours
from abanbar.transforms.weights.sphere import Points, closest, flatten

# A source this near its target takes all the weight but a trace, which lets the others stand in when it has no value.
_TOUCHING_KM = 0.01
_TRACE = 1e-30


def inverse_distance(sources: Points, targets: Points, *, neighbours: int, power: float, reach_km: float) -> csr_array:
    """Weights in proportion to distance ** -power, over the closest sources within reach."""
    km, index = closest(sources, targets, neighbours)
    km = np.where(km < _TOUCHING_KM, _TRACE ** (1 / power), km)
    weight = np.where(km <= reach_km, (km[:, :1] / km) ** power, 0)
    return from_neighbours(index, weight / np.maximum(weight.sum(axis=1, keepdims=True), 1), sources.lat.size)


def beyond_network(stations: Points, targets: Points) -> Bools:
    """Whether each target lies outside the stations' convex hull by more than their usual spacing."""
    centre = stations.centre()
    hull = shapely.convex_hull(shapely.multipoints(np.column_stack(flatten(stations, centre))))
    spacing = np.median(closest(stations, stations, 2)[0][:, -1])
    return np.asarray(~shapely.intersects_xy(hull.buffer(max(spacing, 1)), *flatten(targets, centre)))
