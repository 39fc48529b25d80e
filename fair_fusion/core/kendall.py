"""The Kendall tau distance, for partial lists too."""

import math

import numpy as np
from scipy.stats import kendalltau

from fair_fusion.core.arrays import Ints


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

    # The p-value goes unused, so take the quickest kind that scipy can compute.
    tau = kendalltau(x, y, method="asymptotic" if len(x) > 2 else "auto").statistic
    agreeing_less_opposed = float(tau) * math.sqrt(ordered_by_x * ordered_by_y)
    return round((ordered_by_both - agreeing_less_opposed) / 2)


def _tied_pairs(values: Ints) -> int:
    _, counts = np.unique(values, return_counts=True)
    return int((counts * (counts - 1) // 2).sum())
