"""Where a dataset's sites lie: as points, as basins, or as the cells of a grid."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray

from abanbar.analytics.figures.reading import Database, rows
from abanbar.analytics.figures.style import Floats

_MOST_PIXELS = 600


class Mesh(NamedTuple):
    """Rectangles of longitude and latitude, each showing one site, or none (-1)."""

    lon_edges: Floats
    lat_edges: Floats
    sites: NDArray[np.int32]


class Extent(NamedTuple):
    west: float
    south: float
    east: float
    north: float

    @property
    def stretch(self) -> float:
        """How much longer a degree of latitude is than one of longitude."""
        return float(1 / np.cos(np.radians(np.clip((self.south + self.north) / 2, -75, 75))))

    @property
    def shape(self) -> float:
        """Height over width."""
        return self.stretch * (self.north - self.south) / (self.east - self.west)


@dataclass(frozen=True)
class Places:
    """A dataset's sites, in a fixed order."""

    table: pl.DataFrame
    """site, name, lat, lon, y, x and weight."""
    gridded: bool
    basins: list[Any]
    """Each site's polygon, if all are basins."""
    all_outlines: list[Any]

    def __len__(self) -> int:
        return self.table.height

    @property
    def noun(self) -> str:
        return "cell" if self.gridded else "basin" if self.basins else "site"

    @property
    def by_area(self) -> bool:
        return self.gridded or bool(self.basins)

    @cached_property
    def names(self) -> dict[str, str]:
        return dict(self.table.select("site", "name").iter_rows())

    @property
    def lat(self) -> Floats:
        return self.table["lat"].to_numpy()

    @cached_property
    def lon(self) -> Floats:
        return self._unwrap(self.table["lon"].to_numpy())

    @property
    def mappable(self) -> bool:
        """Whether a map says more than a list."""
        return int(np.isfinite(self.lat + self.lon).sum()) >= max(1 if self.basins else 3, len(self) / 2)

    def spread(self, frame: pl.DataFrame, column: str) -> Floats:
        """A column of one row a site, in the order of the sites."""
        joined = self.table.select("site").join(frame.select("site", column), "site", "left", maintain_order="left")
        return joined[column].cast(pl.Float64).to_numpy()

    @cached_property
    def extent(self) -> Extent:
        if self.gridded:
            lon, lat, _ = self.mesh
            return Extent(float(lon[0]), float(lat[0]), float(lon[-1]), float(lat[-1]))
        around = self.basins or [shape for shape in self._outlines if self._holds_a_site(shape)]
        corners = shapely.bounds([shapely.transform(shape, self._moved) for shape in self.basins] or around)
        corners = corners.reshape(-1, 2)
        lon, lat = np.append(self.lon, corners[:, 0]), np.append(self.lat, corners[:, 1])
        low, high = np.array([np.nanmin(lon), np.nanmin(lat)]), np.array([np.nanmax(lon), np.nanmax(lat)])
        longest = max((high - low).max(), 0.1)
        # Sites along a line still get a map of some breadth.
        margin = np.maximum(0.07 * longest, (0.5 * longest - (high - low)) / 2)
        return Extent(*map(float, (*(low - margin), *(high + margin))))

    @cached_property
    def outlines(self) -> list[Floats]:
        """The rings of every basin in view."""
        view = shapely.box(*self.extent)
        return [ring for shape in self._outlines if shape.intersects(view) for ring in self._rings(shape)]

    @cached_property
    def shapes(self) -> list[list[Floats]]:
        """The rings of each site that is a basin."""
        return [self._rings(shapely.transform(shape, self._moved)) for shape in self.basins]

    @cached_property
    def mesh(self) -> Mesh:
        lons, column = np.unique(self.lon.round(5), return_inverse=True)
        lats, row = np.unique(self.lat.round(5), return_inverse=True)
        if len(lats) > self.table["y"].n_unique() or len(lons) > self.table["x"].n_unique():
            return self._resampled()
        sites = np.full((len(lats), len(lons)), -1, np.int32)
        sites[row, column] = np.arange(len(self))
        return Mesh(_edges(lons, lats), _edges(lats, lons).clip(-90, 90), sites)

    def _resampled(self) -> Mesh:
        """A rotated or projected grid, on pixels that each take the nearest cell."""
        from scipy.spatial import KDTree

        tree = KDTree(_on_sphere(self.lon, self.lat))
        step = float(np.median(tree.query(tree.data, k=2)[0][:, 1]))
        count, margin = min(_MOST_PIXELS, 8 * int(np.sqrt(len(self)))), np.degrees(step)
        lon = np.linspace(self.lon.min() - margin, self.lon.max() + margin, count + 1)
        lat = np.linspace(max(self.lat.min() - margin, -90), min(self.lat.max() + margin, 90), count + 1)
        centres = np.meshgrid((lon[1:] + lon[:-1]) / 2, (lat[1:] + lat[:-1]) / 2)
        distance, nearest = tree.query(_on_sphere(*centres), distance_upper_bound=0.8 * step)
        return Mesh(lon, lat, np.where(np.isfinite(distance), nearest, -1).astype(np.int32))

    @cached_property
    def _cut(self) -> float:
        """The longitude at which the map is cut: 180, unless the sites straddle it."""
        lon = np.unique(self.table["lon"].drop_nulls().to_numpy())
        gaps = np.diff(lon)
        if len(gaps) and gaps.max() > 1.5 * (lon[0] + 360 - lon[-1]):
            return float(lon[gaps.argmax()] + gaps.max() / 2)
        return -180.0

    def _unwrap(self, lon: Floats) -> Floats:
        return np.where(lon < self._cut, lon + 360, lon)

    def _moved(self, points: Floats) -> Floats:
        return np.column_stack([self._unwrap(points[:, 0]), points[:, 1]])

    @cached_property
    def _outlines(self) -> list[Any]:
        return [shapely.transform(shape, self._moved) for shape in self.all_outlines]

    def _holds_a_site(self, shape: Any) -> bool:
        return bool(shapely.intersects_xy(shape, self.lon, self.lat).any())

    def _rings(self, shape: Any) -> list[Floats]:
        simple = shapely.orient_polygons(shape.simplify((self.extent.east - self.extent.west) / 900))
        return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(simple))]


