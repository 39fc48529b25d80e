"""The optimum under any constraints, with a proof. docs/methods.md gives the argument."""

import math
import time

import numpy as np

from fair_fusion.arrays import Bools, Ints, extended
from fair_fusion.methods.approx import approx, fits_linear_program
from fair_fusion.methods.pruning import prune
from fair_fusion.problem import Problem, Solution
from fair_fusion.solvers import assignment
from fair_fusion.solvers.pricing import Search

_MARGIN = 64
_SAMPLE = 5


def exact(problem: Problem) -> Solution:
    """Solve without bounds; then solve the top with bounds, against the prices of the rest."""
    deadline = time.monotonic() + (problem.time_limit or math.inf)
    docs, contenders = prune(problem)
    constraints, depth = problem.constraints.over(docs), problem.depth
    matrix = assignment.square(problem.costs(docs))
    free, prices = assignment.optimum(matrix, depth)
    unconstrained = problem.footrule_of_total(assignment.total(matrix, free))
    if constraints.met_by(free):
        return Solution(docs[free[:depth]], unconstrained, unconstrained)

    # With rows in the order of that optimum, its cells are the zero diagonal.
    docs, contenders, constraints = docs[free], contenders[free], constraints.over(free)
    reduced = assignment.reduced_costs(matrix[free], prices)
    rankings, bound, group_prices = [], 0, np.zeros(len(constraints))
    width = min(depth, 2 * constraints.reach + _MARGIN)
    while True:
        rows, costs, offset = _window(reduced, width, contenders)
        search = Search(costs, constraints.over(rows), contenders[rows], deadline)
        search.run(group_prices)
        bound = max(bound, search.bound + offset)
        rankings.append(_complete(reduced, rows[search.ranking], constraints.reach, depth, bound))
        cost = min(assignment.total(reduced, ranking) for ranking in rankings)
        if cost == bound or search.bound < search.cost or width == depth:
            break
        width, group_prices = min(depth, 2 * width), search.prices

    found = [docs[ranking[:depth]] for ranking in rankings]
    if cost > bound and constraints.simple and fits_linear_program(problem):
        found.append(approx(problem).ranking)
    return Solution(min(found, key=problem.footrule), unconstrained + 2 * bound, unconstrained)


def _window(reduced: Ints, width: int, contenders: Bools) -> tuple[Ints, Ints, int]:
    """The problem of the first `width` positions, if every other document takes its best later one.

    That drops only the rule that later positions hold one document each, so its optimum is a lower
    bound for the whole ranking. Returns the rows that matter, their costs, and a constant to add.
    """
    later = reduced[:, width:].min(axis=1) if width < len(reduced) else np.zeros(width, np.int64)
    costs = reduced[:, :width] - later[:, None]
    # One of a position's `width` cheapest documents is always free to take it.
    keep = contenders.copy()
    keep[:width] = True
    keep[np.argpartition(costs, width - 1, axis=0)[:width]] = True
    rows = np.flatnonzero(keep)
    return rows, costs[rows], int(later.sum(dtype=np.int64))


def _complete(reduced: Ints, top: Ints, reach: int, depth: int, bound: int) -> Ints:
    """Every document in order: the fair part of `top`, then the rest at their cheapest."""
    size, width = len(reduced), len(top)
    if width == depth or top.max() < width:  # the later positions need not change
        return extended(top, size)
    # Ties are so common that moving only a sample of the later documents mostly meets the bound.
    moved = np.union1d(top, np.concatenate([np.arange(width), np.arange(width, size, _SAMPLE)]))
    among_moved = reduced[moved].take(moved, axis=1)
    ranking = np.arange(size)
    ranking[moved] = moved[assignment.complete(among_moved, np.searchsorted(moved, top[:reach]))]
    if assignment.total(reduced, ranking) == bound:
        return ranking
    return assignment.complete(reduced, top[:reach])
