"""The sparse form of weights."""

import numpy as np
from scipy.sparse import csr_array

from abanbar.transforms.arrays import Floats, Ints


def from_neighbours(index: Ints, weight: Floats, sources: int) -> csr_array:
    """Weights from (target, neighbour) positions and shares. Position -1 is a source that does not exist."""
    kept = (index >= 0) & (weight > 0)
    return csr_array((weight[kept], (np.nonzero(kept)[0], index[kept])), shape=(len(index), sources))
