"""The optimum under any constraints, with a proof. The steps are those of docs/solvers.md."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, extended, where
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods.paper.approx import approx, can_afford
from fair_fusion.methods.pruning import prune
from fair_fusion.methods.window import complete, first_width, window
from fair_fusion.optimize import assignment
from fair_fusion.optimize.pricing import Search
from fair_fusion.optimize.problem import Problem, Solution

# An assignment cannot be stopped. It takes about this many times as long as the steps before it.
_ASSIGNMENT_FACTOR = 3


def exact(problem: Problem) -> Solution:
    """Solve without constraints; then solve the top with them, against the prices of the rest."""
    solve = partial(_solve, deadline=problem.search_deadline())
    if has_many_caps(problem.constraints):
        return _no_worse_than_approx(problem, with_lazy_caps(solve, problem))
    return solve(problem)


class Unconstrained(NamedTuple):
    """The optimum without constraints.

    Attributes:
        docs: Those that pruning kept, in that optimum's order.
        contenders: For each of them, whether some fair optimum may need it in the top.
        prices: Of the positions, which prove it.
        matrix: The costs, with their rows in that order.
        is_plain: Whether it is the very ranking that `exact` returns without labels. Among other
            documents, the assignment might have settled its ties another way.
    """

    docs: Ints
    contenders: Bools
    prices: Ints
    matrix: Ints
    is_plain: bool

    def reduced_costs(self) -> Ints:
        """The optimum's cells are their zero diagonal."""
        return assignment.reduced_costs(self.matrix, self.prices)


def unconstrained_optimum(problem: Problem) -> Unconstrained | None:
    """Steps 1 and 2: pruning, and one assignment. None if the time runs out first."""
    started = time.monotonic()
    if problem.out_of_time():
        return None
    pruned = prune(problem)
    if problem.out_of_time():
        return None
    matrix = assignment.square(problem.costs(pruned.docs))
    if problem.out_of_time(needed=_ASSIGNMENT_FACTOR * (time.monotonic() - started)):
        return None
    rows, prices = assignment.optimum(matrix, problem.depth)
    return Unconstrained(
        pruned.docs[rows], pruned.contenders[rows], prices, matrix[rows], not pruned.for_fairness
    )


def _solve(problem: Problem, deadline: float) -> Solution:
    depth = problem.depth
    optimum = unconstrained_optimum(problem)
    if optimum is None:
        return _at_once(problem, np.arange(problem.size))
    docs = optimum.docs
    unconstrained = problem.footrule_of_total(int(optimum.matrix.trace(dtype=np.int64)))
    free = docs[:depth] if optimum.is_plain else None
    if problem.constraints.met_by(docs):
        return Solution(docs[:depth], unconstrained, unconstrained, without_constraints=free)
    if problem.out_of_time():
        return _at_once(problem, extended(docs, problem.size), unconstrained)

    # Steps 3 to 6.
    constraints = problem.constraints.over(docs)
    best, least_extra = _search_windows(
        problem, optimum.reduced_costs(), constraints, optimum.contenders, deadline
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
    is_general = constraints.witness is not None or constraints.has_rules
    if is_general or not is_papers_setting or not can_afford(problem):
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


# With up to this many, taking all at once is as quick.
MANY = 24
# A maximum is heeded from the start if this many times k of the best documents would break it.
_LOOK_AHEAD = 4


def has_many_caps(constraints: Constraints) -> bool:
    many = MANY
    if constraints.has_many_cutoffs:  # a few groups have a maximum at each, and most of those bind
        many *= len(constraints.cutoffs)
    return len(constraints) > many and int((constraints.low == 0).sum()) > many


def with_lazy_caps(solve: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """Of many maximums few matter: solve with those that do, and add any that break.

    Leaving constraints out can only lower the optimum. So a lower bound without them still holds,
    and an optimum without them that happens to meet them is the optimum.
    """
    constraints = problem.constraints
    heeded = _likely_to_matter(constraints)
    while True:
        solution = solve(replace(problem, constraints=constraints.only(where(heeded))))
        if constraints.met_by(solution.ranking):
            return solution
        if problem.footrule(solution.ranking) != solution.lower_bound:  # the search was stopped
            order = constraints.fair_order(extended(solution.ranking, problem.size))
            return solution._replace(ranking=order[: problem.depth])
        heeded |= constraints.misses(constraints.counts(solution.ranking)) > 0


def _likely_to_matter(constraints: Constraints) -> Bools:
    best_kinds = constraints.kind[: _LOOK_AHEAD * constraints.reach]
    members = constraints.member[best_kinds].sum(axis=0)
    likely: Bools = (constraints.low > 0) | (members > constraints.high)
    return likely
