"""What a position in a top is worth to the group that holds it."""

import math
from functools import lru_cache

import numpy as np

from fair_fusion.core.arrays import Floats


@lru_cache(maxsize=64)
def worth_of_positions(attention: str, k: int) -> Floats:
    """For the positions 1 to k. Nothing may write to it.

    >>> worth_of_positions("exposure", 3).round(2), worth_of_positions("count", 3)
    (array([1.  , 0.63, 0.5 ]), array([1., 1., 1.]))
    """
    if attention == "count":
        return np.ones(k)
    return 1 / np.log2(np.arange(2, k + 2))


@lru_cache(maxsize=64)
def worth_of_tops(attention: str, k: int) -> Floats:
    """For tops of 0 to k documents, likewise."""
    return np.append(0, worth_of_positions(attention, k).cumsum())


def last_place_of(attention: str, k: int) -> float:
    """The attention of position k."""
    return 1.0 if attention == "count" else 1 / math.log2(k + 1)
