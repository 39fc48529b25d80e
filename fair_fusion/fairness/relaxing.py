"""Whether any ranking meets the bounds, and the least widening after which one does."""

from dataclasses import replace

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.fairness.constraints import Constraints


def relax(asked: Constraints) -> tuple[Constraints, int]:
    """Constraints that can be met, and by how many documents they widen those asked for.

    They admit every ranking that misses the bounds by that least total and no other, so it is the
    cost that decides which bounds give way.
    """
    if asked.simple:
        return _relax_simple(asked)
    from fair_fusion.solvers.counts import least_miss  # CBC loads only for the queries that need it

    miss, witness = least_miss(asked)
    return replace(asked, allowance=miss, witness=witness), miss


def _relax_simple(asked: Constraints) -> tuple[Constraints, int]:
    k = asked.reach
    group, wanted, high = asked.partition(k)
    sizes = np.bincount(group, minlength=len(wanted))
    low = np.minimum(wanted, sizes)
    miss = int((wanted - low).sum())
    if low.sum() > k:  # any place that serves no minimum would add to the miss
        miss, low, high = miss + int(low.sum()) - k, np.zeros_like(low), low
    elif high.sum() < k:  # and here, any group that stops short of its maximum
        miss, low, high = miss + k - int(high.sum()), high, np.minimum(sizes, k)
    if not miss:
        return asked, 0
    return Constraints(group, np.eye(len(low), dtype=bool), np.full(len(low), k), low, high), miss


def conflict(asked: Constraints) -> Ints:
    """Rows that cannot be met together, but can without any one of them."""
    rows = np.arange(len(asked))
    step = len(rows)
    while step > 1:  # dropping rows in halving blocks saves most of the solves
        step = (step + 1) // 2
        for start in reversed(range(0, len(rows), step)):
            fewer = np.delete(rows, slice(start, start + step))
            if relax(asked.only(fewer))[1]:
                rows = fewer
    return rows
