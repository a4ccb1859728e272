"""The methods that correct each value by itself, fitted for each calendar month or for all together."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats
from abanbar.transforms.correct.moments import apply_mean_variance, moments
from abanbar.transforms.correct.qdm import apply_qdm, fit_qdm
from abanbar.transforms.correct.qm import apply_qm, fit_qm
from abanbar.transforms.correct.runs import Corrected, Options, Parameter, Run
from abanbar.transforms.correct.windows import windows

# All 101 quantiles of every month and cell would outweigh a monthly grid itself.
REPORTED_PERCENTILES = (0, 10, 25, 50, 75, 90, 99, 100)


class Correction(NamedTuple):
    """A fitted method. `apply` takes a run, and a uniform draw for each of its values."""

    parameters: list[Parameter]
    apply: Callable[[Run, Run], Corrected]


def mean_variance(model: Run, observed: Run, options: Options) -> Correction:
    """Match the mean and the standard deviation."""
    fits = {month: (moments(ours), moments(theirs)) for month, ours, theirs in _samples(model, observed, options)}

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
    return Correction(parameters, apply)


def qm(model: Run, observed: Run, options: Options) -> Correction:
    """Map the model's quantiles to the observed ones."""
    fits = {
        month: fit_qm(ours, theirs, rain=options.rain) for month, ours, theirs in _samples(model, observed, options)
    }

    def apply(run: Run, draws: Run) -> Corrected:
        corrected = _blank(run)
        for month, fit in fits.items():
            steps = run.within(month)
            _put(corrected, steps, apply_qm(fit, run.pooled(steps), draws.pooled(steps), options.max_factor))
        return corrected

    parameters = [row for month, fit in fits.items() for row in _percentiles(month, fit.model, fit.observed)]
    if options.rain:
        parameters += [Parameter(month, "model", "wet_threshold", fit.model[:, 0]) for month, fit in fits.items()]
    return Correction(parameters, apply)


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
