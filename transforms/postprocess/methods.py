"""The table of methods: each binds a pure fit and apply to the block's settings and to a grouping of the cases."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.correct.moments import apply_mean_variance, moments
from abanbar.transforms.correct.qm import apply_qm, fit_qm
from abanbar.transforms.postprocess.bma import apply_normal, fit_normal
from abanbar.transforms.postprocess.bma_gamma import apply_gamma, fit_gamma
from abanbar.transforms.postprocess.cases import Cases, Grouping
from abanbar.transforms.postprocess.emos import apply_emos, fit_emos
from abanbar.transforms.postprocess.method import Fitted, Method, Parameter, Settings
from abanbar.transforms.postprocess.quantiles import equal_levels, means, read_quantiles, sample_quantiles
from abanbar.transforms.postprocess.svr import apply_svr, fit_svr
from abanbar.transforms.postprocess.tree import apply_tree, fit_tree

_MAX_FACTOR = 10.0  # the most by which a nearly dry or nearly constant forecast is stretched
_GOLDEN = (5**0.5 - 1) / 2

# What a method fitted to (fit, case, member) arrays gives: its apply, and its parameters as (fit) or (fit, part).
_Model = tuple[Callable[[Floats], Floats], Mapping[str, Floats]]


def _qm(settings: Settings, members: Floats, observed: Floats) -> _Model:
    model = fit_qm(_as_time(members), observed.T, rain=settings.rain)

    def apply(new: Floats) -> Floats:
        # Where the model is dry too often, its dry members spread evenly over the amounts that they stand for.
        draws = (0.5 + _GOLDEN * (np.isfinite(new).cumsum(axis=-1) - 1)) % 1
        return apply_qm(model, _as_time(new), _as_time(draws), _MAX_FACTOR)[0].T.reshape(new.shape)

    tables = {"forecast": model.model, "observed": model.observed}
    return apply, {f"{name}_q{p:02}": table[:, p] for name, table in tables.items() for p in range(0, 101, 10)}


def _mean_variance(settings: Settings, members: Floats, observed: Floats) -> _Model:
    model, truth = moments(_as_time(members)), moments(observed.T)
    return (
        lambda new: apply_mean_variance(model, truth, _as_time(new), _MAX_FACTOR)[0].T.reshape(new.shape),
        {"forecast_mean": model.mean, "forecast_sd": model.sd, "observed_mean": truth.mean, "observed_sd": truth.sd},
    )


def _bma(settings: Settings, members: Floats, observed: Floats) -> _Model:
    levels, exchangeable = equal_levels(settings.quantiles), settings.exchangeable
    if settings.rain:
        gamma = fit_gamma(members, observed, exchangeable=exchangeable)
        apply, parameters = partial(apply_gamma, gamma, levels=levels), gamma._asdict()
    else:
        normal = fit_normal(members, observed, exchangeable=exchangeable)
        apply, parameters = partial(apply_normal, normal, levels=levels), normal._asdict()
    if exchangeable:
        del parameters["weight"]
    else:  # a member of later forecasts, or of other sites, has no parameters here
        trained = np.isfinite(members).any(axis=1)
        parameters = {
            name: np.where(trained, values, np.nan) if values.shape == trained.shape else values
            for name, values in parameters.items()
        }
    return apply, parameters


def _tree(settings: Settings, members: Floats, observed: Floats) -> _Model:
    tree = fit_tree(_predictors(settings, members), observed, depth=settings.depth, min_leaf=settings.min_leaf)
    nodes = {name: values[:, 1:] for name, values in tree._asdict().items()}
    return lambda new: apply_tree(tree, _predictors(settings, new))[..., None], nodes


def _svr(settings: Settings, members: Floats, observed: Floats) -> _Model:
    rbf = settings.kernel == "rbf"
    model = fit_svr(_predictors(settings, members), observed, rbf=rbf, cost=settings.cost, epsilon=settings.epsilon)
    summary = dict(zip(model._fields[:5], model, strict=False), support_vectors=(model.coefficient != 0).sum(axis=1))
    if not rbf:
        summary["slope"] = np.nansum(model.coefficient[..., None] * model.vector, axis=1) / model.vector.shape[-1]
    return lambda new: apply_svr(model, _predictors(settings, new), rbf=rbf)[..., None], summary


def _as_time(members: Floats) -> Floats:
    """All members of all cases as one (time, fit) sample."""
    return np.ascontiguousarray(members.reshape(len(members), -1).T)


def _predictors(settings: Settings, members: Floats) -> Floats:
    """The ensemble mean, or the sorted members; an ensemble of another size is read at the usual one's levels."""
    if settings.predictors == "mean":
        return means(members)[..., None]
    return read_quantiles(members, equal_levels(settings.size))


