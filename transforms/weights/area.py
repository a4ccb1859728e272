"""Weights by shared area: conservative regridding, and the cells of a basin.

Shapes are laid on Lambert's cylindrical plane (longitude, sine of latitude), where area is true on the sphere.
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array, kron

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.weights.grid import SAME_DEGREES, Grid, corners, edges
from abanbar.transforms.weights.sphere import Points, wrap

Shapes = NDArray[Any]

_TURNS = (-360, 0, 360)

# Shares below this are round-off along an edge that two shapes have in common.
_SLIVER = 1e-9

# Intersection takes time in proportion to a polygon's vertices, so larger polygons are cut up first.
_VERTICES = 200


def conservative(source: Grid, target: Grid) -> csr_array:
    """The share of each target cell that each source cell covers."""
    if source.axes is None or target.axes is None:
        return _shares(_cell_shapes(target), np.arange(target.cells.lat.size), source)

    old, new = edges(source, source.axes), edges(target, target.axes)
    by_row = _overlap(_sine(_snap(old.lat, new.lat)), _sine(new.lat))
    by_column = sum(_overlap(_snap(old.lon + turn, new.lon), new.lon) for turn in _TURNS)
    pairs = kron(by_row, by_column, format="coo")
    rows, columns = target.index.ravel()[pairs.row], source.index.ravel()[pairs.col]
    kept = (rows >= 0) & (columns >= 0)
    shape = (target.cells.lat.size, source.cells.lat.size)
    return csr_array((pairs.data[kept], (rows[kept], columns[kept])), shape=shape)


def basin_area(grid: Grid, basins: Shapes) -> csr_array:
    """The share of each basin, a polygon in degrees, that each cell covers."""
    pieces = [_cut_up(shape) for shape in _on_plane(basins)]
    owner = np.repeat(np.arange(len(pieces)), [len(each) for each in pieces])
    return _shares(np.array([piece for each in pieces for piece in each]), owner, grid)


def within_cells(grid: Grid, points: Points) -> Bools:
    """Whether each point lies in a cell of the grid."""
    tree = shapely.STRtree(_cell_shapes(grid))
    inside = np.zeros(points.lat.size, bool)
    for turn in _TURNS:
        inside[tree.query(shapely.points(points.lon + turn, _sine(points.lat)), predicate="intersects")[0]] = True
    return inside


def scatter(basin: shapely.Geometry, count: int) -> Points:
    """About `count` points in a basin, each of which stands for the same area."""
    parts = shapely.get_parts(_on_plane(basin))
    density = count / shapely.area(parts).sum()
    found = []
    for part in parts:
        west, south, east, north = part.bounds
        # A long thin polygon fills little of its box; the cap bounds the memory that it takes.
        side = int(min(np.ceil(np.sqrt(density * (east - west) * (north - south))), 2000))
        middles = (np.arange(side) + 0.5) / side
        x, y = np.meshgrid(west + middles * (east - west), south + middles * (north - south))
        inside = shapely.contains_xy(part, x, y)
        found.append(np.column_stack([x[inside], y[inside]]))
    xy = np.concatenate(found)
    if not len(xy):
        xy = shapely.get_coordinates(shapely.point_on_surface(parts))
    return Points(np.degrees(np.arcsin(xy[:, 1])), xy[:, 0])


def _sine(lat: Floats) -> Floats:
    return np.sin(np.radians(lat))


def _on_plane(shapes: Any) -> Any:
    # A straight edge in degrees is a curve on the plane, so long edges get more vertices.
    flat = shapely.transform(shapely.segmentize(shapes, 0.02), lambda xy: np.column_stack([xy[:, 0], _sine(xy[:, 1])]))
    return shapely.make_valid(flat, method="structure", keep_collapsed=False)


def _snap(old: Floats, new: Floats) -> Floats:
    """Old edges, moved onto the new ones that only round-off parts them from; else rain would leak into a dry cell."""
    nearest = new[np.searchsorted((new[:-1] + new[1:]) / 2, old)]
    return np.where(np.abs(nearest - old) <= SAME_DEGREES, nearest, old)


def _overlap(old: Floats, new: Floats) -> csr_array:
    """The share of each new interval that each old one covers, from their rising edges."""
    cuts = np.union1d(old, new)
    cuts = cuts[(cuts >= max(old[0], new[0])) & (cuts <= min(old[-1], new[-1]))]
    rows, columns = np.searchsorted(new, cuts[:-1], "right") - 1, np.searchsorted(old, cuts[:-1], "right") - 1
    share = np.diff(cuts) / np.diff(new)[rows]
    kept = share > _SLIVER
    return csr_array((share[kept], (rows[kept], columns[kept])), shape=(new.size - 1, old.size - 1))


def _cell_shapes(grid: Grid) -> Shapes:
    """Each cell's polygon; None for one that has no known corners or that holds a pole."""
    lat, lon = corners(grid)
    lon = grid.cells.lon[:, None] + wrap(lon - grid.cells.lon[:, None])
    drawn = np.ptp(lon, axis=1) <= 180
    shapes = np.full(len(lat), None)
    shapes[drawn] = shapely.polygons(np.stack([lon[drawn], _sine(lat[drawn])], axis=-1))
    shapes[~shapely.is_valid(shapes)] = None
    return shapes


def _cut_up(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if shapely.get_num_coordinates(shape) <= _VERTICES or shape.envelope.area < 1e-12:
        return [shape]
    west, south, east, north = shape.bounds
    x, y = (west + east) / 2, (south + north) / 2
    quarters = shapely.box([west, x, west, x], [south, south, y, y], [x, east, x, east], [y, y, north, north])
    parts = shapely.get_parts(shapely.intersection(shape, quarters))
    return [piece for part in parts[shapely.area(parts) > 0] for piece in _cut_up(part)]


def _shares(pieces: Shapes, owner: Ints, grid: Grid) -> csr_array:
    """The share of each target that each cell covers, where `owner` says which target a piece belongs to."""
    cells = _cell_shapes(grid)
    tree = shapely.STRtree(cells)
    whole = np.bincount(owner, np.nan_to_num(shapely.area(pieces)))
    shares = csr_array((whole.size, cells.size))
    for turn in _TURNS:
        turned = shapely.transform(pieces, lambda xy, turn=turn: np.add(xy, (turn, 0)))
        piece, cell = tree.query(turned, predicate="intersects")
        share = shapely.area(shapely.intersection(turned[piece], cells[cell])) / whole[owner[piece]]
        kept = share > _SLIVER
        shares += csr_array((share[kept], (owner[piece][kept], cell[kept])), shape=shares.shape)
    return shares
