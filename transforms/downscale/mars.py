"""Multivariate adaptive regression splines (Friedman 1991), piecewise linear or cubic."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from abanbar.transforms.arrays import Floats
from abanbar.transforms.downscale.stepwise import Elimination

# A new column must keep this share of its squared length once the model's columns are projected out.
_NEW = 1e-5
# A hinge rests on at least this many cases on each side of its knot, or its slope is noise.
_SUPPORT = 15


class Hinge(NamedTuple):
    """max(0, sign * (x - knot)). With side knots, its corner is rounded by a cubic between them."""

    column: int
    knot: float
    sign: int
    sides: tuple[float, float] | None = None

    def __call__(self, x: Floats) -> Floats:
        past: Floats = self.sign * (x[:, self.column] - self.knot)
        if self.sides is None:
            return np.maximum(past, 0)
        low, high = sorted(self.sign * (side - self.knot) for side in self.sides)
        width = high - low
        into = np.maximum(past - low, 0)
        return np.where(past < high, (2 * high + low) / width**2 * into**2 - (high + low) / width**3 * into**3, past)

    def describe(self, names: Sequence[str]) -> str:
        name = names[self.column]
        inside = f"{name} - {self.knot:.8g}" if self.sign > 0 else f"{self.knot:.8g} - {name}"
        if self.sides is None:
            return f"max(0, {inside})"
        return f"cubic({inside}; {self.sides[0]:.8g}, {self.sides[1]:.8g})"


Term = tuple[Hinge, ...]


class Mars(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A sum of products of up to `degree` hinges, grown in mirrored pairs and pruned by generalised cross-validation.

    Knots are tried at `knots` quantiles of each predictor. Growth stops when a pair adds less than `threshold` to R2.
    """

    def __init__(self, degree: int = 1, cubic: bool = False, knots: int = 19, threshold: float = 0.0005) -> None:
        self.degree = degree
        self.cubic = cubic
        self.knots = knots
        self.threshold = threshold

    def fit(self, X: Floats, y: Floats) -> Self:
        x, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        y = y.astype(np.float64)
        terms = _prune(self._grow(x, y), x, y, knot_cost=2 if self.degree == 1 else 3)
        self.terms_ = _round_corners(terms, x) if self.cubic else terms
        self.coef_ = np.linalg.lstsq(_basis(self.terms_, x), y)[0]
        return self

    def predict(self, X: Floats) -> Floats:
        check_is_fitted(self)
        predicted: Floats = _basis(self.terms_, validate_data(self, X, dtype=np.float64, reset=False)) @ self.coef_
        return predicted

    def coefficients(self, names: Sequence[str]) -> dict[str, float]:
        """The coefficient of each term, written out with the predictors' names."""
        labels = [" * ".join(hinge.describe(names) for hinge in term) or "intercept" for term in self.terms_]
        return dict(zip(labels, map(float, self.coef_), strict=True))

    def _grow(self, x: Floats, y: Floats) -> list[Term]:
        most = min(max(20, 2 * x.shape[1]) * self.degree, 200, len(y) // 5)
        search = _PairSearch(x, y, self.knots, self.degree)
        least_gain = self.threshold * len(y) * y.var() + 1e-12 * (y @ y)
        while len(search.terms) < most:
            gain, pair = search.best_pair()
            if gain <= least_gain or not sum(search.add(term) for term in pair):
                break
        return search.terms


class _PairSearch:
    """The forward pass. For every parent term, predictor and knot at once, it keeps the cross products of the
    candidate's two columns and the residual, with the model so far projected out.

    A mirrored pair spans the same space as the predictor itself (u) and one hinge (h), which halves the work.
    """

    def __init__(self, x: Floats, y: Floats, knots: int, degree: int) -> None:
        self.x, self.y, self.degree = x, y - y.mean(), degree
        self.centred = x - x.mean(axis=0)
        self.knots = np.quantile(x, np.arange(1, knots + 1) / (knots + 1), axis=0).T
        self.hinges = np.maximum(x[:, :, None] - self.knots, 0).reshape(len(x), -1)
        self.terms: list[Term] = []
        self.parents: list[Term] = []
        self.orthonormal = np.empty((0, len(x)))
        self.parent_values = np.empty((0, len(x)))
        self.products = np.empty((5, 0, *self.knots.shape))  # uu, uh, hh, uy, hy
        self.floors = np.empty((2, 0, *self.knots.shape))  # the least uu and hh that count as new
        self.add(())

    def best_pair(self) -> tuple[float, list[Term]]:
        uu, uh, hh, uy, hy = self.products
        per_u = np.divide(1, uu, out=np.zeros_like(uu), where=uu > self.floors[0])
        hh, hy = hh - uh**2 * per_u, hy - uh * uy * per_u
        gain = uy**2 * per_u + np.divide(hy**2, hh, out=np.zeros_like(hh), where=hh > self.floors[1])
        parent, column, place = np.unravel_index(gain.argmax(), gain.shape)
        knot = float(self.knots[column, place])
        return float(gain.max()), [(*self.parents[parent], Hinge(int(column), knot, sign)) for sign in (1, -1)]

    def add(self, term: Term) -> bool:
        """Add the term, unless the model spans it already."""
        values = _basis([term], self.x)[:, 0]
        new = values - (self.orthonormal @ values) @ self.orthonormal
        if new @ new <= _NEW * (values @ values):
            return False
        new /= np.linalg.norm(new)
        self.terms.append(term)
        self.orthonormal = np.vstack([self.orthonormal, new])
        self.products -= self._along(self.parent_values * new, np.full(len(self.parents), new @ self.y))
        if len(term) < self.degree:
            self._add_parent(term, values)
        return True

    def _add_parent(self, term: Term, values: Floats) -> None:
        rows = np.flatnonzero(values)
        u, weight = self.centred[rows, :, None], values[rows]
        h = self.hinges[rows].reshape(len(rows), *self.knots.shape)
        pairs = [(u, u), (u, h), (h, h)]
        sums = [np.einsum("n,npk,npk->pk", weight**2, a, b) for a, b in pairs]
        sums += [np.tensordot(weight * self.y[rows], a, 1) for a in (u, h)]
        products = np.stack(np.broadcast_arrays(*sums))

        above = np.count_nonzero(h, axis=0)
        allowed = np.minimum(above, len(rows) - above) >= _SUPPORT * (1 + len(term))
        allowed[[hinge.column for hinge in term]] = False
        floors = np.where(allowed, _NEW * products[[0, 2]], np.inf)

        products -= self._along(self.orthonormal * values, self.orthonormal @ self.y).sum(axis=1)
        self.parents.append(term)
        self.parent_values = np.vstack([self.parent_values, values])
        self.products = np.concatenate([self.products, products[:, None]], axis=1)
        self.floors = np.concatenate([self.floors, floors[:, None]], axis=1)

    def _along(self, weighted: Floats, y: Floats) -> Floats:
        """The part of the cross products that lies along a unit vector, for each row of (unit vector x parent)."""
        h = (weighted @ self.hinges).reshape(len(weighted), *self.knots.shape)
        u = np.broadcast_to((weighted @ self.centred)[:, :, None], h.shape)
        return np.stack([u * u, u * h, h * h, u * y[:, None, None], h * y[:, None, None]])


def _basis(terms: Sequence[Term], x: Floats) -> Floats:
    basis = np.ones((len(terms), len(x)))
    for row, term in zip(basis, terms, strict=True):
        for hinge in term:
            row *= hinge(x)
    return basis.T


def _prune(terms: list[Term], x: Floats, y: Floats, *, knot_cost: float) -> list[Term]:
    """The backward pass: of the models met while dropping the weakest term, the one with the least GCV."""
    left = terms[1:]
    basis = _basis(left, x)
    fit = Elimination(basis - basis.mean(axis=0), y - y.mean())
    models = []
    while True:
        parameters = 1 + len(left) * (1 + knot_cost / 2)
        models.append((fit.rss / max(1 - parameters / len(y), 1e-6) ** 2, len(left), [(), *left]))
        if not left:
            return min(models)[2]
        weakest = int(fit.costs().argmin())
        fit.drop(weakest)
        del left[weakest]


def _round_corners(terms: list[Term], x: Floats) -> list[Term]:
    """Put side knots halfway to the neighbouring knots, among the terms that share the same predictors."""

    def rounded(hinge: Hinge, term: Term) -> Hinge:
        columns = {each.column for each in term}
        alike = [other for other in terms if {each.column for each in other} == columns]
        knots = [each.knot for other in alike for each in other if each.column == hinge.column]
        below = max((knot for knot in knots if knot < hinge.knot), default=float(x[:, hinge.column].min()))
        above = min((knot for knot in knots if knot > hinge.knot), default=float(x[:, hinge.column].max()))
        return hinge._replace(sides=((below + hinge.knot) / 2, (hinge.knot + above) / 2))

    return [tuple(rounded(hinge, term) for hinge in term) for term in terms]
