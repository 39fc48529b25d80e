"""From any way of scoring to the fair ranking that is closest to its order."""

from collections.abc import Callable

import numpy as np

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.problem import Problem, Solution


def by_scores(scorer: Callable[[Problem], Floats], fair: bool, problem: Problem) -> Solution:
    """Equal scores keep the order of the documents' numbers, which is RRF's."""
    order = (-scorer(problem)).argsort(kind="stable")
    if fair:
        order = closest_fair(problem, order)
    return Solution(order[: problem.depth])


def closest_fair(problem: Problem, order: Ints) -> Ints:
    """The fair ranking at the least footrule distance from an order of all the documents."""
    if problem.constraints.simple:
        return problem.constraints.fair_order(order)

    # Greedy choices can strand a later limit. These imports would slow the simple case down.
    from fair_fusion.methods.exact import exact
    from fair_fusion.methods.ties import settle_ties

    # With the documents numbered in that order, the tie rule follows it too.
    alone = problem.near_to(np.arange(problem.size), problem.constraints.over(order))
    return order[settle_ties(alone, exact(alone).ranking)]
