"""Bilinear interpolation between the four cell centres around a point."""

import numpy as np
from scipy.sparse import csr_array

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.weights.grid import SAME_DEGREES, Grid, quads
from abanbar.transforms.weights.matrix import from_neighbours
from abanbar.transforms.weights.sphere import Points, closest, flatten, wrap

# On a sheared grid, the mesh that holds a point need not be the one with the closest middle.
_CANDIDATES = 9

# Nearer a pole than this latitude, meridians converge too fast for latitude and longitude to serve as a plane.
_POLAR = 80

# A point this near a mesh's edge, as a share of the mesh, is on it.
_ON_EDGE = 1e-4


def bilinear(grid: Grid, targets: Points) -> csr_array:
    """Weights (1 - s)(1 - t), s(1 - t), st and (1 - s)t for a point at (s, t) in its mesh; none outside the grid."""
    index, s, t = _locate_curvilinear(grid, targets) if grid.axes is None else _locate(grid, grid.axes, targets)
    weight = np.stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t], axis=1)
    return from_neighbours(index, weight, grid.cells.lat.size)


def _locate(grid: Grid, axes: Points, targets: Points) -> tuple[Ints, Floats, Floats]:
    """The mesh of each target and its place in it, on a grid along parallels and meridians."""
    index, lon = grid.index, axes.lon
    if grid.is_global:
        index, lon = np.hstack([index, index[:, :1]]), np.append(lon, lon[0] + 360)
    west = lon[0] - SAME_DEGREES
    row, t = _bracket(axes.lat, targets.lat)
    column, s = _bracket(lon, targets.lon - 360 * np.floor((targets.lon - west) / 360))
    return quads(index)[row, column], s, t


def _bracket(axis: Floats, values: Floats) -> tuple[Ints, Floats]:
    """The position below each value, and the share of the way to the next; NaN beyond the ends."""
    below = np.clip(np.searchsorted(axis, values) - 1, 0, axis.size - 2)
    share = (values - axis[below]) / (axis[below + 1] - axis[below])
    share[(share < 0) | (share > 1)] = np.nan
    share[np.abs(values - axis[below]) <= SAME_DEGREES] = 0
    share[np.abs(values - axis[below + 1]) <= SAME_DEGREES] = 1
    return below, share


def _locate_curvilinear(grid: Grid, targets: Points) -> tuple[Ints, Floats, Floats]:
    """The same on any grid, by trying the closest meshes in turn."""
    meshes = quads(grid.index).reshape(-1, 4)
    meshes = meshes[(meshes >= 0).all(axis=1)]
    index, place = np.full((targets.lat.size, 4), -1), np.full((2, targets.lat.size), np.nan)
    if len(meshes):
        middles = Points.from_vectors(grid.cells.vectors()[meshes].sum(axis=1))
        for candidate in closest(middles, targets, _CANDIDATES)[1].T:
            lost = np.flatnonzero(index[:, 0] < 0)
            mesh = meshes[candidate[lost]]
            found = _invert(_offsets(grid.cells.take(mesh), targets.take(lost[:, None])))
            inside = (np.abs(found - 0.5) <= 0.5 + _ON_EDGE).all(axis=0)
            index[lost[inside]], place[:, lost[inside]] = mesh[inside], np.clip(found[:, inside], 0, 1)
    return index, place[0], place[1]


def _offsets(nodes: Points, targets: Points) -> Floats:
    """Each mesh's nodes as (node, 2, target) on a plane whose origin is its target."""
    east = wrap(nodes.lon[:, :1] - targets.lon) + wrap(nodes.lon - nodes.lon[:, :1])
    plane = np.where(np.abs(targets.lat) > _POLAR, flatten(nodes, targets), (east, nodes.lat - targets.lat))
    return np.moveaxis(plane, 2, 0)


def _invert(nodes: Floats) -> Floats:
    """Solve a + b s + c t + d s t = 0 for (s, t) by Newton's method; NaN where it does not settle."""
    a, b, c, d = nodes[0], nodes[1] - nodes[0], nodes[3] - nodes[0], nodes[0] - nodes[1] + nodes[2] - nodes[3]
    place = np.full(a.shape, 0.5)
    with np.errstate(all="ignore"):
        for _ in range(8):
            s, t = place
            miss, by_s, by_t = a + b * s + c * t + d * s * t, b + d * t, c + d * s
            step = np.stack([_cross(miss, by_t), _cross(by_s, miss)]) / _cross(by_s, by_t)
            place = place - step
        return np.where(np.abs(step).max(axis=0) < 1e-8, place, np.nan)


def _cross(u: Floats, v: Floats) -> Floats:
    return np.asarray(u[0] * v[1] - u[1] * v[0])
