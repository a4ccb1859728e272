"""Weights for averaging the quantiles of several methods, chosen by their cross-validated CRPS."""

import numpy as np

from abanbar.transforms.arrays import Floats

_SHARES = 10


def choose_weights(quantiles: Floats, observed: Floats, levels: Floats) -> Floats:
    """Weights of (method, fit) from out-of-sample quantiles of (method, fit, case, level) and (fit, case) observations.

    Ten equal shares are dealt one by one, each to the method that lowers the blend's CRPS most (Caruana et al. 2004).
    Weights that coarse overfit little. A tie, as when there is nothing to score, goes to the first method.
    """
    errors = quantiles - observed[..., None]
    errors = np.where(np.isfinite(errors).all(axis=(0, -1), keepdims=True), errors, 0)
    fits = np.arange(len(observed))
    weights, blend = np.zeros(errors.shape[:2]), np.zeros(errors.shape[1:])
    for _ in range(_SHARES):
        # The CRPS is the mean quantile loss, which scales with the errors, so their sum does as well as their mean.
        losses = [(np.maximum(trial, 0) - levels * trial).sum(axis=(1, 2)) for trial in (blend + e for e in errors)]
        best = np.argmin(losses, axis=0)
        weights[best, fits] += 1
        blend += errors[best, fits]
    return weights / _SHARES
