"""The `[regrid]` block."""

from dataclasses import replace
from typing import ClassVar, Literal

from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.blocks.weighted import Weighted
from abanbar.warehouse.datasets import Dataset


class Regrid(Weighted):
    """A dataset moved to the grid or the stations of another."""

    steps: ClassVar = ("regrid_1", "regrid_2")
    site_roles: ClassVar = ("to",)

    to: str
    """The dataset whose sites are the target. A source with only a station list will do."""
    method: Literal["bilinear", "nearest", "conservative", "idw"] | None = None
    """`bilinear` reads a grid, and `conservative` joins two. Default: `bilinear` from a grid, else `idw`."""

    def describe(self, given: Given) -> Dataset:
        carried = self._carried(given)
        given.located("to")
        if self.method in ("bilinear", "conservative"):
            self._require_grid(given, "dataset", '"idw" or "nearest"')
        if self.method == "conservative":
            self._require_grid(given, "to", '"bilinear"')
        return replace(carried, sites=given["to"].sites)
