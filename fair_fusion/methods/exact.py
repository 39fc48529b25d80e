"""The optimum under any constraints, with a proof. The steps are those of docs/methods.md."""

import math
import time
from functools import partial

import numpy as np

from fair_fusion.core.arrays import Bools, Ints, extended
from fair_fusion.core.constraints import Constraints
from fair_fusion.core.problem import Problem, Solution
from fair_fusion.methods.approx import approx, can_afford
from fair_fusion.methods.lazy_caps import has_many_caps, with_lazy_caps
from fair_fusion.methods.pruning import prune
from fair_fusion.methods.window import complete, first_width, window
from fair_fusion.solvers import assignment
from fair_fusion.solvers.pricing import Search

# An assignment cannot be stopped. It takes about this many times as long as the steps before it.
_ASSIGNMENT_FACTOR = 3


def exact(problem: Problem) -> Solution:
    """Solve without constraints; then solve the top with them, against the prices of the rest."""
    solve = partial(_solve, deadline=problem.search_deadline())
    if has_many_caps(problem.constraints):
        return _no_worse_than_approx(problem, with_lazy_caps(solve, problem))
    return solve(problem)


def _solve(problem: Problem, deadline: float) -> Solution:
    started = time.monotonic()
    depth = problem.depth

    # Step 1: pruning.
    if problem.out_of_time():
        return _at_once(problem, np.arange(problem.size))
    pruned = prune(problem)

    # Step 2: one assignment, without constraints.
    if problem.out_of_time():
        return _at_once(problem, np.arange(problem.size))
    matrix = assignment.square(problem.costs(pruned.docs))
    if problem.out_of_time(needed=_ASSIGNMENT_FACTOR * (time.monotonic() - started)):
        return _at_once(problem, np.arange(problem.size))
    rows, prices = assignment.optimum(matrix, depth)
    unconstrained = problem.footrule_of_total(assignment.total(matrix, rows))
    docs = pruned.docs[rows]
    # Among other documents, the assignment might have settled its ties another way.
    free = None if pruned.for_fairness else docs[:depth]
    if problem.constraints.met_by(docs):
        return Solution(docs[:depth], unconstrained, unconstrained, without_constraints=free)

    if problem.out_of_time():
        return _at_once(problem, extended(docs, problem.size), unconstrained)

    # Steps 3 to 6. With rows in the order of that optimum, its cells are the zero diagonal.
    reduced = assignment.reduced_costs(matrix[rows], prices)
    constraints = problem.constraints.over(docs)
    best, least_extra = _search_windows(
        problem, reduced, constraints, pruned.contenders[rows], deadline
    )
    lower_bound = unconstrained + 2 * least_extra
    solution = Solution(docs[best[:depth]], lower_bound, unconstrained, without_constraints=free)
    return _no_worse_than_approx(problem, solution)


def _no_worse_than_approx(problem: Problem, solution: Solution) -> Solution:
    """A search that was stopped may have found less than `approx` does."""
    constraints = problem.constraints
    if problem.footrule(solution.ranking) == solution.lower_bound:
        return solution
    is_papers_setting = constraints.simple and constraints.reach in (0, problem.k)
    if constraints.witness is not None or not is_papers_setting or not can_afford(problem):
        return solution
    best = min(solution.ranking, approx(problem).ranking, key=problem.footrule)
    return solution._replace(ranking=best)


def _at_once(problem: Problem, order: Ints, unconstrained: int | None = None) -> Solution:
    """When the time is up: this order of all the documents, made fair. No cost is below 0."""
    ranking = problem.constraints.fair_order(order)[: problem.depth]
    return Solution(ranking, unconstrained or 0, unconstrained)


def _search_windows(
    problem: Problem, reduced: Ints, constraints: Constraints, contenders: Bools, deadline: float
) -> tuple[Ints, int]:
    """The best fair ranking from ever wider windows, and a lower bound on its reduced cost."""
    depth = problem.depth
    best_cost = math.inf
    lower_bound = 0
    prices = np.zeros(len(constraints))
    width = first_width(constraints.reach, depth)
    while True:
        rows, costs, offset = window(reduced, width, contenders)
        search = Search(costs, constraints.over(rows), contenders[rows], problem.solver, deadline)
        search.run(prices)  # steps 4 and 5
        lower_bound = max(lower_bound, search.lower_bound + offset)

        top = rows[search.ranking]
        is_late = problem.out_of_time()
        if is_late:
            ranking = extended(top, len(reduced))
        else:
            ranking = complete(reduced, top, constraints.reach, depth, lower_bound)
        cost = assignment.total(reduced, ranking)
        if cost < best_cost:
            best = ranking
            best_cost = cost
        stopped = is_late or search.lower_bound < search.cost
        if best_cost == lower_bound or stopped or width == depth:
            return best, lower_bound
        width = min(depth, 2 * width)
        prices = search.prices
