"""What `[regrid]` and `[basin]` share: each value comes from the input's values at the same time."""

from collections.abc import Mapping
from dataclasses import replace

from pydantic import Field

from abanbar.warehouse.blocks.base import Block, Names, Reads
from abanbar.warehouse.blocks.given import Given
from abanbar.warehouse.datasets import Dataset


class Weighted(Block):
    """A block that moves a dataset to other sites."""

    dataset: Names
    """The dataset to read."""
    variables: list[str] | None = Field(None, min_length=1)
    """Default: all of them; for `lapse`, the temperatures."""
    min_coverage: float | None = Field(None, ge=0, le=1)
    """The share of the weight that must fall on values that are present. Default: 0.5; for `regrid` by `idw`, any."""
    neighbours: int = Field(8, ge=1, le=100)
    """`idw`: how many of the closest sites count at each point."""
    power: float = Field(2, ge=0.5, le=10)
    """`idw`: weights fall with distance to this power."""
    max_distance_km: float | None = Field(None, gt=0)
    """`nearest`, `idw`, `lapse`: how far off a site may be. Default: 300, or 100 for `lapse`; a grid's own edge."""

    def _carried(self, given: Given) -> Dataset:
        """The input, with the variables that are carried over."""
        given.located("dataset")
        merged, each = given["dataset"], given.each["dataset"]
        if merged.gridded and not any(dataset.sites.height == merged.sites.height for dataset in each):
            raise given.refusal(
                "dataset", "a grid can be listed only with datasets on the same cells. Give each a block of its own."
            )
        return replace(merged, variables=given.variables("dataset", self.variables))

    def _require_grid(self, given: Given, role: str, other_methods: str) -> None:
        dataset = given[role]
        if min(dataset.sites[axis].drop_nulls().n_unique() for axis in ("y", "x")) < 2:
            raise given.refusal(
                "method",
                f'this method needs a grid of at least 2 by 2 cells, and "{dataset.name}" is not one. '
                f"Set method to {other_methods}.",
            )

    def reach(self, changed: Mapping[str, int], made: Dataset) -> int:
        return changed["dataset"]

    def reads(self, role: str, made: Dataset, since: int) -> Reads:
        return Reads(made.variables, since=since)
