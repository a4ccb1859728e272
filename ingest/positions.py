"""Latitudes and longitudes: the ids of grid cells, and the box that a source is cut to."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

Box = tuple[float, float, float, float]

_SLACK = 1e-5  # a bound typed on a cell's centre keeps that cell


def wrap_longitude(lon: ArrayLike) -> NDArray[np.float64]:
    """Degrees east from -180 up to 180."""
    # Rounding makes 356.6 - 360 and -3.4 the same number, and adding 0 turns -0 into 0.
    return np.asarray(np.round((np.round(np.asarray(lon, dtype=np.float64), 9) + 180) % 360 - 180, 9) + 0.0)


def _labels(degrees: NDArray[np.float64]) -> pa.Array:
    distinct, positions = np.unique(degrees, return_inverse=True)
    respelt = {"-0.0000": "0.0000", "180.0000": "-180.0000"}
    texts = [respelt.get(text := f"{each:.4f}", text) for each in distinct.tolist()]
    return pa.array(texts, pa.string()).take(positions)


def cell_ids(lat: ArrayLike, lon: ArrayLike) -> pa.Array:
    """Each cell's id, such as "31.7500_-3.2500"."""
    rounded = np.asarray(lat, dtype=np.float64).round(9)
    return pc.binary_join_element_wise(_labels(rounded), _labels(wrap_longitude(lon)), "_")


def in_latitudes(lat: ArrayLike, box: Box) -> NDArray[np.bool_]:
    """Whether each latitude lies between the box's, given in either order."""
    south, north = sorted(box[1::2])
    return np.asarray(np.greater_equal(lat, south - _SLACK) & np.less_equal(lat, north + _SLACK))


def in_longitudes(lon: ArrayLike, box: Box) -> NDArray[np.bool_]:
    """Whether each longitude lies between the box's, whichever of the two conventions either uses."""
    west, east = box[::2]
    if west > east:
        # Bounds in reverse are swapped, unless the way across the seam is shorter: 170 to -170, or 355 to 17.
        west, east = (west, east + 360) if 180 < west - east < 360 else (east, west)
    return np.asarray((np.subtract(lon, west) + _SLACK) % 360 <= east - west + 2 * _SLACK)


def in_box(lat: ArrayLike, lon: ArrayLike, box: Box) -> NDArray[np.bool_]:
    """Whether each point lies within `[west, south, east, north]`. One without coordinates does not."""
    return in_latitudes(lat, box) & in_longitudes(lon, box)
