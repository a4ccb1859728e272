"""A drought index over a window of months, for every member."""

from collections.abc import Sequence

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.drought.indices import Fit, Flags, Method, apply_index, quantity
from abanbar.transforms.outlook.months import Month


def fit_of(name: str, scale: int) -> tuple[str, int]:
    """The index and scale whose fit an index goes through."""
    return ("rdi", 1) if name == "rdi_smoothed" else (name, scale)


def index_over(name: str, window: Sequence[Month], fit: Fit, method: Method) -> tuple[Floats, Flags]:
    """Values and flags of (issue, member, site). `fit` has a column for each calendar month and site."""
    if name == "rdi_smoothed":
        values, flags = zip(*(index_over("rdi", [month], fit, method) for month in window), strict=True)
        return np.mean(np.broadcast_arrays(*values), axis=0), np.max(np.broadcast_arrays(*flags), axis=0)
    total = sum((month.values for month in window[1:]), window[0].values)
    amounts = quantity(name, total[0], total[-1])
    of_month = {key: each.reshape(12, -1)[window[-1].calendar_month] for key, each in fit.items()}
    index, reasons = apply_index(name, of_month, amounts.reshape(-1, amounts.shape[-1]), method)
    return index.reshape(amounts.shape), reasons.reshape(amounts.shape)
