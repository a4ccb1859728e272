"""Ensemble copula coupling (Schefzik et al. 2013): calibrated values in the raw members' rank order."""

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.quantiles import read_quantiles, sizes


def couple(quantiles: Floats, members: Floats, tie_breaks: Floats) -> Floats:
    """Give the member of rank r among m the quantile at (r - 1/2) / m. All three have members or levels last.

    A member that is the wettest in two months stays so, which keeps totals over months and basins right.
    """
    order = np.lexsort((tie_breaks, members), axis=-1)
    levels = (np.argsort(order, axis=-1) + 0.5) / np.maximum(sizes(members), 1)[..., None]
    return np.where(np.isnan(members), np.nan, read_quantiles(quantiles, levels))
