"""The methods that correct each value by itself, fitted for each calendar month or for all together."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.correct.moments import Moments, apply_mean_variance, moments
from abanbar.transforms.correct.qdm import apply_qdm, fit_qdm
from abanbar.transforms.correct.qm import QuantileMap, apply_qm, fit_qm
from abanbar.transforms.correct.runs import Corrected, Options, Parameter, Run
from abanbar.transforms.correct.windows import windows

# All 101 quantiles of every month and cell would outweigh a monthly grid itself.
REPORTED_PERCENTILES = (0, 10, 25, 50, 75, 90, 99, 100)


class Correction(NamedTuple):
    """A fitted method. `apply` takes a run, and a uniform draw for each of its values."""

    parameters: list[Parameter]
    apply: Callable[[Run, Run], Corrected]
    table: Floats | None = None
    """The whole fit as (site, group, number), from which `restore` makes it again."""


def mean_variance(model: Run, observed: Run, options: Options) -> Correction:
    """Match the mean and the standard deviation."""
    fits = [(*moments(ours), *moments(theirs)) for _, ours, theirs in _samples(model, observed, options)]
    return _mean_variance(np.array(fits).transpose(2, 0, 1), options)


def _mean_variance(table: Floats, options: Options) -> Correction:
    groups = zip(options.groups(), table.transpose(1, 2, 0), strict=True)
    fits = {month: (Moments(*numbers[:2]), Moments(*numbers[2:])) for month, numbers in groups}

    def apply(run: Run, draws: Run) -> Corrected:
        corrected = _blank(run)
        for month, fit in fits.items():
            steps = run.within(month)
            _put(corrected, steps, apply_mean_variance(*fit, run.pooled(steps), options.max_factor))
        return corrected

    parameters = [
        Parameter(month, component, name, values)
        for month, fit in fits.items()
        for component, each in zip(("model", "observed"), fit, strict=True)
        for name, values in each._asdict().items()
    ]
    return Correction(parameters, apply, table)


def qm(model: Run, observed: Run, options: Options) -> Correction:
    """Map the model's quantiles to the observed ones."""
    fits = (fit_qm(ours, theirs, rain=options.rain) for _, ours, theirs in _samples(model, observed, options))
    return _qm(np.stack([np.column_stack(fit[:3]) for fit in fits], axis=1), options)


def _qm(table: Floats, options: Options) -> Correction:
    fits = {}
    for month, numbers in zip(options.groups(), table.transpose(1, 0, 2), strict=True):
        model, observed = map(np.ascontiguousarray, np.hsplit(numbers[:, :-1], 2))
        fits[month] = QuantileMap(model, observed, numbers[:, -1], options.rain)

    def apply(run: Run, draws: Run) -> Corrected:
        corrected = _blank(run)
        for month, fit in fits.items():
            steps = run.within(month)
            _put(corrected, steps, apply_qm(fit, run.pooled(steps), draws.pooled(steps), options.max_factor))
        return corrected

    parameters = [row for month, fit in fits.items() for row in _percentiles(month, fit.model, fit.observed)]
    if options.rain:
        parameters += [Parameter(month, "model", "wet_threshold", fit.model[:, 0]) for month, fit in fits.items()]
    return Correction(parameters, apply, table)


def restore(method: str, numbers: Floats, options: Options) -> Correction:
    """A correction from its `table`, flattened to (site, number)."""
    table = numbers.reshape(len(numbers), len(list(options.groups())), -1)
    return {"mean_variance": _mean_variance, "qm": _qm}[method](table, options)


def qdm(model: Run, observed: Run, options: Options) -> Correction:
    """Map the quantiles, and keep the model's change in each."""
    fits = {month: fit_qdm(ours, theirs) for month, ours, theirs in _samples(model, observed, options)}
    max_factor = options.max_factor if options.ratio else None

    def apply(run: Run, draws: Run) -> Corrected:
        corrected = _blank(run)
        for target, window in windows(run.months, options.windows):
            for month, fit in fits.items():
                steps, peers = target & run.within(month), run.pooled(window & run.within(month))
                result = apply_qdm(fit, run.pooled(steps), peers, draws.pooled(steps), max_factor=max_factor)
                _put(corrected, steps, result)
        return corrected

    return Correction([row for month, fit in fits.items() for row in _percentiles(month, *fit)], apply)


def _samples(model: Run, observed: Run, options: Options) -> Iterator[tuple[int | None, Floats, Floats]]:
    for month in options.groups():
        yield month, model.pooled(model.within(month)), observed.pooled(observed.within(month))


def _blank(run: Run) -> Corrected:
    return Corrected(np.empty_like(run.values), np.zeros(run.values.shape, dtype=bool))


def _put(corrected: Corrected, steps: Bools, result: tuple[Floats, Bools]) -> None:
    shape = (-1, *corrected.values.shape[1:])
    corrected.values[steps], corrected.capped[steps] = result[0].reshape(shape), result[1].reshape(shape)


def _percentiles(month: int | None, model: Floats, observed: Floats) -> list[Parameter]:
    return [
        Parameter(month, component, f"q{percentile:02d}", table[:, percentile])
        for component, table in (("model", model), ("observed", observed))
        for percentile in REPORTED_PERCENTILES
    ]
