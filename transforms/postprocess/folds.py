"""Which years train the model for which: the one cross-validation mechanism of every method."""

from typing import NamedTuple

import numpy as np

from abanbar.transforms.arrays import Bools, Ints

TUNING_SETS = 5
INNER_FOLDS = 4


class Fold(NamedTuple):
    """Masks over rows.

    A method that tunes itself sees only the `tuning` rows, which lie within `train`. Folds share their tuning rows, so
    that the inner cross-validation runs five times and not once for every year.
    """

    train: Bools
    test: Bools
    tuning: Bools


def leave_out(year: Ints, length: int) -> list[Fold]:
    """Hold out each run of `length` years in turn.

    Runs start at multiples of `length`, so that they depend neither on a site's record nor on the sites beside it.
    """
    run = year // length
    return [Fold(run != held, run == held, run % TUNING_SETS != held % TUNING_SETS) for held in np.unique(run)]


def inner_folds(year: Ints) -> list[Fold]:
    """A few folds of interleaved years, for tuning."""
    part = np.unique(year, return_inverse=True)[1] % INNER_FOLDS
    return [Fold(part != held, part == held, part != held) for held in np.unique(part)]
