"""Run a method through its folds, so that no stored forecast has seen its own observation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints
from abanbar.transforms.postprocess.auto import auto
from abanbar.transforms.postprocess.cases import Cases
from abanbar.transforms.postprocess.fallback import Reason, predict_or_fall_back, screen
from abanbar.transforms.postprocess.folds import leave_out
from abanbar.transforms.postprocess.method import Fit, Fitted, Method, Parameter, Settings
from abanbar.transforms.postprocess.methods import chain
from abanbar.transforms.postprocess.quantiles import sample_quantiles, sizes

_TERCILES = np.array([1 / 3, 2 / 3])


class Split(NamedTuple):
    """A fixed split, as (row, month) masks. The `later` months are predicted only until they are observed."""

    train: Bools
    test: Bools
    later: Bools = np.array(False)


class LeaveOut(NamedTuple):
    """Runs of so many years are left out in turn. Only the (row, month) cases `within` are trained on."""

    years: int
    within: Bools = np.array(True)


class Update(NamedTuple):
    """The (row, month) cases that are wanted, and the method as tuned on all training years, if that is known."""

    wanted: Bools
    fit: Fit | None = None


class Hindcast(NamedTuple):
    """Arrays of (row, month, site, ...), NaN where there is no forecast; and the parameters of the fit in use."""

    values: Floats
    terciles: Floats  # of the training observations
    reason: Ints
    parameters: list[Parameter]


def method_named(names: Sequence[str], settings: Settings) -> Method:
    """The method of a block's `method` key."""
    return auto(settings) if list(names) == ["auto"] else chain(names, settings)


def hindcast(
    method: Method, cases: Cases, validation: LeaveOut | Split, settings: Settings, update: Update | None = None
) -> Hindcast:
    """Predict each case out of sample. An `update` runs only the fits that its cases need, and gives no parameters.

    A forecast that is later than its site's last training observation takes the fit on all training years.
    """
    width = {"members": cases.members.shape[-1], "quantiles": settings.quantiles, "value": 1}[method.gives]
    shape = cases.observed.shape
    out = Hindcast(np.full((*shape, width), np.nan), np.full((*shape, 2), np.nan), np.zeros(shape, np.int64), [])
    forecast = (sizes(cases.members) > 0) & (update.wanted[..., None] if update else True)
    trains = (validation.train if isinstance(validation, Split) else validation.within)[..., None]
    paired = cases._replace(observed=np.where(trains, cases.observed, np.nan)).paired()
    years = cases.year[np.isfinite(paired.observed).any(axis=(1, 2))]
    training = (cases.year >= years[0]) & (cases.year <= years[-1]) if years.size else np.zeros(shape[0], bool)

    def run(fit: Fit, train: Cases, wanted: Bools) -> Fitted:
        rows = wanted.any(axis=(1, 2))
        fitted = fit(train)
        if rows.any():
            members = np.where(wanted[rows][..., None], cases.members[rows], np.nan)
            values, reason = predict_or_fall_back(method, fitted, train, members, settings)
            terciles = sample_quantiles(np.moveaxis(train.observed, 0, -1), _TERCILES)
            terciles[train.count_years(np.isfinite(train.observed)) < settings.min_years] = np.nan
            out.values[wanted], out.reason[wanted] = values[wanted[rows]], reason[wanted[rows]]
            out.terciles[wanted] = np.broadcast_to(terciles, (*shape, 2))[wanted]
        return fitted

    if isinstance(validation, Split):
        unobserved = _pending(cases.paired(), settings.by_site) & validation.later[..., None]
        pending = (unobserved | validation.test[..., None]) & ~trains
    else:
        pending = _pending(paired, settings.by_site) | ~trains
        tuned: dict[bytes, Fit] = {}
        for fold in leave_out(cases.year, validation.years):
            wanted = fold.test[:, None, None] & ~pending & forecast
            if wanted.any():
                if (key := fold.tuning.tobytes()) not in tuned:
                    tuned[key] = method.tune(_subset(paired, fold.tuning & training))
                run(tuned[key], _subset(paired, fold.train & training), wanted)

    paired = _subset(paired, training)
    if update:
        if (pending & forecast).any():
            run(update.fit or method.tune(paired), paired, pending & forecast)
        return out
    unfit = screen(paired, settings) != Reason.NONE
    in_use = run(method.tune(paired), paired, pending & forecast)
    for component, name, values in in_use.parameters():
        hidden = (unfit if values.ndim == 2 else np.asarray(unfit.all(axis=0)))[..., : values.shape[-1]]
        out.parameters.append(Parameter(component, name, np.where(hidden, np.nan, values)))
    return out


def _pending(paired: Cases, by_site: bool) -> Bools:
    """The cases after the last observation, of the site or of the region."""
    months = paired.observed.shape[1]
    when = (paired.year[:, None] * months + np.arange(months))[..., None]  # rows of one year are not in order of time
    last = np.where(np.isfinite(paired.observed), when, -np.inf).max(axis=(0, 1) if by_site else None)
    return np.broadcast_to(when > last, paired.observed.shape)


def _subset(cases: Cases, rows: Bools) -> Cases:
    """The rows; or one blank row for none, which every method can fit and finds too short."""
    if rows.any():
        return cases.rows(rows)
    return Cases(cases.year[:1], cases.members[:1] * np.nan, cases.observed[:1] * np.nan)