def _grouped(
    name: str, fit: Callable[[Settings, Floats, Floats], _Model], part: str, settings: Settings, cases: Cases
) -> Fitted:
    """Fit one model to each group of cases. `part` names what a parameter's second axis counts."""
    grouping = Grouping(settings.group == "month", settings.by_site)
    apply, parameters = fit(
        settings, grouping.gather(cases.members), grouping.gather(cases.observed[..., None])[..., 0]
    )

    def listed() -> Iterator[Parameter]:
        for parameter, values in parameters.items():
            parts = values.reshape(*grouping.extent(cases.members), -1)
            for i in range(parts.shape[-1]):
                number = settings.member_numbers[i] if part == "member" and settings.member_numbers else i + 1
                component = name if parts.shape[-1] == 1 else f"{name}.{part}_{number}"
                yield Parameter(component, parameter, parts[..., i] if grouping.by_month else parts[0, :, i])

    return Fitted(lambda members: grouping.scatter(apply(grouping.gather(members)), members), listed)


def _emos(settings: Settings, cases: Cases) -> Fitted:
    years = cases.count_years(np.isfinite(cases.observed))
    model = fit_emos(cases.members, cases.observed, years, rain=settings.rain, by_site=settings.by_site)
    listed = model._replace(years=np.where(years > 0, years, np.nan))
    return Fitted(
        partial(apply_emos, model, levels=equal_levels(settings.quantiles), rain=settings.rain),
        lambda: (Parameter("emos", name, values) for name, values in listed._asdict().items()),
    )


def climatology(settings: Settings, cases: Cases) -> Fitted:
    """The forecast that ignores the members: the quantiles of the month's training observations."""
    quantiles = sample_quantiles(np.moveaxis(cases.observed, 0, -1), equal_levels(settings.quantiles))
    return Fitted(lambda members: np.where(np.isnan(means(members))[..., None], np.nan, quantiles), list)


_METHODS: dict[str, tuple[Literal["members", "quantiles", "value"], Callable[[Settings, Cases], Fitted]]] = {
    "qm": ("members", partial(_grouped, "qm", _qm, "")),
    "mean_variance": ("members", partial(_grouped, "mean_variance", _mean_variance, "")),
    "bma": ("quantiles", partial(_grouped, "bma", _bma, "member")),
    "emos": ("quantiles", _emos),
    "tree": ("value", partial(_grouped, "tree", _tree, "node")),
    "svr": ("value", partial(_grouped, "svr", _svr, "predictor")),
    "climatology": ("quantiles", climatology),
}


def chain(names: Sequence[str], settings: Settings) -> Method:
    """One method, or several in a row, each fitted to what the one before makes of the training members."""

    def bounded(values: Floats) -> Floats:
        return np.clip(values, settings.lowest, settings.highest)

    def fit(cases: Cases) -> Fitted:
        steps: list[Fitted] = []
        for name in names:
            if steps:
                cases = cases._replace(members=bounded(steps[-1].predict(cases.members)))
            steps.append(_METHODS[name][1](settings, cases))

        def predict(members: Floats) -> Floats:
            for step in steps:
                members = bounded(step.predict(members))
            return members

        return Fitted(predict, lambda: (parameter for step in steps for parameter in step.parameters()))

    return Method(_METHODS[names[-1]][0], lambda _: fit)
