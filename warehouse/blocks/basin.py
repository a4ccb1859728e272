"""The `[basin]` block."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from abanbar.ingest.errors import InputError
from abanbar.transforms.errors import StageError
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.weighted import Weighted
from abanbar.warehouse.datasets import EVER, Dataset

_TEMPERATURES = ("tas", "tasmin", "tasmax", "tdps")
_SUFFIXES = {"polygons": (".geojson", ".json", ".shp", ".gpkg"), "dem": (".tif", ".tiff", ".asc", ".nc", ".nc4")}


class Basin(Weighted):
    """Means over basins, or over any other polygons."""

    steps: ClassVar = ("basin_1", "basin_2")
    attachments: ClassVar = ("polygons", "dem")

    polygons: str
    """A GeoJSON file, a shapefile or a GeoPackage, in any coordinate system."""
    id: str
    """The attribute that gives each basin its site id. Features that share an id make one basin."""
    name: str | None = None
    """The attribute that gives each basin a name to show."""
    layer: str | None = None
    """The layer, where a GeoPackage has several."""
    crs: str | None = None
    """The polygons' coordinate system, such as `EPSG:32639`. Default: what the file says, else WGS84."""
    method: Literal["area", "idw", "lapse"] | None = None
    """`area` reads a grid; `lapse` needs `dem` and station elevations. Default: `area` from a grid, else `idw`."""
    dem: str | None = None
    """Heights in metres, as GeoTIFF, Esri ASCII or NetCDF. With any method, it gives each basin its mean elevation."""
    regress_on_position: bool = False
    """`lapse`: regress on latitude and longitude as well as on elevation."""

    @model_validator(mode="after")
    def _has_its_files(self) -> Self:
        if self.method == "lapse" and not self.dem:
            raise ValueError('method "lapse" averages over a DEM. Add a line such as: dem = "data/dem.tif"')
        for key, suffixes in _SUFFIXES.items():
            if (path := getattr(self, key)) is not None and PurePath(path).suffix.lower() not in suffixes:
                raise ValueError(f"`{key}` must be a file whose name ends in one of {', '.join(suffixes)}")
        return self

    def describe(self, given: Given) -> Dataset:
        from abanbar.transforms.weights.basin import basin_sites

        carried = self._carried(given)
        if self.method == "area":
            self._require_grid(given, "dataset", '"idw"')
        if self.method == "lapse":
            given.located("dataset", ["lat", "lon", "elevation"])
            if not self.variables:
                temperatures = [name for name in _TEMPERATURES if name in carried.variables]
                if not temperatures:
                    raise given.refusal("variables", f'"{carried.name}" has no temperature. List what to regress.')
                carried = replace(carried, variables=given.variables("dataset", temperatures))
        try:
            return replace(carried, sites=basin_sites(given.files, self.model_dump()))
        except StageError as error:
            raise InputError(f"abanbar.toml, {given.place}: {error}") from None

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        """The mean gradients that `lapse` gives to `fits` are of the whole record."""
        return EVER if self.method == "lapse" else super().reach(changed, made)
