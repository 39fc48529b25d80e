"""Best from input: the closest fair ranking to each input, and the cheapest of them."""

from fair_fusion.core.arrays import extended
from fair_fusion.core.problem import Problem, Solution


def bfi(problem: Problem) -> Solution:
    rankings = []
    for given in problem.lists:
        fair = problem.constraints.fair_order(extended(given, problem.size))
        rankings.append(fair[: problem.depth])
    # Equal costs go to the ranking nearer RRF order, not to the input that was named first.
    best = min(rankings, key=lambda ranking: (problem.footrule(ranking), ranking.tolist()))
    return Solution(best)
