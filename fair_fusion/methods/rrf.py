"""Reciprocal rank fusion, which is the order that documents are numbered in."""

import numpy as np

from fair_fusion.core.problem import Problem, Solution


def rrf(problem: Problem) -> Solution:
    return Solution(np.arange(problem.depth))


def rrf_fair(problem: Problem) -> Solution:
    """The fair ranking closest to RRF's."""
    order = np.arange(problem.size)
    if problem.constraints.simple:
        return Solution(problem.constraints.fair_order(order)[: problem.depth])

    # Greedy choices can strand a later limit. These imports would slow the simple case down.
    from fair_fusion.methods.exact import exact
    from fair_fusion.methods.ties import settle_ties

    alone = problem.near_to(order)
    return Solution(settle_ties(alone, exact(alone).ranking))
