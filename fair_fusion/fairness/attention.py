"""What a position in a top is worth to the group that holds it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints


@lru_cache(maxsize=64)
def attention_of_positions(attention: str, k: int) -> Floats:
    """For the positions 1 to k. Nothing may write to it.

    >>> attention_of_positions("exposure", 3).round(2), attention_of_positions("count", 3)
    (array([1.  , 0.63, 0.5 ]), array([1., 1., 1.]))
    """
    if attention == "count":
        return np.ones(k)
    return 1 / np.log2(np.arange(2, k + 2))


@lru_cache(maxsize=64)
def attention_of_tops(attention: str, k: int) -> Floats:
    """For tops of 0 to k documents, likewise."""
    return np.append(0, attention_of_positions(attention, k).cumsum())


def last_place_of(attention: str, k: int) -> float:
    """The attention of position k."""
    return 1.0 if attention == "count" else 1 / math.log2(k + 1)


class Exposure(NamedTuple):
    """What each position of each query's top hands out. Searches and verdicts all count by it."""

    curve: Floats

    def at(self, queries: Ints, positions: Ints) -> Floats:
        """Positions past the top hand out nothing."""
        return np.append(self.curve, 0).take(np.minimum(positions, len(self.curve)))

    def totals(
        self, cells: Ints, queries: Ints, positions: Ints, size: int, weights: Floats | None = None
    ) -> Floats:
        """For each number below `size`, the exposure of the documents whose cell has it."""
        exposure = self.at(queries, positions)
        return np.bincount(cells, exposure if weights is None else exposure * weights, size).astype(
            float
        )
