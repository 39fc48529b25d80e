"""The paper's optimal fair top-k list, as one linear program."""

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.errors import FairFusionError, SolverError
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods.pruning import prune
from fair_fusion.problem import Problem, Solution
from fair_fusion.solvers import assignment
from fair_fusion.solvers.placement import place, round_up

MAX_VARIABLES = 1_000_000


def topk(problem: Problem) -> Solution:
    docs, contenders = prune(problem)
    costs = problem.costs(docs)
    unconstrained = assignment.least_total(costs)
    docs = docs[contenders]
    ranking, bound = fair_top(costs[contenders], problem.constraints.over(docs))
    return Solution(
        docs[ranking], problem.footrule_of_total(bound), problem.footrule_of_total(unconstrained)
    )


def fair_top(costs: Ints, constraints: Constraints) -> tuple[Ints, int]:
    """The cheapest fair list and the program's optimum. Total unimodularity makes it integral."""
    if costs.size > MAX_VARIABLES:
        raise FairFusionError(
            f"its linear program has {costs.size:,} variables, over the limit of "
            f"{MAX_VARIABLES:,}. Use --method exact, or a smaller -k"
        )
    placement = place(costs, np.ones(costs.shape, bool), constraints)
    if placement.ranking is None:
        raise SolverError("CBC returned a fractional vertex of a totally unimodular program")
    return placement.ranking, round_up(placement.bound)
