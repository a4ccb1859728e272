"""The stage that gives each `regrid` block its weights."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from abanbar.transforms.runner.stage import Batch, Frames
from abanbar.transforms.weights.area import conservative, within_cells
from abanbar.transforms.weights.bilinear import bilinear
from abanbar.transforms.weights.distance import beyond_network, inverse_distance
from abanbar.transforms.weights.networks import STATION_REACH_KM, Weights, grid_of, located, points_of, weigh
from abanbar.transforms.weights.sphere import Points


def compute(batch: Batch) -> Iterator[Frames]:
    sources, targets = located(batch, batch.input_sites("dataset")), located(batch, batch.sites)
    return weigh(batch, sources, targets, lambda members: _weights(members, targets, batch.block.settings))


def _weights(sources: pl.DataFrame, targets: pl.DataFrame, settings: Mapping[str, Any]) -> Weights:
    grid, method, none = grid_of(sources), settings["method"], np.zeros(targets.height, bool)
    if grid and method in ("bilinear", None):
        return Weights(bilinear(grid, points_of(targets)), none)
    if grid and method == "conservative" and (target_grid := grid_of(targets)):
        return Weights(conservative(grid, target_grid), none)
    # Any one neighbour that is present gives an estimate, so there is no least coverage.
    neighbours = 1 if method == "nearest" else settings["neighbours"]
    return by_distance(sources, points_of(targets), {**settings, "neighbours": neighbours})._replace(min_coverage=0)


def by_distance(sources: pl.DataFrame, targets: Points, settings: Mapping[str, Any]) -> Weights:
    """Inverse-distance weights. A grid reaches past its edge only as far as the user says."""
    grid, places, reach = grid_of(sources), points_of(sources), settings["max_distance_km"]
    beyond = ~within_cells(grid, targets) if grid else beyond_network(places, targets)
    matrix = inverse_distance(
        places,
        targets,
        neighbours=settings["neighbours"],
        power=settings["power"],
        reach_km=reach or (np.inf if grid else STATION_REACH_KM),
    )
    if grid and not reach:
        matrix = csr_array(matrix.multiply(~beyond[:, None]))
        matrix.eliminate_zeros()
    return Weights(matrix, beyond)
