"""Whether any ranking meets the constraints, and the least widening after which one does."""

from dataclasses import replace

import numpy as np

from fair_fusion.core.arrays import Ints
from fair_fusion.core.constraints import Constraints


def relax(asked: Constraints) -> tuple[Constraints, int]:
    """Constraints that can be met, and by how many documents they widen those asked for.

    They admit every ranking that misses the limits by that least total and no other, so it is the
    cost that decides which limits give way.
    """
    if asked.simple:
        return _relax_simple(asked)
    from fair_fusion.solvers.counts import least_miss  # scipy is slow to import

    miss, witness = least_miss(asked)
    return replace(asked, allowance=miss, witness=witness), miss


def _relax_simple(asked: Constraints) -> tuple[Constraints, int]:
    k = asked.reach
    group, sizes, wanted, high = asked.partition
    low = list(map(min, wanted, sizes))
    miss = sum(wanted) - sum(low)
    if sum(low) > k:  # any place that serves no minimum would add to the miss
        miss += sum(low) - k
        high = low
        low = [0] * len(low)
    elif sum(high) < k:  # and here, any group that stops short of its maximum
        miss += k - sum(high)
        low = high
        high = [min(size, k) for size in sizes]
    if not miss:
        return asked, 0
    member = np.eye(len(low), dtype=bool)
    return Constraints(group, member, np.full(len(low), k), np.array(low), np.array(high)), miss


def conflict(asked: Constraints) -> Ints:
    """Rows that cannot be met together, but can without any one of them."""
    rows = np.arange(len(asked))
    step = len(rows)
    while step > 1:  # dropping rows in halving blocks saves most of the solves
        step = (step + 1) // 2
        for start in reversed(range(0, len(rows), step)):
            fewer = np.delete(rows, slice(start, start + step))
            _, miss = relax(asked.only(fewer))
            if miss:
                rows = fewer
    return rows
