"""Names for the array types, and the small operations on rankings that every method needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Ids: TypeAlias = NDArray[np.object_]


def where(mask: Bools) -> Ints:
    """The indices at which a flat mask is true. On short arrays it beats `np.flatnonzero`."""
    return mask.nonzero()[0]


def others(taken: Ints, size: int) -> Ints:
    """The numbers below `size` that are not taken, rising."""
    free = np.ones(size, bool)
    free[taken] = False
    return where(free)


def extended(ranking: Ints, size: int) -> Ints:
    """The ranking, then every other document by number, which is RRF order."""
    return np.concatenate([ranking, others(ranking, size)])
