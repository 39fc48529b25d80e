"""A deep ranking's first positions on their own, and the way back to the whole ranking.

Both work on reduced costs whose rows are in the order of the optimum without constraints.
"""

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, extended, where
from fair_fusion.optimize import assignment

# The first window has twice the largest cutoff and this many positions.
_MARGIN = 64
# Completion first tries to move only every fifth later document.
_SAMPLE = 5


def first_width(reach: int, depth: int) -> int:
    return min(depth, 2 * reach + _MARGIN)


def window(reduced: Ints, width: int, contenders: Bools) -> tuple[Ints, Ints, int]:
    """Step 3: the first `width` positions, if every other document takes its best later one.

    That drops only the rule that later positions hold one document each, so its optimum is a lower
    bound for the whole ranking. Returns the rows that matter, their costs, and a constant to add.
    """
    if width < len(reduced):
        best_later = reduced[:, width:].min(axis=1)
    else:
        best_later = np.zeros(width, np.int64)
    costs = reduced[:, :width] - best_later[:, None]

    keep = contenders.copy()
    keep[:width] = True
    # One of a position's `width` cheapest documents is always free to take it.
    keep[np.argpartition(costs, width - 1, axis=0)[:width]] = True
    rows = where(keep)
    return rows, costs[rows], int(best_later.sum(dtype=np.int64))


def complete(reduced: Ints, top: Ints, reach: int, depth: int, lower_bound: int) -> Ints:
    """Step 6: every document in order. The first `reach` of `top`, then the cheapest rest."""
    size = len(reduced)
    width = len(top)
    if width == depth or top.max() < width:  # the later positions need not change
        return extended(top, size)

    # Ties are so common that moving only a sample of the later documents mostly meets the bound.
    sample = np.concatenate([np.arange(width), np.arange(width, size, _SAMPLE)])
    moved = np.union1d(top, sample)
    among_moved = reduced[moved].take(moved, axis=1)
    ranking = np.arange(size)
    ranking[moved] = moved[assignment.complete(among_moved, moved.searchsorted(top[:reach]))]
    if assignment.total(reduced, ranking) == lower_bound:
        return ranking
    return assignment.complete(reduced, top[:reach])
