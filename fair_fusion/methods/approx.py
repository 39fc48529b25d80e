"""The paper's Algorithms 1 to 3.

On partial lists, leftward minus rightward displacement is a constant c instead of 0. Algorithm 1 is
then within 2 OPT + c and Algorithm 2 within 2 OPT - c, so only the cheaper one keeps the factor 2.
"""

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.methods.pruning import prune, undominated
from fair_fusion.methods.topk import MAX_VARIABLES, fair_top
from fair_fusion.problem import Problem, Solution, check_cells
from fair_fusion.solvers import assignment


def approx(problem: Problem) -> Solution:
    """Algorithm 3: the cheaper of Algorithms 1 and 2."""
    rankings = approx_top(problem).ranking, approx_bottom(problem).ranking
    return Solution(min(rankings, key=problem.footrule))


def approx_top(problem: Problem) -> Solution:
    """Algorithm 1: the fair top k of least leftward displacement, then the cheapest rest."""
    k, docs = problem.k, _top_candidates(problem)
    leftward = np.zeros((len(docs), k), np.int64)
    for weight, ranks in zip(problem.weights, problem.ranks[docs].T, strict=True):
        leftward += weight * np.maximum(ranks[:, None] - np.arange(1, k + 1), 0)
    top = docs[fair_top(leftward, problem.constraints.over(docs))[0]]
    docs = prune(problem)[0]
    rest = docs[~np.isin(docs, top)]
    return Solution(np.concatenate([top, rest[assignment.cheapest(problem.costs(rest)[:, k:])]]))


def fits_linear_program(problem: Problem) -> bool:
    return len(_top_candidates(problem)) * problem.k <= MAX_VARIABLES


def _top_candidates(problem: Problem) -> Ints:
    # Leftward displacement has no "unranked" to compare with, so ranks past the depth count too.
    return np.flatnonzero(undominated(problem, problem.ranks)[1])


def approx_bottom(problem: Problem) -> Solution:
    """Algorithm 2: the fair bottom of least rightward displacement, then the cheapest top.

    Its linear program is an assignment in disguise. Each group gets as many seats in the top as it
    may have members there, and filler rows take the spare seats that no minimum claims.
    """
    k, docs = problem.k, prune(problem)[0]
    costs = problem.costs(docs)
    plain = assignment.square(costs)
    plain[:, :k] = costs[:, :1]  # a seat has no rightward displacement, just like rank 1
    prices = assignment.estimate_prices(plain)

    group, low, high = problem.constraints.over(docs).partition(k)
    owner = np.repeat(np.arange(len(high)), high)
    optional = np.arange(len(owner)) - np.searchsorted(owner, owner) >= low[owner]
    seats, size = len(owner), len(docs) + len(owner) - k
    check_cells(size)
    matrix = np.full((size, size), np.inf)
    matrix[: len(docs), :seats] = np.where(group[:, None] == owner, costs[:, :1], np.inf)
    matrix[: len(docs), seats:] = plain[:, k:]
    matrix[len(docs) :, np.flatnonzero(optional)] = 0
    rows = assignment.assign(matrix, np.concatenate([np.full(seats, prices[0]), prices[k:]]))

    top = np.sort(rows[:seats])[:k]
    top = top[assignment.cheapest(costs[top, :k])]
    return Solution(docs[np.concatenate([top, rows[seats:]])[: problem.depth]])
