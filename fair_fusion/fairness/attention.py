"""What a position in a top is worth to the group that holds it."""

from functools import lru_cache

import numpy as np

from fair_fusion.data.arrays import Floats, Ints


@lru_cache(maxsize=64)
def attention_of_positions(attention: str, k: int) -> Floats:
    """For the positions 1 to k. Nothing may write to it.

    >>> [attention_of_positions(curve, 3).round(2).tolist() for curve in ("exposure", "rbp:0.5")]
    [[1.0, 0.63, 0.5], [1.0, 0.5, 0.25]]
    """
    return attention_at(attention, np.arange(k))


def attention_at(attention: str, positions: Ints) -> Floats:
    """For positions from 0, which may lie past k. There a list keeps its last value."""
    if attention == "exposure":
        return 1 / np.log2(positions + 2, dtype=float)
    if attention == "count":
        return np.ones(len(positions))
    if attention.startswith("rbp:"):
        return np.asarray(float(attention.removeprefix("rbp:")) ** positions.astype(float))
    return np.array(attention.split(","), float).take(positions, mode="clip")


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
