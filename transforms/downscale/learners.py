"""The learners that relate a station's weather to its predictors."""

from collections.abc import Callable, Sequence
from typing import Protocol, Self

import numpy as np

from abanbar.transforms.arrays import Floats
from abanbar.transforms.downscale.mars import Mars
from abanbar.transforms.downscale.model_tree import ModelTree


class Learner(Protocol):
    def fit(self, x: Floats, y: Floats, /) -> Self: ...

    def predict(self, x: Floats, /) -> Floats: ...

    def coefficients(self, names: Sequence[str]) -> dict[str, float]: ...


class Linear:
    """Ridge regression with the penalty, of those given, that has the least generalised cross-validation error.

    The default is least squares. It is not scikit-learn's, whose checks take longer than solving a month's sample.
    """

    def __init__(self, penalties: Sequence[float] = (0.0,)) -> None:
        self.penalties = np.array(penalties)

    def fit(self, x: Floats, y: Floats) -> Self:
        centre, anomaly = x.mean(axis=0), y - y.mean()
        u, d, vt = np.linalg.svd(x - centre, full_matrices=False)
        # A predictor may be constant or collinear within one month, though not over the year.
        rank = np.count_nonzero(d > 1e-6 * np.sqrt(len(y)))
        d, vt, along = d[:rank], vt[:rank], anomaly @ u[:, :rank]
        shrink = d**2 / (d**2 + self.penalties[:, None])
        rss = anomaly @ anomaly - (shrink * (2 - shrink)) @ along**2
        best = (rss / np.maximum(len(y) - 1 - shrink.sum(axis=1), 1e-6) ** 2).argmin()
        self.slopes = (shrink[best] * along / d) @ vt
        self.intercept = float(y.mean() - centre @ self.slopes)
        return self

    def predict(self, x: Floats) -> Floats:
        predicted: Floats = x @ self.slopes + self.intercept
        return predicted

    def coefficients(self, names: Sequence[str]) -> dict[str, float]:
        return {"intercept": self.intercept} | dict(zip(names, map(float, self.slopes), strict=True))


# Each makes a fresh learner from the `mars_degree` setting. The simpler come first, and so win ties.
LEARNERS: dict[str, Callable[[int], Learner]] = {
    "least_squares": lambda _: Linear(),
    "ridge": lambda _: Linear(np.logspace(-2, 4, 25).tolist()),
    "mars_linear": lambda degree: Mars(degree),
    "mars_cubic": lambda degree: Mars(degree, cubic=True),
    "model_tree": lambda _: ModelTree(),
}
