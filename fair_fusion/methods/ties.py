"""The tie rule: no swap that keeps cost and fairness may move a higher RRF score forward."""

import heapq

import numpy as np

from fair_fusion.core.arrays import Ints, extended
from fair_fusion.core.constraints import Constraints
from fair_fusion.core.problem import Problem, Solution
from fair_fusion.methods.swaps import Swaps

_GAPS = np.geomspace(200, 1, 40).astype(int).tolist() * 2


def settled(problem: Problem, solution: Solution) -> Solution:
    """The trimmed problem's solution with its ties settled, taken down to the full depth."""
    trimmed = problem.trimmed()
    head = settle_ties(trimmed, solution.ranking)
    if trimmed.depth == problem.depth:
        return solution._replace(ranking=head)
    ranking = extended(head, problem.size)[: problem.depth]
    tail_cost = problem.footrule(ranking) - trimmed.footrule(head)  # the same for every ranking
    lower_bound, unconstrained = (
        None if cost is None else cost + tail_cost
        for cost in (solution.lower_bound, solution.unconstrained)
    )
    return solution._replace(ranking=ranking, lower_bound=lower_bound, unconstrained=unconstrained)


def settle_ties(problem: Problem, ranking: Ints) -> Ints:
    """Make such swaps until none is left. Each lessens the inversions, so this ends."""
    if problem.out_of_time():
        return ranking
    swaps = Swaps(problem, ranking)
    if problem.depth > max(_GAPS):  # cheap passes that leave the sweeps a tenth of their work
        for gap in _GAPS:
            swaps.comb(gap)
    changed = np.arange(problem.depth)
    while len(changed) and not problem.out_of_time():
        changed = _sweep(swaps, problem, swaps.improvable(changed))
    return swaps.docs[: problem.depth].astype(np.intp)


def _sweep(swaps: Swaps, problem: Problem, pending: list[int]) -> Ints:
    """From the top down, give each place the best document it can have. Returns the changed."""
    constraints = problem.constraints
    changed: set[int] = set()
    queued = set(pending)
    while pending and not problem.out_of_time():
        early = heapq.heappop(pending)
        late = _best_rival(swaps, constraints, early)
        if late is None:
            continue
        swaps.swap(early, late)
        changed.update((early, late))
        if early < constraints.reach:
            changed.update(range(constraints.reach))  # new counts may allow other swaps
        if late < swaps.depth and late not in queued:
            queued.add(late)
            heapq.heappush(pending, late)
    return np.array(sorted(changed), np.intp)


def _best_rival(swaps: Swaps, constraints: Constraints, early: int) -> int | None:
    """The later place with the highest RRF score that may swap with this one."""
    for late in sorted(swaps.rivals(early), key=swaps.docs.item):
        if _keeps_fairness(constraints, swaps.docs, early, late):
            return late
    return None


def _keeps_fairness(constraints: Constraints, docs: Ints, early: int, late: int) -> bool:
    if not any(early < cutoff <= late for cutoff in constraints.cutoffs):
        return True
    if constraints.kind[docs[early]] == constraints.kind[docs[late]]:
        return True
    top = docs[: constraints.reach].copy()
    top[early] = docs[late]
    if late < constraints.reach:
        top[late] = docs[early]
    return constraints.met_by(top)
