"""The GEV by maximum likelihood: Newton's method on all sites at once."""

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.extremes.gev import Gev, fit_ncm

MAX_ITERATIONS = 100


def fit_ml(maxima: Floats, *, gumbel: bool = False) -> Gev:
    """Maximise the likelihood of (year, site) maxima. NaN where it has no maximum with a shape between -1 and 1."""
    start = fit_ncm(maxima, gumbel=True)  # a Gumbel has no bound that a value could lie beyond
    free = 2 if gumbel else 3
    converged = np.zeros(maxima.shape[1], dtype=bool)
    theta = np.zeros((3, maxima.shape[1]))  # location, log scale and shape of the standardised maxima
    damping = np.ones(maxima.shape[1])
    active = np.flatnonzero(start.scale > 0)
    with np.errstate(all="ignore"):
        values = (maxima - start.location) / start.scale
        for _ in range(MAX_ITERATIONS):
            if not active.size:
                break
            cost, gradient, hessian = _derivatives(values[:, active], theta[:, active])
            curvature, axes = np.linalg.eigh(np.nan_to_num(hessian[:, :free, :free]))
            along = np.einsum("sij,is->sj", axes, gradient[:free])
            done = (curvature[:, 0] > 0) & ((along**2 / curvature).sum(axis=1) < 1e-11)
            converged[active[done]] = True
            # Magnitudes make the step go downhill where the surface is not convex.
            held_back = np.abs(curvature) + np.where(done, 0, damping[active])[:, None]
            trial = theta[:, active]
            trial[:free] -= np.einsum("sij,sj->is", axes, along / held_back)
            # The last step gains less than the cost's round-off, so it is taken on trust.
            better = done | ((_cost(values[:, active], trial) <= cost) & (np.abs(trial[2]) < 1))
            theta[:, active[better]] = trial[:, better]
            damping[active] = np.where(better, damping[active] / 10, np.maximum(damping[active] * 10, 1))
            active = active[~done & (damping[active] < 1e9)]
    theta[:, ~converged] = np.nan
    return Gev(start.location + start.scale * theta[0], start.scale * np.exp(theta[1]), theta[2])


def _reduced(values: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The shape, z = (x - location) / scale, and y = ln(1 + shape z) / shape."""
    shape = np.where(np.abs(theta[2]) < 1e-7, 1e-7, theta[2])
    z = (values - theta[0]) / np.exp(theta[1])
    return shape, z, np.log1p(np.maximum(shape * z, -1)) / shape


def _cost(values: Floats, theta: Floats) -> Floats:
    """The negative log-likelihood: the sum of ln scale + (1 + shape) y + exp(-y). Not finite beyond a bound."""
    shape, _, y = _reduced(values, theta)
    return np.asarray(np.sum(theta[1] + (1 + shape) * y + np.exp(-y), axis=0, where=~np.isnan(values)))


def _derivatives(values: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The cost, its (parameter, site) gradient and its (site, parameter, parameter) Hessian."""
    shape, z, y = _reduced(values, theta)
    present = ~np.isnan(values)
    y_z = 1 / (1 + shape * z)
    y_shape = (z * y_z - y) / shape
    z_by = (-np.exp(-theta[1]), -z)
    y_by = (y_z * z_by[0], y_z * z_by[1], y_shape)
    y_by_two = {
        (0, 0): -shape * y_by[0] ** 2,
        (0, 1): -y_by[0] * y_z,
        (1, 1): -y_by[1] * y_z,
        (0, 2): y_by[0] * y_by[1],
        (1, 2): y_by[1] ** 2,
        (2, 2): -(y_by[1] ** 2 + 2 * y_shape) / shape,
    }
    tail = np.exp(-y)
    cost_y = 1 + shape - tail
    gradient = np.sum([cost_y * y_by[0], cost_y * y_by[1] + 1, cost_y * y_shape + y], axis=1, where=present)
    hessian = np.empty((values.shape[1], 3, 3))
    for (i, j), second in y_by_two.items():
        terms = tail * y_by[i] * y_by[j] + cost_y * second + ((i == 2) + (j == 2)) * y_by[i]
        hessian[:, i, j] = hessian[:, j, i] = terms.sum(axis=0, where=present)
    return _cost(values, theta), gradient, hessian
