"""The Spearman footrule distance, for partial lists too."""

import operator
from collections.abc import Sequence

import numpy as np

from fair_fusion.core.arrays import Ints, where

_CELLS_AT_ONCE = 10_000


def ranks_in(ranking: Ints, size: int) -> Ints:
    """Each pool document's rank from 1. A list ranks what it omits one past its own end."""
    return rank_table([ranking], size)[:, 0]


def rank_table(lists: Sequence[Ints], size: int) -> Ints:
    """The ranks of `size` documents (rows) in each list (columns)."""
    lengths = list(map(len, lists))
    past_the_end = np.array(lengths, np.int64) + 1
    table = past_the_end.repeat(size).reshape(len(lists), size)
    ranks = np.arange(1, max(lengths, default=0) + 1)
    for column, ranking in enumerate(lists):
        try:
            table[column][ranking] = ranks[: lengths[column]]
        except IndexError:  # an audited document from outside the pool only takes up a place
            inside = where(ranking < size)
            table[column][ranking[inside]] = inside + 1
    return table.T


def footrule(ranks: Ints, weights: Ints, ranking: Ints) -> int:
    """The weighted footrule distance of a ranking from the runs in a rank table."""
    return footrules(ranks, weights, [ranking])[0]


def footrules(ranks: Ints, weights: Ints, rankings: Sequence[Ints]) -> list[int]:
    """The same for several rankings. Short ones cost hardly more together than one alone."""
    distances = []
    at_once = _CELLS_AT_ONCE // (ranks.size + 1) + 1
    weight_list = weights.tolist()
    for start in range(0, len(rankings), at_once):
        outputs = rank_table(rankings[start : start + at_once], len(ranks)).T
        shifts = np.add.reduce(np.abs(outputs[:, None, :] - ranks.T), axis=2)
        for shift_per_run in shifts.tolist():  # Python's integers cannot overflow
            distances.append(sum(map(operator.mul, weight_list, shift_per_run)))
    return distances
