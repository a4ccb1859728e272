"""Random numbers that do not depend on block size, workers or order."""

import hashlib

import numpy as np


def generator(*names: object) -> np.random.Generator:
    """The generator that belongs to these names: the block, the user's seed, the site, the member and so on."""
    digest = hashlib.sha256("\x1f".join(map(str, names)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "little"))
