"""The optimum under any constraints, with a proof. docs/methods.md gives the argument."""

import math
import time

import numpy as np

from fair_fusion.arrays import Bools, Ints, others
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods.approx import approx, fits_linear_program
from fair_fusion.methods.pruning import prune
from fair_fusion.problem import Problem, Solution
from fair_fusion.solvers import assignment
from fair_fusion.solvers.pricing import Search

_MARGIN = 64


def exact(problem: Problem) -> Solution:
    """Solve without bounds; then solve the top with bounds, against the prices of the rest."""
    deadline = time.monotonic() + (problem.time_limit or math.inf)
    docs, contenders = prune(problem)
    constraints, depth = problem.constraints.over(docs), problem.depth
    matrix = assignment.square(problem.costs(docs))
    prices = assignment.estimate_prices(matrix)
    free = assignment.assign(matrix, prices)
    prices = assignment.optimal_prices(matrix, free, prices)
    unconstrained = problem.footrule_of_total(assignment.total(matrix, free))
    if constraints.met_by(free):
        return Solution(docs[free[:depth]], unconstrained, unconstrained)

    # With rows in the order of that optimum, its cells are the zero diagonal.
    docs, contenders, constraints = docs[free], contenders[free], constraints.over(free)
    reduced = assignment.reduced_costs(matrix[free], prices)
    rankings, bound = [], 0
    width = min(depth, 2 * constraints.reach + _MARGIN)
    while True:
        top, top_bound, proven = _solve_top(reduced, width, constraints, contenders, deadline)
        bound = max(bound, top_bound)
        rankings.append(_complete(reduced, top, constraints.reach, depth))
        cost = min(assignment.total(reduced, ranking) for ranking in rankings)
        if cost == bound or not proven or width == depth:
            break
        width = min(depth, 3 * width)

    found = [docs[ranking[:depth]] for ranking in rankings]
    if cost > bound and constraints.simple and fits_linear_program(problem):
        found.append(approx(problem).ranking)
    return Solution(min(found, key=problem.footrule), unconstrained + 2 * bound, unconstrained)


def _solve_top(
    reduced: Ints, width: int, constraints: Constraints, contenders: Bools, deadline: float
) -> tuple[Ints, int, bool]:
    """Fill the first `width` positions, letting every other document take its best later one.

    That drops only the rule that later positions hold one document each, so its optimum is a lower
    bound for the whole ranking. Returns the top, the bound, and whether the search finished.
    """
    later = reduced[:, width:].min(axis=1) if width < len(reduced) else np.zeros(width, np.int64)
    costs = reduced[:, :width] - later[:, None]
    # One of a position's `width` cheapest documents is always free to take it.
    keep = contenders.copy()
    keep[:width] = True
    keep[np.argpartition(costs, width - 1, axis=0)[:width]] = True
    rows = np.flatnonzero(keep)
    search = Search(costs[rows], constraints.over(rows), contenders[rows], deadline)
    search.run()
    bound = search.bound + int(later.sum(dtype=np.int64))
    return rows[search.ranking], bound, search.bound == search.cost


def _complete(reduced: Ints, top: Ints, reach: int, depth: int) -> Ints:
    """Every document in order: the fair part of `top`, then the rest at their cheapest."""
    size = len(reduced)
    if len(top) == depth or top.max() < len(top):  # the later positions need not change
        return np.concatenate([top, others(top, size)])
    rest = others(top[:reach], size)
    order = assignment.assign(reduced[rest, reach:], np.zeros(size - reach, reduced.dtype))
    return np.concatenate([top[:reach], rest[order]])
