import numpy as np
import polars as pl

from abanbar.transforms.correct.frames import Rows


def draws(years, sites):
    frame = pl.DataFrame({"year": [2001], "month": [1], "day": [1], "member": [3], "site_index": [0], "value": [0.0]})
    months = np.concatenate([np.arange(12 * year, 12 * year + 12) for year in years])
    return Rows.lay_out(frame, months, len(sites)).draws(sites, "block").values[:, 0]


def test_a_days_draw_depends_on_neither_the_length_of_the_run_nor_the_other_sites():
    alone, among_others = draws([2001], ["b"]), draws([1990, 2001, 2002], ["a", "b"])
    assert (alone[:, 0] == among_others[372:744, 1]).all()
    assert len(np.unique(among_others)) == among_others.size
