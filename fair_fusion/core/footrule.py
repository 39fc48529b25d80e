"""The Spearman footrule distance, for partial lists too."""

import operator
from collections.abc import Sequence

import numpy as np

from fair_fusion.core.arrays import Ints, where


def ranks_in(ranking: Ints, size: int) -> Ints:
    """Each pool document's rank from 1. A list ranks what it omits one past its own end."""
    return rank_table([ranking], size)[:, 0]


def rank_table(lists: Sequence[Ints], size: int) -> Ints:
    """The ranks of `size` documents (rows) in each list (columns)."""
    table = np.empty((len(lists), size), np.int64)
    for ranks, ranking in zip(table, lists, strict=True):
        ranks.fill(len(ranking) + 1)
        try:
            ranks[ranking] = np.arange(1, len(ranking) + 1)
        except IndexError:  # an audited document from outside the pool only takes up a place
            inside = where(ranking < size)
            ranks[ranking[inside]] = inside + 1
    return table.T


def footrule(ranks: Ints, weights: Ints, ranking: Ints) -> int:
    """The weighted footrule distance of a ranking from the runs in a rank table."""
    shifts = np.abs(ranks - rank_table([ranking], len(ranks))).sum(axis=0)
    # Python's integers cannot overflow, whatever the weights.
    return int(sum(map(operator.mul, weights.tolist(), shifts.tolist())))
