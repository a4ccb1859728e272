"""Backward stepwise regression."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import chdtrc

from abanbar.transforms.arrays import Floats, Ints

# A column is collinear when the columns before it leave less than this share of its variance unexplained.
COLLINEAR = 1e-6
DAYS_A_PREDICTOR = 10

Sample = tuple[Floats, Floats]
"""Centred (day, predictor) values, and the centred (day,) values that they should explain."""


def independent_columns(gram: Floats) -> Ints:
    """The columns, given their cross products, that are neither zero nor a combination of earlier ones."""
    left = gram.copy()
    kept = []
    for column in range(len(gram)):
        if left[column, column] > COLLINEAR * gram[column, column] + 1e-12:
            kept.append(column)
            left -= np.outer(left[column], left[column] / left[column, column])
    return np.array(kept, dtype=np.int64)


class Elimination:
    """A least-squares fit of centred, independent columns, from which columns can be taken one at a time."""

    def __init__(self, x: Floats, y: Floats) -> None:
        self._inverse = np.linalg.inv(x.T @ x)
        self._coefficients = self._inverse @ (x.T @ y)
        self.rss = float(np.sum((y - x @ self._coefficients) ** 2))

    def costs(self) -> Floats:
        """By how much the residual sum of squares would rise without each column."""
        rise: Floats = self._coefficients**2 / np.diag(self._inverse)
        return rise

    def drop(self, position: int) -> None:
        self.rss += float(self.costs()[position])
        pivot = self._inverse[position] / self._inverse[position, position]
        rest = np.arange(len(pivot)) != position
        self._coefficients = (self._coefficients - pivot * self._coefficients[position])[rest]
        self._inverse = (self._inverse - np.outer(self._inverse[position], pivot))[rest][:, rest]


def select_backward(samples: Sequence[Sample], *, significance: float, at_most: int) -> Ints:
    """The predictors left when the weakest is dropped until all are significant and few enough. One always stays.

    With several samples (occurrence and amount) one set is chosen for them all, by the sum of their partial F.
    """
    at_most = max(1, min(at_most, min(len(y) for _, y in samples) // DAYS_A_PREDICTOR))
    for columns, weakest_f in _eliminate(samples):
        if len(columns) == 1 or (len(columns) <= at_most and chdtrc(len(samples), weakest_f) <= significance):
            return columns
    return np.array([], dtype=np.int64)


def _eliminate(samples: Sequence[Sample]) -> Iterator[tuple[Ints, float]]:
    columns = _starting_columns(samples)
    fits = [Elimination(x[:, columns], y) for x, y in samples]
    while len(columns):
        f = np.zeros(len(columns))
        for fit, (_, y) in zip(fits, samples, strict=True):
            f += fit.costs() / max(fit.rss / (len(y) - len(columns) - 1), 1e-12)
        weakest = int(f.argmin())
        yield columns, float(f[weakest])
        columns = np.delete(columns, weakest)
        for fit in fits:
            fit.drop(weakest)


def _starting_columns(samples: Sequence[Sample]) -> Ints:
    """Every independent column; or the best correlated, where the days are too few to fit them all at once."""
    columns = np.arange(samples[0][0].shape[1])
    room = max(1, min(len(y) for _, y in samples) // 3)
    if len(columns) > room:
        strength = np.sum([len(y) * (y @ x) ** 2 / ((x**2).sum(axis=0) * (y @ y) + 1e-12) for x, y in samples], axis=0)
        columns = np.sort(np.argsort(-strength, kind="stable")[:room])
    for x, _ in samples:
        columns = columns[independent_columns(x[:, columns].T @ x[:, columns])]
    return columns
