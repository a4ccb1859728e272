"""The method `auto`: a blend of other methods and climatology, weighted by an inner cross-validation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.postprocess.blend import choose_weights
from abanbar.transforms.postprocess.cases import Cases, Grouping
from abanbar.transforms.postprocess.fallback import predict_or_fall_back
from abanbar.transforms.postprocess.folds import inner_folds
from abanbar.transforms.postprocess.method import Fit, Fitted, Method, Parameter, Settings
from abanbar.transforms.postprocess.methods import chain
from abanbar.transforms.postprocess.quantiles import equal_levels, read_quantiles

_INNER_QUANTILES = 15  # enough to rank blends, at a third of the cost
_INNER_MIN_YEARS = 3


def auto(settings: Settings) -> Method:
    """Average the candidates' quantiles, with one set of weights for each site."""
    return Method("quantiles", partial(_tune, settings))


def with_weights(settings: Settings, weight_of: Callable[[str], Floats]) -> Fit:
    """The method as it was tuned before, from each `Parameter` by name. A site that had none is left to climatology."""
    weights = {name: weight_of(f"weight_{name}") for name in _names(settings)}
    known = {name: np.nan_to_num(weight, nan=name == "climatology") for name, weight in weights.items()}
    return partial(_fit, settings, known)


def _names(settings: Settings) -> list[str]:
    names = dict.fromkeys(["climatology", *settings.candidates])
    return [name for name in names if not (settings.rain and name == "mean_variance")]


def _tune(settings: Settings, cases: Cases) -> Fit:
    names = _names(settings)
    inner = replace(settings, quantiles=_INNER_QUANTILES, min_years=_INNER_MIN_YEARS)
    hindcasts = np.full((len(names), *cases.observed.shape, inner.quantiles), np.nan)
    for fold in inner_folds(cases.year):
        if fold.train.any():
            for name, hindcast in zip(names, hindcasts, strict=True):
                hindcast[fold.test] = _candidate(name, inner, cases.rows(fold.train)).predict(cases.members[fold.test])
    grouping = Grouping(by_month=False, by_site=settings.by_site)
    weights = choose_weights(
        np.stack([grouping.gather(hindcast) for hindcast in hindcasts]),
        grouping.gather(cases.observed[..., None])[..., 0],
        equal_levels(inner.quantiles),
    )
    return partial(_fit, settings, dict(zip(names, weights, strict=True)))


def _fit(settings: Settings, weights: dict[str, Floats], cases: Cases) -> Fitted:
    # Each candidate is fitted only at the sites that use it.
    sites = {name: np.broadcast_to(weight > 0, cases.observed.shape[2:]) for name, weight in weights.items()}
    fitted = {
        name: _candidate(name, settings, Cases(cases.year, cases.members[:, :, used], cases.observed[:, :, used]))
        for name, used in sites.items()
        if used.any()
    }

    def predict(members: Floats) -> Floats:
        blend = np.zeros((*members.shape[:3], settings.quantiles))
        for name, candidate in fitted.items():
            weight = np.broadcast_to(weights[name], sites[name].shape)[sites[name], None]
            blend[:, :, sites[name]] += weight * candidate.predict(members[:, :, sites[name]])
        return blend

    def parameters() -> Iterator[Parameter]:
        for name, weight in weights.items():
            yield Parameter("auto", f"weight_{name}", weight)
        for name, candidate in fitted.items():
            for parameter in candidate.parameters():
                if sites[name].all():
                    yield parameter
                else:
                    values = np.full((*parameter.values.shape[:-1], len(sites[name])), np.nan)
                    values[..., sites[name]] = parameter.values
                    yield parameter._replace(values=values)

    return Fitted(predict, parameters)


def _candidate(name: str, settings: Settings, train: Cases) -> Fitted:
    """A fitted method that gives quantiles, whatever it gives on its own."""
    method = chain([name], settings)
    fitted = method.tune(train)(train)

    def predict(members: Floats) -> Floats:
        values = predict_or_fall_back(method, fitted, train, members, settings)[0]
        return read_quantiles(values, equal_levels(settings.quantiles))

    return Fitted(predict, fitted.parameters)
