"""Which documents can be left out without losing an optimum.

A document dominates a later one if, at every depth, runs of at least as much weight have ranked it.
Swapping the two so that the dominator comes first never raises the cost. So some optimum ranks no
document that has `depth` dominators, unless fairness needs it within a cutoff. There a dominator of
its own kind can stand in for it, if it has as many of those as the top can hold.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Ints, where
from fair_fusion.optimize.problem import Problem, check_cells

BitSets: TypeAlias = NDArray[np.uint64]
"""A set of small numbers in each row, 64 to a word."""

# Up to this many documents, comparing every pair is quicker than setting up bit sets.
_FEW = 256
# How many possible dominators are counted at a time.
_BLOCK = 4096
_MAX_LEVELS = 128


class Pruned(NamedTuple):
    """The documents worth ranking.

    Attributes:
        contenders: For each of them, whether it is worth a place in the top k.
        for_fairness: Whether any is kept only because the constraints may need it.
    """

    docs: Ints
    contenders: Bools
    for_fairness: bool


def prune(problem: Problem) -> Pruned:
    rankable, contenders = undominated(problem, np.minimum(problem.ranks, problem.depth + 1))
    docs = where(rankable | contenders)
    check_cells(len(docs))
    return Pruned(docs, contenders[docs], for_fairness=len(docs) > int(rankable.sum()))


def undominated(problem: Problem, ranks: Ints) -> tuple[Bools, Bools]:
    """Which documents have too few dominators to be barred from the ranking, and from the top."""
    kind = problem.constraints.kind
    caps = problem.constraints.caps(problem.k)[kind]
    worst, best = _profiles(ranks.astype(np.int32), problem.weights)
    if problem.size <= _FEW:
        dominators, of_same_kind = _count_by_pairs(worst, best, kind)
    else:
        dominators, of_same_kind = _count_in_bit_sets(worst, best, kind, problem.depth, caps)
    return dominators < problem.depth, of_same_kind < caps


def _profiles(ranks: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """Bands of cumulative weight by documents: the worst and the best rank within each band.

    The two are equal unless odd weights make so many bands that neighbours must be merged.
    """
    if len(set(weights.tolist())) == 1 and weights[0] > 0 and len(weights) <= _MAX_LEVELS:
        rising = np.ascontiguousarray(np.sort(ranks, axis=1).T)  # each run is one band
        return rising, rising

    order = np.argsort(ranks, axis=1)
    rising = np.take_along_axis(ranks, order, axis=1)
    reached = np.cumsum(weights[order], axis=1)
    levels = np.unique(reached[reached > 0])
    if len(levels) > _MAX_LEVELS:
        levels = levels[np.linspace(0, len(levels) - 1, _MAX_LEVELS).round().astype(int)]

    docs = np.arange(len(ranks))
    worst = np.empty((len(levels), len(docs)), ranks.dtype)
    best = np.empty_like(worst)
    low = 0
    for band, high in enumerate(levels):
        worst[band] = rising[docs, (reached < high).sum(axis=1)]
        best[band] = rising[docs, (reached <= low).sum(axis=1)]
        low = high
    return worst, best


def _count_by_pairs(worst: Ints, best: Ints, kind: Ints) -> tuple[Ints, Ints]:
    """Each document's dominators, and those of its own kind."""
    docs = np.arange(len(kind), dtype=np.int32)
    dominates = (worst[:, :, None] <= best[:, None, :]).all(axis=0)
    dominates &= docs[:, None] < docs
    stands_in = dominates & (kind[:, None] == kind)
    return dominates.sum(axis=0, dtype=np.int16), stands_in.sum(axis=0, dtype=np.int16)


def _count_in_bit_sets(
    worst: Ints, best: Ints, kind: Ints, depth: int, caps: Ints
) -> tuple[Ints, Ints]:
    """The same counts, but each stops once it has reached both `depth` and its cap."""
    size = len(kind)
    dominators = np.zeros(size, np.int64)
    of_same_kind = np.zeros(size, np.int64)
    for start in range(0, size, _BLOCK):
        block = np.arange(start, min(start + _BLOCK, size))
        undecided = (dominators < depth) | (of_same_kind < caps)
        docs = start + where(undecided[start:])

        sets = _at_most(block + 1, docs)  # only an earlier document can dominate
        for worst_in_band, best_in_band in zip(worst, best, strict=True):
            sets &= _at_most(worst_in_band[block], best_in_band[docs])
        dominators[docs] += np.bitwise_count(sets).sum(axis=1, dtype=np.int64)
        sets &= _indices_by_value(kind[block], int(kind.max()) + 1)[kind[docs]]
        of_same_kind[docs] += np.bitwise_count(sets).sum(axis=1, dtype=np.int64)
    return dominators, of_same_kind


def _indices_by_value(values: Ints, count: int) -> BitSets:
    """Row v has a bit for each index that holds the value v."""
    word, bit = np.divmod(np.arange(len(values)), 64)
    words = len(values) // 64 + 1
    sets = np.zeros(count * words, np.uint64)
    np.add.at(sets, values * words + word, np.uint64(1) << bit.astype(np.uint64))
    return sets.reshape(count, words)


def _at_most(values: Ints, limits: Ints) -> BitSets:
    """For each limit, the set of indices whose value does not exceed it."""
    present = np.zeros(max(values.max(), limits.max(initial=0)) + 1, bool)
    present[values] = True
    distinct_up_to = present.cumsum()
    by_value = _indices_by_value(distinct_up_to[values], distinct_up_to[-1] + 1)
    up_to_value = np.bitwise_or.accumulate(by_value, axis=0)
    return up_to_value.take(distinct_up_to[limits], axis=0)
