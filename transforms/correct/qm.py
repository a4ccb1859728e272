"""Empirical quantile mapping."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.correct.quantiles import look_up, places, quantile_table, sort_by_site


class QuantileMap(NamedTuple):
    """(site, step) quantiles. For rain they are those of wet days, so the model's first is its wet threshold."""

    model: Floats
    observed: Floats
    wet_at_threshold: Floats
    """The share of the model's values equal to the threshold that count as wet."""
    rain: bool


def fit_qm(model: Floats, observed: Floats, *, rain: bool) -> QuantileMap:
    """Fit unpaired (time, site) samples. For rain, as many of the model's wettest days are wet as were observed."""
    model, n_model = sort_by_site(model)
    observed, n_observed = sort_by_site(observed)
    if not rain:
        return QuantileMap(
            quantile_table(model, n_model), quantile_table(observed, n_observed), np.ones(len(model)), rain
        )
    dry_observed = (observed <= 0).sum(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        wet_model = np.ceil(np.nan_to_num(n_model * (n_observed - dry_observed) / n_observed)).astype(np.int64)
        # Where it never rained, each table holds the largest value alone, and every day comes out dry.
        dry_model = n_model - np.maximum(wet_model, 1)
        model_table = quantile_table(model, n_model, np.maximum(dry_model, 0))
        observed_table = quantile_table(observed, n_observed, np.clip(n_observed - 1, 0, dry_observed))
        below, up_to = (model < model_table[:, :1]).sum(axis=1), (model <= model_table[:, :1]).sum(axis=1)
        return QuantileMap(model_table, observed_table, (up_to - dry_model) / (up_to - below), rain)


def apply_qm(fit: QuantileMap, values: Floats, draws: Floats, max_factor: float) -> tuple[Floats, Bools]:
    """Map (time, site) values; beyond the ends of the table the last difference is added. Also marks guarded values.

    A model that is dry more often than the observations has a threshold of 0; the uniform `draws` then choose which
    of its dry days become wet, and how wet.
    """
    lowest, highest = fit.model[:, 0], fit.model[:, -1]
    if not fit.rain:
        mapped = look_up(fit.observed, places(fit.model, values, draws))
        return mapped + (values - np.clip(values, lowest, highest)), np.zeros(values.shape, dtype=bool)
    mapped = look_up(fit.observed, places(fit.model, values, np.minimum(draws / fit.wet_at_threshold, 1)))
    mapped += np.maximum(values - highest, 0)
    dry = (values < lowest) | ((values == lowest) & (draws >= fit.wet_at_threshold)) | (fit.observed[:, -1] == 0)
    mapped *= ~dry
    # A nearly dry model would turn any drizzle above its record into the observed record.
    nearly_dry = fit.observed[:, -1] > max_factor * highest
    if nearly_dry.any():
        mapped = np.where(nearly_dry & (values > highest), np.minimum(mapped, max_factor * values), mapped)
    return mapped, nearly_dry & (values + mapped > 0)
