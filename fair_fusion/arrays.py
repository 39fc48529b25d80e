"""Names for the array types, and the set operation that every method needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ids: TypeAlias = NDArray[np.object_]


def others(taken: Ints, size: int) -> Ints:
    """The numbers below `size` that are not taken, rising."""
    free = np.ones(size, bool)
    free[taken] = False
    return np.flatnonzero(free)


def extended(ranking: Ints, size: int) -> Ints:
    """The ranking, then every other document by number, which is RRF order."""
    return np.concatenate([ranking, others(ranking, size)])