def read_places(database: Database, dataset: str) -> Places:
    table = rows(
        database,
        """
        with basins as (
            select distinct on (site, lat, lon) site, lat, lon, area_km2, geojson
            from outlines inner join sites using (dataset, site) order by dataset != $dataset, dataset
        )
        select
            site, lat, lon, y, x, geojson, gridded,
            coalesce(name, if(gridded, printf('%.2f°%s %.2f°%s',
                abs(lat), if(lat < 0, 'S', 'N'), abs(lon), if(lon < 0, 'W', 'E')), null), site) as name,
            case
                when count(area_km2) over () = count(*) over () then area_km2
                -- On a projected grid, y is a length and the cells are of one size.
                when gridded and max(abs(y)) over () <= 90 then cos(radians(y))
                else 1
            end::double as weight
        from sites inner join datasets using (dataset) left join basins using (site, lat, lon)
        where dataset = $dataset
        order by y, x, site
        """,
        dataset=dataset,
    )
    own = [] if table["geojson"].has_nulls() else table["geojson"].to_list()
    everyone = rows(database, "select distinct geojson from outlines order by all")["geojson"].to_list()
    return Places(
        table.drop("geojson", "gridded"),
        bool(table["gridded"].any()),
        [shapely.from_geojson(text) for text in own],
        [shapely.from_geojson(text) for text in everyone],
    )


def _edges(centres: Floats, other_axis: Floats) -> Floats:
    if len(centres) == 1:
        half = np.diff(other_axis).min() / 2 if len(other_axis) > 1 else 0.5
        return np.array([centres[0] - half, centres[0] + half])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _on_sphere(lon: Floats, lat: Floats) -> Floats:
    lon, lat = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
