"""Pack a drought block's maps for the browser, within a budget of bytes."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from abanbar.analytics.figures.indices import Index
from abanbar.analytics.figures.maps import degree_ticks
from abanbar.analytics.figures.places import Places
from abanbar.analytics.figures.style import Floats, classify
from abanbar.analytics.figures.wording import listed, month_name
from abanbar.analytics.report.parts import Explorer

BUDGET = 4_500_000
"""Bytes for the maps of all blocks together."""
# Bytes for a site and month once deflated and in base64, at worst: for classes of pure noise, and for values.
_CLASS_COST, _VALUE_COST = 0.56, 2.6
_MOST_WITH_VALUES = 1000
_FEWEST_MONTHS = 12
_NO_VALUE = -32768


def explorer(first: Index, indices: Sequence[tuple[str, int]], budget: float) -> Explorer:
    """The latest months of as many of the indices as fit. A grid is sent as classes alone."""
    places = first.places
    with_values = not places.gridded and len(places) <= _MOST_WITH_VALUES
    maps = max(1, int(budget / (len(places) * (_CLASS_COST + _VALUE_COST * with_values))))
    by_use = sorted(indices, key=lambda index: index[1] not in (3, 12))
    others = [replace(first, index=name, scale=scale) for name, scale in by_use]
    ranked = [first, *(index for index in others if index.name != first.name)]
    count = max(1, maps // _FEWEST_MONTHS)
    kept, omitted = ranked[:count], [index.name for index in ranked[count:]]
    everything = pl.concat(index.months.drop("sites") for index in kept).unique().sort("date")
    months = everything.tail(max(maps // len(kept), 1))
    layers = []
    for index in sorted(kept, key=lambda index: (index.index, index.scale)):
        values = _cube(index, places, months)
        layer = {"name": index.name, "classes": _pack(classify(values))}
        if with_values:
            layer["values"] = _pack(np.where(np.isnan(values), _NO_VALUE, np.round(100 * values)).astype("<i2"))
        layers.append(layer)
    labels = [month_name(first.calendar, year, month) for year, month, _ in months.iter_rows()]
    now = first.month_name(first.month())
    data = {
        "layers": layers,
        "layer": first.name,
        "months": labels,
        "month": labels.index(now) if now in labels else len(labels) - 1,
        "sites": len(places),
        "whole": "area" if places.by_area else "sites",
        "weights": _pack(places.table["weight"].to_numpy().astype("<f4")),
        "names": None if places.gridded or len(places) > 20 * _MOST_WITH_VALUES else places.table["name"].to_list(),
        "map": _geometry(places) if places.mappable else None,
    }
    limits = [f"the last {months.height} months"] * (months.height < everything.height)
    limits += [f"no {listed(omitted).replace(' and ', ' or ')}"] if omitted else []
    return Explorer(data, f"To keep this file small, the map has {', and '.join(limits)}." if limits else "")


def _cube(index: Index, places: Places, months: pl.DataFrame) -> Floats:
    """(month, site) values."""
    query = "select date, site, value from drought_index where {series} and date >= $since and value is not null"
    found = index.read(query, since=months["date"][0])
    found = found.join(months.with_row_index("row"), "date").join(
        places.table["site"].to_frame().with_row_index(), "site"
    )
    cube = np.full((months.height, len(places)), np.nan)
    cube[found["row"].to_numpy(), found["index"].to_numpy()] = found["value"].to_numpy()
    return cube


def _geometry(places: Places) -> dict[str, Any]:
    lon, lat = degree_ticks(places.extent, 6)
    geometry: dict[str, Any] = {
        "extent": list(places.extent),
        "shape": places.extent.shape,
        "lonTicks": list(lon.items()),
        "latTicks": list(lat.items()),
        "outlines": [] if places.basins else _rings(places.outlines),
    }
    if places.gridded:
        lon_edges, lat_edges, sites = places.mesh
        steps = np.diff(sites.ravel(), prepend=0).astype("<i4")  # mostly the same, so they deflate to nothing
        geometry["mesh"] = {
            "lon": lon_edges.round(5).tolist(),
            "lat": lat_edges.round(5).tolist(),
            "steps": _pack(steps),
        }
    else:
        geometry["points"] = _pack(np.column_stack([places.lon, places.lat]).astype("<f4"))
        geometry["basins"] = [_rings(rings) for rings in places.shapes] or None
    return geometry


def _rings(rings: Sequence[Floats]) -> list[Any]:
    return [ring.round(4).tolist() for ring in rings]


def _pack(array: NDArray[Any]) -> str:
    return base64.b64encode(zlib.compress(array.tobytes())).decode()
