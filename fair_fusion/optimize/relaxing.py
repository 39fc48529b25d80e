"""Whether any ranking meets the constraints, and the least widening after which one does."""

import bisect
import math
from dataclasses import replace

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.fairness.constraints import Constraints


def relax(asked: Constraints, solver: str) -> tuple[Constraints, int]:
    """Constraints that can be met, and by how many whole documents they widen those asked for.

    They admit every ranking that misses the limits by that least total and no other, so it is the
    cost that decides which limits give way.
    """
    if asked.crossed:
        # Where a cap is below a minimum, every count between the two misses them by their gap.
        low = np.minimum(asked.low, asked.high)
        high = asked.high if asked.has_firm_maximums else np.maximum(asked.low, asked.high)
        constraints, miss = relax(replace(asked, low=low, high=high), solver)
        return constraints, miss + round((asked.low - low).sum().item())
    if not len(asked):
        return asked, 0
    if asked.simple:
        return _relax_simple(asked)
    if not asked.low.any() and (witness := _first_under_the_caps(asked)) is not None:
        return replace(asked, witness=witness), 0
    # scipy is slow to import.
    from fair_fusion.optimize.counts import least_miss
    from fair_fusion.optimize.intervals import top_in_intervals

    if (top := top_in_intervals(asked, depth=0)) is not None:
        return replace(asked, witness=asked.kind[top]), 0
    allowance, witness = least_miss(asked, solver)
    return replace(asked, allowance=allowance, witness=witness), math.ceil(allowance)


def longest_within_maximums(asked: Constraints, k: int, solver: str) -> int:
    """The most documents, up to k, that a ranking can have without passing a maximum."""
    maximums = replace(asked, low=np.zeros_like(asked.low), has_firm_maximums=False)

    def is_too_long(length: int) -> bool:
        return relax(maximums.shortened(length), solver)[1] > 0

    if not is_too_long(k):
        return k
    return bisect.bisect(range(1, k), False, key=is_too_long)


def _first_under_the_caps(asked: Constraints) -> Ints | None:
    """The kinds down a top of the first documents that break no maximum, if they fill it."""
    room = asked.high.copy()
    top: list[int] = []
    docs = asked.earliest_of_docs.argsort(kind="stable")
    for earliest, kind in zip(asked.earliest_of_docs[docs], asked.kind[docs].tolist(), strict=True):
        counted = asked.member[kind] * (len(top) < asked.cutoff)
        if earliest <= len(top) and (room >= counted).all():
            room -= counted
            top.append(kind)
            if len(top) == asked.reach:
                return np.array(top)
    return None


def _relax_simple(asked: Constraints) -> tuple[Constraints, int]:
    k = asked.reach
    group, _, eligible, wanted, allowed = asked.partition
    low = list(map(min, wanted, eligible))
    high = list(map(max, low, allowed))  # a rule may put more there than a maximum allows
    miss = sum(wanted) - sum(low) + sum(high) - sum(allowed)
    if sum(low) > k:  # any place that serves no minimum would add to the miss
        miss += sum(low) - k
        high = low
        low = [0] * len(low)
    elif sum(high) < k:  # and here, any group that stops short of its maximum
        miss += k - sum(high)
        low = high
        high = [min(size, k) for size in eligible]
    if not miss:
        return asked, 0
    member = np.eye(len(low), dtype=bool)
    relaxed = Constraints(group, member, np.full(len(low), k), np.array(low), np.array(high))
    return relaxed.under_rules(asked.earliest_of_docs, asked.k), miss


def conflict(asked: Constraints, solver: str) -> Ints:
    """Rows that cannot be met together, but can without any one of them."""
    asked = replace(asked, has_firm_maximums=False)
    rows = np.arange(len(asked))
    step = len(rows)
    while step > 1:  # dropping rows in halving blocks saves most of the solves
        step = (step + 1) // 2
        for start in reversed(range(0, len(rows), step)):
            fewer = np.delete(rows, slice(start, start + step))
            _, miss = relax(asked.only(fewer), solver)
            if miss:
                rows = fewer
    return rows
