"""The paper's optimal fair top-k list, as one linear program."""

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.errors import InputError, SolverError, option
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods.pruning import prune
from fair_fusion.optimize import assignment
from fair_fusion.optimize.placement import place
from fair_fusion.optimize.problem import Problem, Solution
from fair_fusion.optimize.program import round_up

MAX_VARIABLES = 1_000_000


def topk(problem: Problem) -> Solution:
    pruned = prune(problem)
    costs = problem.costs(pruned.docs)
    contenders = pruned.docs[pruned.contenders]
    ranking, least = fair_top(
        costs[pruned.contenders], problem.constraints.over(contenders), problem.solver
    )
    return Solution(
        contenders[ranking],
        lower_bound=problem.footrule_of_total(least),
        unconstrained=problem.footrule_of_total(assignment.least_total(costs)),
    )


def fair_top(costs: Ints, constraints: Constraints, solver: str) -> tuple[Ints, int]:
    """The cheapest fair list and the program's optimum. Total unimodularity makes it integral."""
    if costs.size > MAX_VARIABLES:
        raise InputError(
            f"its linear program has {costs.size:,} variables, over the limit of "
            f"{MAX_VARIABLES:,}. Use {option('method', 'exact')}, or a smaller {option('k')}"
        )
    placement = place(costs, np.ones(costs.shape, bool), constraints, solver)
    if placement.ranking is None:
        raise SolverError("the solver returned a fractional vertex of a totally unimodular program")
    return placement.ranking, round_up(placement.lower_bound)
