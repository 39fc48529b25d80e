"""The whole integer program, with nothing pruned: a reference for the other methods."""

import time

import numpy as np

from fair_fusion.errors import InputError, option
from fair_fusion.optimize import assignment
from fair_fusion.optimize.placement import place
from fair_fusion.optimize.problem import Problem, Solution
from fair_fusion.optimize.program import SETUP_SECONDS_PER_VARIABLE, round_up

MAX_VARIABLES = 200_000


def ilp(problem: Problem) -> Solution:
    variables = problem.size * problem.depth
    if variables > MAX_VARIABLES:
        raise InputError(
            f"its integer program has {variables:,} variables, over the limit of "
            f"{MAX_VARIABLES:,}. Use {option('method', 'exact')}, or a smaller {option('depth')}"
        )
    docs = np.arange(problem.size)
    ranking = problem.constraints.fair_order(docs)[: problem.depth]
    setup_seconds = SETUP_SECONDS_PER_VARIABLE * variables
    if problem.out_of_time(needed=setup_seconds):
        return Solution(ranking, lower_bound=0)

    costs = problem.costs(docs)
    unconstrained = assignment.least_total(costs)
    every_cell = np.ones(costs.shape, bool)
    # The solver may overrun by one of its own steps, so a request's deadline keeps room for that.
    seconds = min(problem.search_deadline(), problem.deadline - setup_seconds) - time.monotonic()
    placement = place(
        costs, every_cell, problem.constraints, problem.solver, integer=True, seconds=seconds
    )

    # A stop on time may leave the program with a poor ranking, or with none.
    if placement.ranking is not None:
        ranking = min(placement.ranking, ranking, key=problem.footrule)
    lower_bound = round_up(max(placement.lower_bound, unconstrained))
    return Solution(
        ranking, problem.footrule_of_total(lower_bound), problem.footrule_of_total(unconstrained)
    )
