"""A grid put back together from its list of cells."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.weights.sphere import Points, wrap

# Coordinates are often stored as float32, which is good to about this many degrees.
SAME_DEGREES = 5e-5

# A step this many times as long as the steps beside it is a hole between two regions, not a cell.
_HOLE = 2.5

_Nodes = TypeVar("_Nodes", Floats, Ints)


@dataclass(frozen=True)
class Grid:
    """Cells in rows and columns. A position without a cell has index -1."""

    cells: Points
    index: Ints
    """(row, column): the cell's position in `cells`."""
    axes: Points | None
    """For a grid along parallels and meridians, the rising latitude of each row and longitude of each column."""
    is_global: bool = False
    """Whether the last column lies beside the first."""

    def centres(self) -> Floats:
        """Unit vectors (row, column, 3); NaN where there is no cell."""
        return np.where(self.index[..., None] >= 0, self.cells.vectors()[self.index], np.nan)


def arrange(cells: Points, y: Floats, x: Floats) -> Grid:
    """Arrange cells by their coordinates on the grid's own axes."""
    rows, columns = np.unique(y, return_inverse=True)[1], np.unique(x, return_inverse=True)[1]
    lat, lon = np.empty(rows.max() + 1), np.empty(columns.max() + 1)
    lat[rows], lon[columns] = cells.lat, cells.lon
    if max(np.abs(cells.lat - lat[rows]).max(), np.abs(wrap(cells.lon - lon[columns])).max()) > SAME_DEGREES:
        return Grid(cells, _index(_positions(y)[1], _positions(x)[1]), axes=None)

    eastward, is_global = _eastward(lon)
    (lat, rows), (lon, columns) = _positions(lat[rows]), _positions(eastward[columns])
    return Grid(cells, _index(rows, columns), Points(lat, lon), is_global)


def _index(rows: Ints, columns: Ints) -> Ints:
    index = np.full((rows.max() + 1, columns.max() + 1), -1)
    index[rows, columns] = np.arange(rows.size)
    return index


def _eastward(lon: Floats) -> tuple[Floats, bool]:
    """Longitudes that rise from the grid's western edge, across the date line if need be; and whether it is global."""
    around = np.unique(lon % 360)
    steps = np.diff(around, append=around[0] + 360)
    widest = int(steps.argmax())
    is_global = around.size > 2 and steps[widest] < 1.5 * np.median(steps)
    west = around[(widest + 1) % around.size]
    return wrap(west) + (lon % 360 - west) % 360, bool(is_global)


def _positions(coordinate: Floats) -> tuple[Floats, Ints]:
    """The sorted axis, and each cell's position on it. An empty position is put at either side of a hole."""
    axis = np.unique(coordinate)
    steps = np.diff(axis)
    if steps.size > 1:
        beside = np.pad(steps, 1, mode="reflect")
        before, after = beside[:-2], beside[2:]
        holes = steps > _HOLE * np.maximum(before, after)
        axis = np.sort(np.concatenate([axis, (axis[:-1] + before)[holes], (axis[1:] - after)[holes]]))
    return axis, np.searchsorted(axis, coordinate)


def edges(grid: Grid, axes: Points) -> Points:
    """The edges of rows and columns: halfway between centres, and as far again at the ends."""

    def halfway(axis: Floats) -> Floats:
        padded = np.pad(axis, 1, mode="reflect", reflect_type="odd")
        return (padded[:-1] + padded[1:]) / 2

    lat, lon = np.clip(halfway(axes.lat), -90, 90), halfway(axes.lon)
    if grid.is_global:
        lon[0] = (axes.lon[0] + axes.lon[-1] - 360) / 2
        lon[-1] = lon[0] + 360
        # The outer rows of a global Gaussian grid reach the poles, though halving their spacing falls short.
        lat = np.where(90 - np.abs(lat) < np.diff(axes.lat).min() / 2, np.sign(lat) * 90, lat)
    return Points(lat, lon)


def corners(grid: Grid) -> Points:
    """The four corners (cell, 4) of each cell in order around it; NaN where too few neighbours tell them."""
    if grid.axes is not None:
        lat, lon = np.meshgrid(*edges(grid, grid.axes), indexing="ij")
    else:
        centres = np.pad(grid.centres(), ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
        for axis in (0, 1, 0, 1):
            centres = _extend(centres, axis)
        lat, lon = Points.from_vectors(centres[:-1, :-1] + centres[:-1, 1:] + centres[1:, 1:] + centres[1:, :-1])

    found = Points(np.full((grid.cells.lat.size, 4), np.nan), np.full((grid.cells.lat.size, 4), np.nan))
    present = grid.index >= 0
    found.lat[grid.index[present]], found.lon[grid.index[present]] = quads(lat)[present], quads(lon)[present]
    return found


def quads(nodes: _Nodes) -> _Nodes:
    """The four nodes (row, column, 4) of each mesh of a (row + 1, column + 1) lattice, in order around it."""
    return np.stack([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], axis=2)


def _extend(centres: Floats, axis: int) -> Floats:
    """Put a centre in each empty position that continues a line of two along `axis`."""
    line = np.moveaxis(centres, axis, 0).copy()
    forward, backward = 2 * line[1:-1] - line[:-2], 2 * line[1:-1] - line[2:]
    np.copyto(line[2:], forward, where=np.isnan(line[2:]))
    np.copyto(line[:-2], backward, where=np.isnan(line[:-2]))
    return np.moveaxis(line, 0, axis)
