"""Which cells of a reanalysis serve a station, and which cells of a climate model stand for each of those."""

import numpy as np
import polars as pl

from abanbar.transforms.arrays import Floats, Ints
from abanbar.transforms.weights.bilinear import bilinear
from abanbar.transforms.weights.grid import arrange
from abanbar.transforms.weights.sphere import Points, closest, wrap

# A grid serves places up to this many of its steps from a cell; a lone site, places up to this many km away.
_REACH_STEPS = 1.5
_LONE_REACH_KM = 500.0
_KM_A_DEGREE = 111.2
_SAME_KM = 1.0


def cells_around(station: pl.DataFrame, cells: pl.DataFrame, count: int) -> list[str]:
    """The sites, closest first, whose values are the station's predictors; none if it lies beyond them.

    They are taken from the four quarters of the compass in turn, so that four are the corners of the station's mesh.
    """
    if cells["y"].is_null().all() and station["site"][0] in cells["site"]:
        return station["site"].to_list()
    located = _located(cells)
    if located.is_empty() or _located(station).is_empty():
        return cells["site"].to_list() if cells.height == 1 else []
    grid, place = _points(located), _points(station)
    km, index = (each[0] for each in closest(grid, place, 4 * count))
    if km[0] > _reach_km(grid, index[:1])[0]:
        return []
    quarter = 2 * (grid.lat[index] >= place.lat) + (wrap(grid.lon[index] - place.lon) >= 0)
    turn = [np.count_nonzero(quarter[:position] == each) for position, each in enumerate(quarter)]
    return located["site"].gather(index[np.sort(np.argsort(turn, kind="stable")[:count])]).to_list()


def model_weights(cells: pl.DataFrame, model: pl.DataFrame, *, lone: bool) -> dict[str, dict[str, float]]:
    """For each of the reanalysis's cells that the model reaches, the weights of the model's sites.

    Bilinear inside the model's grid, and the closest site just outside it. `lone`: the reanalysis has one site.
    """
    known = model["site"].to_list()
    unplaced = [site for site in cells["site"] if site in known or (lone and len(known) == 1)]
    weights = {site: {site if site in known else known[0]: 1.0} for site in unplaced}
    cells, model = _located(cells), _located(model)
    if cells.is_empty() or model.is_empty():
        return weights
    sources, targets = _points(model), _points(cells)
    km, index = closest(sources, targets, 1)
    km, index = km[:, 0], index[:, 0]
    between, reach = _bilinear_weights(model, targets), _reach_km(sources, index)
    for row, site in enumerate(cells["site"]):
        if between[row] and km[row] > _SAME_KM:
            weights[site] = between[row]
        elif km[row] <= reach[row]:
            weights[site] = {model["site"][int(index[row])]: 1.0}
        else:
            weights.pop(site, None)
    return weights


def _bilinear_weights(model: pl.DataFrame, targets: Points) -> list[dict[str, float]]:
    found: list[dict[str, float]] = [{} for _ in targets.lat]
    if model["y"].has_nulls() or min(model["y"].n_unique(), model["x"].n_unique()) < 2:
        return found
    matrix = bilinear(arrange(_points(model), model["y"].to_numpy(), model["x"].to_numpy()), targets).tocoo()
    for row, column, weight in zip(matrix.row.tolist(), matrix.col.tolist(), matrix.data.tolist(), strict=True):
        if weight > 0:
            found[row][model["site"][column]] = weight
    return found


def _reach_km(grid: Points, index: Ints) -> Floats:
    if grid.lat.size == 1:
        return np.full(len(index), _LONE_REACH_KM)
    # In degrees, since a grid's rows stay as far apart while its columns close up towards the poles.
    neighbour = closest(grid, grid.take(index), 2)[1][:, 1]
    step = np.hypot(grid.lat[neighbour] - grid.lat[index], wrap(grid.lon[neighbour] - grid.lon[index]))
    reach: Floats = _REACH_STEPS * _KM_A_DEGREE * step
    return reach


def _located(sites: pl.DataFrame) -> pl.DataFrame:
    return sites.drop_nulls(["lat", "lon"])


def _points(sites: pl.DataFrame) -> Points:
    return Points(sites["lat"].to_numpy(), sites["lon"].to_numpy())
