"""Best from input: the closest fair ranking to each input, and the cheapest of them."""

from fair_fusion.arrays import extended
from fair_fusion.problem import Problem, Solution


def bfi(problem: Problem) -> Solution:
    rankings = [
        problem.constraints.fair_order(extended(given, problem.size))[: problem.depth]
        for given in problem.lists
    ]
    # Equal costs go to the ranking nearer RRF order, not to the input that was named first.
    return Solution(min(rankings, key=lambda r: (problem.footrule(r), r.tolist())))
