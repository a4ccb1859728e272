"""A regression tree with a linear model in each leaf."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from abanbar.transforms.arrays import Floats

_BINS = 8  # splits are tried at the octiles of each predictor
_CASES_A_COEFFICIENT = 4


class Leaf(NamedTuple):
    """A linear model, intercept last, for the cases with low < x <= high in every predictor."""

    low: Floats
    high: Floats
    coefficients: Floats


class ModelTree(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Splits where two linear models fit better than one by more than the Bayesian information criterion asks.

    In place of M5's smoothing, each model is shrunk towards its parent's with the weight of `smoothing` cases.
    """

    def __init__(self, max_depth: int = 4, smoothing: float = 15.0) -> None:
        self.max_depth = max_depth
        self.smoothing = smoothing

    def fit(self, X: Floats, y: Floats) -> Self:
        x, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        y = y.astype(np.float64)
        unbounded = np.full(x.shape[1], np.inf)
        root = Leaf(-unbounded, unbounded, np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y)[0])
        self.leaves_ = list(self._grow(root, x, y, self.max_depth))
        return self

    def predict(self, X: Floats) -> Floats:
        check_is_fitted(self)
        x = validate_data(self, X, dtype=np.float64, reset=False)
        predicted = np.empty(len(x))
        for leaf in self.leaves_:
            inside = ((x > leaf.low) & (x <= leaf.high)).all(axis=1)
            predicted[inside] = _line(leaf, x[inside])
        return predicted

    def coefficients(self, names: Sequence[str]) -> dict[str, float]:
        """Each leaf's coefficients, named by the predictor and the leaf's rule."""
        found = {}
        for leaf in self.leaves_:
            rule = [f"{name} > {low:.8g}" for name, low in zip(names, leaf.low, strict=True) if low > -np.inf]
            rule += [f"{name} <= {high:.8g}" for name, high in zip(names, leaf.high, strict=True) if high < np.inf]
            where = f" where {' and '.join(rule)}" if rule else ""
            for name, value in zip([*names, "intercept"], leaf.coefficients, strict=True):
                found[name + where] = float(value)
        return found

    def _grow(self, leaf: Leaf, x: Floats, y: Floats, depth: int) -> Iterator[Leaf]:
        split = self._best_split(x, y - _line(leaf, x)) if depth else None
        if split is None:
            yield leaf
            return
        column, cut, changes = split
        at_cut = np.arange(x.shape[1]) == column
        below = x[:, column] <= cut
        lower = Leaf(leaf.low, np.where(at_cut, cut, leaf.high), leaf.coefficients + changes[0])
        upper = Leaf(np.where(at_cut, cut, leaf.low), leaf.high, leaf.coefficients + changes[1])
        yield from self._grow(lower, x[below], y[below], depth - 1)
        yield from self._grow(upper, x[~below], y[~below], depth - 1)

    def _best_split(self, x: Floats, residual: Floats) -> tuple[int, float, Floats] | None:
        """The predictor, the cut, and the change to the coefficients on each side of it."""
        cases, size = len(x), x.shape[1] + 1
        smallest = _CASES_A_COEFFICIENT * size
        if cases < 2 * smallest or residual.var() < 1e-20:
            return None
        centre, spread = x.mean(axis=0), np.where(x.std(axis=0) > 1e-9, x.std(axis=0), 1)
        table = np.column_stack([(x - centre) / spread, np.ones(cases), residual])
        cuts = np.quantile(x, np.arange(1, _BINS) / _BINS, axis=0).T
        below = np.stack([_products_below(table, values, at) for values, at in zip(x.T, cuts, strict=True)])
        sides = np.stack([below, table.T @ table - below])  # (side, predictor, cut, column, column)

        gram, moment = sides[..., :size, :size], sides[..., :size, size]
        change = np.linalg.solve(gram + self.smoothing * np.eye(size), moment[..., None])[..., 0]
        gain = (change * (moment + self.smoothing * change)).sum(axis=(0, -1))
        gain[gram[..., -1, -1].min(axis=0) < smallest] = 0
        column, place = np.unravel_index(gain.argmax(), gain.shape)
        if gain[column, place] <= (residual @ residual) * (1 - cases ** (-(size + 1) / cases)):
            return None
        slopes = change[:, column, place, :-1] / spread
        changes = np.column_stack([slopes, change[:, column, place, -1] - slopes @ centre])
        return int(column), float(cuts[column, place]), changes


def _line(leaf: Leaf, x: Floats) -> Floats:
    line: Floats = x @ leaf.coefficients[:-1] + leaf.coefficients[-1]
    return line


def _products_below(table: Floats, values: Floats, cuts: Floats) -> Floats:
    """The cross products of the table's rows whose value is at most each cut."""
    order = values.argsort()
    bins = np.split(table[order], np.searchsorted(values[order], cuts, side="right"))[:-1]
    return np.cumsum([rows.T @ rows for rows in bins], axis=0)
