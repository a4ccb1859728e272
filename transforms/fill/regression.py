"""Estimate one station's missing values from whichever of its predictors are present at each step."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Floats, Ints

# A regression needs this many steps in common for each of its predictors.
_STEPS_PER_PREDICTOR = 10

# A calendar month needs this many values before its mean can stand as the normal.
_STEPS_PER_NORMAL = 3

# Regressions solved at once, times the patterns that they add up: bounds memory.
_BATCH = 4_000_000


class Estimate(NamedTuple):
    """For each gap, the estimate (NaN where there is none) and which predictors (gap, predictor) gave it."""

    value: Floats
    used: Bools


def monthly_normals(values: Floats, month: Ints, trains: Bools) -> Floats:
    """The mean of each step's calendar month, for (step, site) values; NaN where a month has too few that train."""
    member = ((month == np.arange(1, 13)[:, None]) & trains).astype(float)
    count = member @ np.isfinite(values)
    means = member @ np.nan_to_num(values) / np.where(count >= _STEPS_PER_NORMAL, count, np.nan)
    return np.asarray(means[month - 1])


def correlations(target: Floats, predictors: Floats, *, min_overlap: int) -> Floats:
    """Pearson's r with each of the (step, predictor) columns, over the steps in common; NaN where they are too few."""
    both = np.isfinite(predictors) & np.isfinite(target)[:, None]
    count = both.sum(axis=0)
    x, y = np.where(both, predictors, 0), np.where(both, target[:, None], 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        x, y = (both * (each - each.sum(axis=0) / count) for each in (x, y))
        r = (x * y).sum(axis=0) / np.sqrt((x * x).sum(axis=0) * (y * y).sum(axis=0))
    return np.where(count >= min_overlap, r, np.nan)


def estimate(target: Floats, predictors: Floats, gaps: Ints, *, most: int, min_overlap: int) -> Estimate:
    """Regress `target` on the first `most` of the (step, predictor) columns that are present at each of `gaps`.

    Where those share too few steps with the target, the last of them is dropped, and so on down to one.
    """
    present = np.isfinite(predictors)
    design = np.column_stack([np.nan_to_num(predictors), np.ones(target.size)])
    known = np.isfinite(target)
    sums = _Sums.of(design[known], target[known], present[known])
    rank = np.cumsum(present[gaps], axis=1)

    found = Estimate(np.full(gaps.size, np.nan), np.zeros((gaps.size, predictors.shape[1]), bool))
    for count in range(min(most, predictors.shape[1]), 0, -1):
        left = np.flatnonzero(np.isnan(found.value) & (rank[:, -1] >= count))
        if left.size:
            chosen = present[gaps[left]] & (rank[left] <= count)
            sets, which = _distinct(chosen)
            coefficients = sums.solve(sets, max(min_overlap, _STEPS_PER_PREDICTOR * count))
            found.value[left] = (design[gaps[left]] * coefficients[which]).sum(axis=1)
            found.used[left] = chosen & np.isfinite(found.value[left, None])
    return found


def _distinct(rows: Bools) -> tuple[Bools, Ints]:
    """The distinct rows, and which of them each row is."""
    _, first, which = np.unique(rows @ (1 << np.arange(rows.shape[1])), return_index=True, return_inverse=True)
    return rows[first], which


class _Sums(NamedTuple):
    """Sums of products for each pattern of present predictors. Every regression's normal equations add up from them."""

    patterns: Bools
    products: Floats
    """(pattern, column, column) over the predictors, the constant and the target."""

    @classmethod
    def of(cls, design: Floats, target: Floats, present: Bools) -> "_Sums":
        patterns, which = _distinct(present)
        ordered = np.column_stack([design, target])[np.argsort(which, kind="stable")]
        groups = np.split(ordered, np.cumsum(np.bincount(which))[:-1])
        return cls(patterns, np.stack([group.T @ group for group in groups]))

    def solve(self, sets: Bools, min_steps: int) -> Floats:
        """Least squares for each (set, predictor) choice: its coefficients and constant; NaN with too few steps."""
        absent = (~self.patterns).T.astype(float)
        batches = np.array_split(sets, 1 + len(sets) * len(self.patterns) // _BATCH)
        total = np.concatenate([np.tensordot(batch @ absent == 0, self.products, axes=1) for batch in batches])
        active = np.column_stack([sets, np.ones(len(sets), bool)])
        left = total[:, :-1, :-1] * active[:, :, None] * active[:, None, :]
        # The trace of ridge keeps two identical neighbours, and the predictors left out, from making it singular.
        diagonal = np.einsum("sii->si", left)
        diagonal += np.where(diagonal > 0, 1e-10 * diagonal, 1)
        coefficients = np.linalg.solve(left, (total[:, :-1, -1] * active)[..., None])[..., 0]
        return np.where(total[:, -2, -2, None] >= min_steps, coefficients, np.nan)
