"""Quantile delta mapping (Cannon et al. 2015)."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.correct.quantiles import look_up, places, quantile_table, sort_by_site

# A ratio of traces means nothing: smaller values count as this much, and a quantile under ten traces at most doubles.
TRACE = 0.05
MAX_CHANGE_OF_A_TRACE = 2.0


class Quantiles(NamedTuple):
    """The (site, step) quantiles of the calibration years."""

    model: Floats
    observed: Floats


def fit_qdm(model: Floats, observed: Floats) -> Quantiles:
    """Fit unpaired (time, site) samples."""
    return Quantiles(quantile_table(*sort_by_site(model)), quantile_table(*sort_by_site(observed)))


def apply_qdm(
    fit: Quantiles, values: Floats, window: Floats, draws: Floats, *, max_factor: float | None
) -> tuple[Floats, Bools]:
    """Give each (time, site) value the observed quantile of its rank in `window`, changed as the model's has changed.

    The change is a ratio of at most `max_factor`, or a difference if that is None. Also marks the capped values.
    """
    at = places(quantile_table(*sort_by_site(window)), values, draws)
    observed, model = look_up(fit.observed, at), look_up(fit.model, at)
    if max_factor is None:
        return observed + (values - model), np.zeros(values.shape, dtype=bool)
    change = np.where((values == 0) & (model > TRACE), 0, np.maximum(values, TRACE) / np.maximum(model, TRACE))
    cap = np.where(model < 10 * TRACE, min(MAX_CHANGE_OF_A_TRACE, max_factor), max_factor)
    return observed * np.minimum(change, cap), (change > cap) & (observed > 0)
