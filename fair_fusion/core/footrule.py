"""The Spearman footrule distance in one query, for partial lists too."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.core.arrays import Ints


def ranks_in(ranking: Ints, size: int) -> Ints:
    """Each pool document's rank from 1. A list ranks what it omits one past its own end."""
    ranks = np.full(size, len(ranking) + 1)
    ranks[ranking] = np.arange(1, len(ranking) + 1)
    return ranks


def rank_table(lists: Sequence[Ints], size: int) -> Ints:
    """The ranks of `size` documents (rows) in each list (columns)."""
    return np.array([ranks_in(ranking, size) for ranking in lists]).T


def footrule(ranks: Ints, weights: Ints, ranking: Ints) -> int:
    """The weighted footrule distance of a ranking from the runs in a rank table."""
    shift_per_run = np.abs(ranks.T - ranks_in(ranking, len(ranks))).sum(axis=1)
    return int(weights @ shift_per_run)
