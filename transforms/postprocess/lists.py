"""Ensembles as a column of lists."""

import numpy as np
import polars as pl
import pyarrow as pa

from abanbar.transforms.arrays import Floats


def sorted_lists(values: Floats) -> pl.Series:
    """Each row of (case, member) values as an ascending list without its NaNs; NULL if nothing is left."""
    ordered = np.sort(values, axis=-1)
    there = ~np.isnan(ordered)
    offsets = np.concatenate([[0], np.cumsum(there.sum(axis=-1))])
    return pl.Series(pa.LargeListArray.from_arrays(offsets, ordered[there], mask=pa.array(~there[:, 0])))
