"""Compare the marts of two workspaces."""

import polars as pl
from polars.testing import assert_frame_equal


def assert_same_marts(one, other, but=("loads",)):
    """Row for row by each mart's key, numbers to 1e-9. Gives the number of rows of each."""
    counts = {}
    for name, key in one.sql("select name, key from meta.marts").rows():
        if name not in but:
            query = f"select * from {name} order by {', '.join(key)}"
            ours, theirs = (pl.DataFrame(each.sql(query)) for each in (one, other))
            try:
                assert_frame_equal(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)
            except AssertionError as error:
                apart = pl.concat([ours, theirs]).unique(keep="none").sort(key).head(6)
                raise AssertionError(f"{name} differs: {apart.rows()}") from error
            counts[name] = ours.height
    return counts
