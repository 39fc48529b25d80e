"""The whole integer program, with nothing pruned: a reference for the other methods."""

import math

import numpy as np

from fair_fusion.errors import FairFusionError
from fair_fusion.problem import Problem, Solution
from fair_fusion.solvers import assignment
from fair_fusion.solvers.placement import place, round_up

MAX_VARIABLES = 200_000


def ilp(problem: Problem) -> Solution:
    variables = problem.size * problem.depth
    if variables > MAX_VARIABLES:
        raise FairFusionError(
            f"its integer program has {variables:,} variables, over the limit of "
            f"{MAX_VARIABLES:,}. Use --method exact, or a smaller --depth"
        )
    docs = np.arange(problem.size)
    costs = problem.costs(docs)
    placement = place(
        costs,
        np.ones(costs.shape, bool),
        problem.constraints,
        integer=True,
        seconds=problem.time_limit or math.inf,
    )
    rankings = [placement.ranking, problem.constraints.fair_order(docs)[: problem.depth]]
    unconstrained = assignment.least_total(costs)
    return Solution(
        min((ranking for ranking in rankings if ranking is not None), key=problem.footrule),
        problem.footrule_of_total(round_up(max(placement.bound, unconstrained))),
        problem.footrule_of_total(unconstrained),
    )
