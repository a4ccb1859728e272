"""What the stages of `regrid` and `basin` share.

Stations open and close, and few measure everything. So weights belong to a network: the stations that have any value
of a variable in a year. Each distinct network is computed once. A grid is one network.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from abanbar.transforms.arrays import Bools
from abanbar.transforms.errors import StageError
from abanbar.transforms.runner.stage import Batch, Frames, Schema, Stage
from abanbar.transforms.weights.grid import Grid, arrange
from abanbar.transforms.weights.sphere import Points

STATION_REACH_KM = 300

OUTPUTS: dict[str, Schema] = {
    "networks": {"variable": pl.String, "year": pl.Int16, "network": pl.Int32},
    "weights": {"network": pl.Int32, "site": pl.String, "source": pl.String, "weight": pl.Float64},
    "targets": {"network": pl.Int32, "site": pl.String, "min_coverage": pl.Float64, "extrapolated": pl.Boolean},
}


class Weights(NamedTuple):
    """One network's weights, and how far to trust them."""

    matrix: csr_array
    extrapolated: Bools
    min_coverage: float = 0.5


# Gives the weights of a network's sites.
Method = Callable[[pl.DataFrame], Weights]


def weights_stage(step: str, compute: Callable[[Batch], Iterator[Frames]], **more_outputs: Schema) -> Stage:
    """The stage of one pass. Its relation `held` lists the variables that each station has in each year."""
    return Stage(step, (step,), compute, OUTPUTS | more_outputs, shared=("held",), needs_all_sites=lambda block: True)


def points_of(sites: pl.DataFrame) -> Points:
    return Points(sites["lat"].to_numpy(), sites["lon"].to_numpy())


def grid_of(sites: pl.DataFrame) -> Grid | None:
    """None for stations, and for a single row or column of cells, whose size nothing tells."""
    if sites["y"].has_nulls() or min(sites["y"].n_unique(), sites["x"].n_unique()) < 2:
        return None
    return arrange(points_of(sites), sites["y"].to_numpy(), sites["x"].to_numpy())


def located(batch: Batch, sites: pl.DataFrame, columns: Sequence[str] = ("lat", "lon")) -> pl.DataFrame:
    """The sites that have these coordinates; the user is told of the others."""
    kept = sites.drop_nulls(columns)
    if kept.height < sites.height:
        left_out = sites.join(kept, on="site", how="anti")["site"]
        batch.warn(f"left out for want of {' or '.join(columns)}: {some_of(left_out)}. Complete the station list.")
    return kept


def some_of(sites: pl.Series) -> str:
    first = ", ".join(sites.sort().head(5))
    return first if len(sites) <= 5 else f"{first} and {len(sites) - 5:,} more"


def weigh(batch: Batch, sources: pl.DataFrame, targets: pl.DataFrame, method: Method) -> Iterator[Frames]:
    """The stage's outputs for every network."""
    reached, extrapolated = np.zeros((2, targets.height), bool)
    networks = list(_networks(batch, sources))
    for number, (uses, members) in enumerate(networks):
        found = method(members)
        pairs, in_reach = found.matrix.tocoo(), found.matrix.sum(axis=1) > 0
        reached |= in_reach
        extrapolated |= in_reach & found.extrapolated
        weights = pl.DataFrame(
            {
                "site": targets["site"].gather(pairs.row),
                "source": members["site"].gather(pairs.col),
                "weight": pairs.data,
            }
        )
        rules = targets.select("site", extrapolated=found.extrapolated, min_coverage=_min_coverage(batch, found))
        frames = {"networks": uses, "weights": weights, "targets": rules}
        yield {name: frame.with_columns(network=number) for name, frame in frames.items()}

    if networks and not reached.any() and batch.block.since is None:
        raise StageError(
            f'no site is within reach of "{batch.block.inputs["dataset"].name}", which spans {_span(sources)}; '
            f"they span {_span(targets)}.\nCheck the coordinates, or use idw with a larger max_distance_km."
        )
    if extrapolated.any():
        batch.warn(
            f"values beyond the input's stations or grid have the flag `extrapolated`, at "
            f"{some_of(targets['site'].filter(extrapolated))}. To leave them out, lower max_distance_km."
        )


def _min_coverage(batch: Batch, found: Weights) -> float:
    chosen = batch.block.settings["min_coverage"]
    return found.min_coverage if chosen is None else float(chosen)


def _networks(batch: Batch, sources: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Each network's (variable, year) uses, and its sites."""
    if not sources["y"].has_nulls():
        first, last = batch.block.months
        years = pl.DataFrame({"year": range(first // 12, last // 12 + 1)})
        yield years.join(pl.DataFrame({"variable": list(batch.block.variables)}), how="cross"), sources
        return
    held = batch["held"].join(sources, on="site", how="semi")
    members = held.group_by("variable", "year").agg(pl.col("site").sort()).sort("variable", "year")
    for _, uses in members.group_by("site", maintain_order=True):
        yield uses.drop("site"), sources.filter(pl.col("site").is_in(uses["site"][0].implode()))


def _span(sites: pl.DataFrame) -> str:
    lat, lon = points_of(sites)
    return f"latitudes {lat.min():.4g} to {lat.max():.4g} and longitudes {lon.min():.4g} to {lon.max():.4g}"
