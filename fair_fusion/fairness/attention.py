"""What a position in a top is worth to the group that holds it."""

from functools import lru_cache

import numpy as np

from fair_fusion.data.arrays import Floats


@lru_cache(maxsize=64)
def attention_of_positions(attention: str, k: int) -> Floats:
    """For the positions 1 to k. Nothing may write to it.

    >>> [attention_of_positions(curve, 3).round(2).tolist() for curve in ("exposure", "rbp:0.5")]
    [[1.0, 0.63, 0.5], [1.0, 0.5, 0.25]]
    """
    if attention == "exposure":
        return 1 / np.log2(np.arange(2, k + 2))
    if attention == "count":
        return np.ones(k)
    if attention.startswith("rbp:"):
        return float(attention.removeprefix("rbp:")) ** np.arange(k, dtype=float)
    return np.array(attention.split(",")[:k], float)


@lru_cache(maxsize=64)
def attention_of_tops(attention: str, k: int) -> Floats:
    """For tops of 0 to k documents, likewise."""
    return np.append(0, attention_of_positions(attention, k).cumsum())


def last_place_of(attention: str, k: int) -> float:
    """The attention of position k. That may lie far past every pool."""
    if attention == "exposure":
        return float(1 / np.log2(k + 1.0))
    if attention.startswith("rbp:"):
        return float(float(attention.removeprefix("rbp:")) ** (k - 1))
    return 1.0 if attention == "count" else float(attention.split(",")[k - 1])
