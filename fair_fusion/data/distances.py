"""The Spearman footrule and Kendall tau distances in one query, for partial lists too."""

import math
from collections.abc import Sequence

import numpy as np

from fair_fusion.data.arrays import Ints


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


def kendall(ranks: Ints, weights: Ints, output: Ints) -> int:
    """The weighted count of pairs that a run (a column of `ranks`) and `output` order oppositely.

    A pair that either side ties, by omitting both documents, costs nothing.
    """
    distance = 0
    for weight, run in zip(weights.tolist(), ranks.T, strict=True):
        distance += weight * _opposed_pairs(run, output)
    return distance


def _opposed_pairs(x: Ints, y: Ints) -> int:
    pairs = len(x) * (len(x) - 1) // 2
    ordered_by_x = pairs - _tied_pairs(x)
    ordered_by_y = pairs - _tied_pairs(y)
    if not ordered_by_x or not ordered_by_y:
        return 0
    tied_in_both = _tied_pairs(x * (y.max() + 1) + y)
    ordered_by_both = ordered_by_x + ordered_by_y - pairs + tied_in_both

    from scipy.stats import kendalltau  # it is slow to import

    # The p-value goes unused, so take the quickest kind that scipy can compute.
    tau = kendalltau(x, y, method="asymptotic" if len(x) > 2 else "auto").statistic
    agreeing_less_opposed = float(tau) * math.sqrt(ordered_by_x * ordered_by_y)
    return round((ordered_by_both - agreeing_less_opposed) / 2)


def _tied_pairs(values: Ints) -> int:
    _, counts = np.unique(values, return_counts=True)
    return int((counts * (counts - 1) // 2).sum())
