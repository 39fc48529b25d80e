"""The Kendall tau distance, for partial lists too."""

import math

import numpy as np
from scipy.stats import kendalltau

from fair_fusion.arrays import Ints


def kendall(ranks: Ints, weights: Ints, output: Ints) -> int:
    """The weighted count of pairs that a run (a column of `ranks`) and `output` order oppositely.

    A pair that either side ties, by omitting both documents, costs nothing.
    """
    return sum(int(w) * _discordant(run, output) for w, run in zip(weights, ranks.T, strict=True))


def _discordant(x: Ints, y: Ints) -> int:
    pairs = len(x) * (len(x) - 1) // 2
    apart_x, apart_y = pairs - _tied(x), pairs - _tied(y)
    if not apart_x or not apart_y:
        return 0
    apart_both = apart_x + apart_y - pairs + _tied(x * (y.max() + 1) + y)
    # tau-b is (concordant - discordant) / sqrt(apart_x apart_y). Its p-value goes unused.
    tau = kendalltau(x, y, method="asymptotic" if len(x) > 2 else "auto").statistic
    return round((apart_both - float(tau) * math.sqrt(apart_x * apart_y)) / 2)


def _tied(values: Ints) -> int:
    counts = np.unique(values, return_counts=True)[1]
    return int((counts * (counts - 1) // 2).sum())
