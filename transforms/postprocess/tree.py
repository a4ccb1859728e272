"""Regression trees (CART), many at once. Predictors are (fit, case, predictor) and observations (fit, case).

Leaving each year out at every cell, month and lead of a grid takes millions of tiny trees, for which the fixed cost of
a scikit-learn call is a hundred times the work.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from abanbar.transforms.arrays import Floats, Ints


class Tree(NamedTuple):
    """Arrays of (fit, node). Nodes and predictors count from 1.

    A case goes from node n to 2n if it lies at or below the threshold, else to 2n + 1. A leaf has no threshold.
    """

    predictor: Floats
    threshold: Floats
    mean: Floats


def fit_tree(predictors: Floats, observed: Floats, *, depth: int, min_leaf: int) -> Tree:
    """Split where the squared error falls most, down to `depth`, with `min_leaf` cases or more in each leaf."""
    tree = Tree(*np.full((3, len(observed), 2 ** (depth + 1)), np.nan))
    node = np.isfinite(observed + predictors.sum(axis=-1)).astype(np.int64)
    _grow_all(predictors, np.argsort(predictors, axis=1, kind="stable"), observed, node, min_leaf, *tree)
    return tree


def apply_tree(tree: Tree, predictors: Floats) -> Floats:
    """The mean of each case's leaf, as (fit, case)."""
    node = np.ones(predictors.shape[:2], dtype=np.int64)
    for _ in range(tree.mean.shape[1].bit_length() - 2):
        threshold = np.take_along_axis(tree.threshold, node, axis=1)
        which = np.nan_to_num(np.take_along_axis(tree.predictor, node, axis=1), nan=1).astype(np.int64) - 1
        value = np.take_along_axis(predictors, which[..., None], axis=2)[..., 0]
        node = np.where(np.isnan(threshold), node, 2 * node + (value > threshold))
    return np.where(np.isnan(predictors.sum(axis=-1)), np.nan, np.take_along_axis(tree.mean, node, axis=1))


@njit(cache=True, nogil=True, error_model="numpy")
def _grow_all(
    x: Floats, order: Ints, y: Floats, node: Ints, min_leaf: int, predictor: Floats, threshold: Floats, mean: Floats
) -> None:
    fits, cases, predictors = x.shape
    for fit in range(fits):
        for at in range(1, mean.shape[1]):
            if at > 1 and math.isnan(threshold[fit, at // 2]):
                continue
            count, total = 0, 0.0
            for i in range(cases):
                if node[fit, i] == at:
                    count, total = count + 1, total + y[fit, i]
            mean[fit, at] = total / count
            if 2 * at >= mean.shape[1]:
                continue
            best = 1e-20 * total**2  # round-off is no reason to split
            for p in range(predictors):
                left, excess, previous = 0, 0.0, 0.0
                for i in order[fit, :, p]:
                    if node[fit, i] != at:
                        continue
                    if min_leaf <= left <= count - min_leaf and x[fit, i, p] > previous:
                        gain = excess**2 * count / (left * (count - left))
                        if gain > best * (1 + 1e-12):
                            best, predictor[fit, at], threshold[fit, at] = gain, p + 1, (previous + x[fit, i, p]) / 2
                    left, excess, previous = left + 1, excess + y[fit, i] - mean[fit, at], x[fit, i, p]
            if not math.isnan(threshold[fit, at]):
                for i in range(cases):
                    if node[fit, i] == at:
                        node[fit, i] = 2 * at + (x[fit, i, int(predictor[fit, at]) - 1] > threshold[fit, at])
