"""Places on a spherical Earth."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from abanbar.transforms.arrays import Bools, Floats, Ints

EARTH_RADIUS_KM = 6371.0088


class Points(NamedTuple):
    """Latitudes and longitudes in degrees, of one shape."""

    lat: Floats
    lon: Floats

    @classmethod
    def from_vectors(cls, vectors: Floats) -> "Points":
        """The places that (..., 3) vectors of any length point to."""
        x, y, z = np.moveaxis(vectors, -1, 0)
        return cls(np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x)))

    def vectors(self) -> Floats:
        """Unit vectors (..., 3), which know no date line and no pole."""
        lat, lon = np.radians(self.lat), np.radians(self.lon)
        return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)

    def take(self, which: Ints | Bools) -> "Points":
        return Points(self.lat[which], self.lon[which])

    def centre(self) -> "Points":
        return Points.from_vectors(self.vectors().reshape(-1, 3).mean(axis=0))


def wrap(degrees: Floats) -> Floats:
    """A longitude, or a difference of two, within -180 to 180."""
    return degrees - 360 * np.round(degrees / 360)


def closest(sources: Points, targets: Points, count: int) -> tuple[Floats, Ints]:
    """The great-circle km to each target's `count` closest sources, and their positions: (target, count) each."""
    ranks = np.arange(1, min(count, sources.lat.size) + 1)
    chord, index = KDTree(sources.vectors()).query(targets.vectors(), k=ranks)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)), index


def flatten(points: Points, centre: Points) -> tuple[Floats, Floats]:
    """East and north in km on the azimuthal equidistant plane around `centre`."""
    lat, origin, turn = np.radians(points.lat), np.radians(centre.lat), np.radians(points.lon - centre.lon)
    east = np.cos(lat) * np.sin(turn)
    north = np.cos(origin) * np.sin(lat) - np.sin(origin) * np.cos(lat) * np.cos(turn)
    up = np.sin(origin) * np.sin(lat) + np.cos(origin) * np.cos(lat) * np.cos(turn)
    across = np.maximum(np.hypot(east, north), 1e-300)
    stretch = EARTH_RADIUS_KM * np.arctan2(across, up) / across
    return east * stretch, north * stretch
