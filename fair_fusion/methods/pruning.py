"""Which documents can be left out without losing an optimum.

A document dominates a later one if, at every depth, runs of at least as much weight have ranked it.
Swapping the two so that the dominator comes first never raises the cost. So some optimum ranks no
document that has `depth` dominators, unless fairness needs it within a cutoff. There a dominator of
its own kind can stand in for it, if it has as many of those as the top can hold.
"""

import numpy as np
from numpy.typing import NDArray

from fair_fusion.arrays import Bools, Ints
from fair_fusion.problem import Problem, check_cells

_BLOCK = 4096
_MAX_LEVELS = 128


def prune(problem: Problem) -> tuple[Ints, Bools]:
    """The documents worth ranking, and which of them are worth a place in the top k."""
    ranked, contenders = undominated(problem, np.minimum(problem.ranks, problem.depth + 1))
    docs = np.flatnonzero(ranked | contenders)
    check_cells(len(docs))
    return docs, contenders[docs]


def undominated(problem: Problem, ranks: Ints) -> tuple[Bools, Bools]:
    """Which documents have too few dominators to be barred from the ranking, and from the top."""
    kind = problem.constraints.kind
    caps = problem.constraints.caps(problem.k)[kind]
    profiles = _profiles(ranks, problem.weights)
    dominators, alike = np.zeros((2, problem.size), np.int64)
    for start in range(0, problem.size, _BLOCK):
        block = np.arange(start, min(start + _BLOCK, problem.size))
        undecided = (dominators < problem.depth) | (alike < caps)
        docs = start + np.flatnonzero(undecided[start:])
        sets = _at_most(block + 1, docs)
        for worst, best in profiles:
            sets &= _at_most(worst[block], best[docs])
        dominators[docs] += np.bitwise_count(sets).sum(axis=1, dtype=np.int64)
        sets &= _bitsets(kind[block], int(kind.max()) + 1)[kind[docs]]
        alike[docs] += np.bitwise_count(sets).sum(axis=1, dtype=np.int64)
    return dominators < problem.depth, alike < caps


def _profiles(ranks: Ints, weights: Ints) -> list[tuple[Ints, Ints]]:
    """For each band of cumulative weight, each document's worst and best rank within the band.

    The two are equal unless odd weights make so many bands that neighbours must be merged.
    """
    order = np.argsort(ranks, axis=1)
    rising = np.take_along_axis(ranks, order, axis=1)
    reached = np.cumsum(weights[order], axis=1)
    levels = np.unique(reached[reached > 0])
    if len(levels) > _MAX_LEVELS:
        levels = levels[np.linspace(0, len(levels) - 1, _MAX_LEVELS).round().astype(int)]
    rows = np.arange(len(ranks))
    return [
        (rising[rows, (reached < high).sum(axis=1)], rising[rows, (reached <= low).sum(axis=1)])
        for low, high in zip([0, *levels[:-1]], levels, strict=True)
    ]


def _bitsets(values: Ints, count: int) -> NDArray[np.uint64]:
    """Row v has a bit for each index that holds the value v."""
    index = np.arange(len(values))
    sets = np.zeros((count, len(values) // 64 + 1), np.uint64)
    np.bitwise_or.at(sets, (values, index // 64), np.uint64(1) << (index % 64).astype(np.uint64))
    return sets


def _at_most(values: Ints, limits: Ints) -> NDArray[np.uint64]:
    """For each limit, the set of indices whose value does not exceed it."""
    distinct, codes = np.unique(values, return_inverse=True)
    sets = np.bitwise_or.accumulate(_bitsets(codes + 1, len(distinct) + 1), axis=0)
    return sets[np.searchsorted(distinct, limits, side="right")]
