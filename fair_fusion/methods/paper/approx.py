"""The paper's Algorithms 1 to 3.

On partial lists, leftward minus rightward displacement is a constant c instead of 0. Algorithm 1 is
then within 2 OPT + c and Algorithm 2 within 2 OPT - c, so only the cheaper one keeps the factor 2.
"""

import numpy as np

from fair_fusion.data.arrays import Ints, where
from fair_fusion.methods.paper.topk import MAX_VARIABLES, fair_top
from fair_fusion.methods.pruning import prune, undominated
from fair_fusion.optimize import assignment
from fair_fusion.optimize.problem import Problem, Solution, check_cells
from fair_fusion.optimize.program import SETUP_SECONDS_PER_VARIABLE

# Of its assignments, on a slow machine.
_SECONDS_PER_CELL = 3e-7


def approx(problem: Problem) -> Solution:
    """Algorithm 3: the cheaper of Algorithms 1 and 2."""
    rankings = [approx_top(problem).ranking, approx_bottom(problem).ranking]
    return Solution(min(rankings, key=problem.footrule))


def approx_top(problem: Problem) -> Solution:
    """Algorithm 1: the fair top k of least leftward displacement, then the cheapest rest."""
    k = problem.k
    candidates = _top_candidates(problem)
    leftward = np.zeros((len(candidates), k), np.int64)
    for weight, ranks in zip(problem.weights, problem.ranks[candidates].T, strict=True):
        leftward += weight * np.maximum(ranks[:, None] - np.arange(1, k + 1), 0)
    chosen, _ = fair_top(leftward, problem.constraints.over(candidates), problem.solver)
    top = candidates[chosen]

    docs = prune(problem).docs
    rest = docs[~np.isin(docs, top)]
    bottom = rest[assignment.cheapest(problem.costs(rest)[:, k:])]
    return Solution(np.concatenate([top, bottom]))


def approx_bottom(problem: Problem) -> Solution:
    """Algorithm 2: the fair bottom of least rightward displacement, then the cheapest top.

    Its linear program is an assignment in disguise. Each group gets as many dummy columns as it
    may have members in the top, and dummy rows take the spare ones that no minimum claims.
    """
    k = problem.k
    docs = prune(problem).docs
    costs = problem.costs(docs)
    dummy_cost = costs[:, :1]  # a dummy column has no rightward displacement, just like rank 1
    without_groups = assignment.square(costs)
    without_groups[:, :k] = dummy_cost
    prices = assignment.estimate_prices(without_groups)

    group, _, _, least, most = problem.constraints.over(docs).partition
    if not len(problem.constraints):
        most = [k]
    group_of_dummy = np.repeat(np.arange(len(most)), most)
    dummies = len(group_of_dummy)
    nth_of_group = np.arange(dummies) - np.searchsorted(group_of_dummy, group_of_dummy)
    spare_dummies = where(nth_of_group >= np.repeat(least, most))

    size = len(docs) + dummies - k
    check_cells(size)
    matrix = np.full((size, size), np.inf)
    matrix[: len(docs), :dummies] = np.where(group[:, None] == group_of_dummy, dummy_cost, np.inf)
    matrix[: len(docs), dummies:] = without_groups[:, k:]
    matrix[len(docs) :, spare_dummies] = 0
    rows = assignment.assign(matrix, np.concatenate([np.full(dummies, prices[0]), prices[k:]]))

    in_top = np.sort(rows[:dummies])[:k]  # the dummy rows have the highest numbers
    top = in_top[assignment.cheapest(costs[in_top, :k])]
    ranking = np.concatenate([top, rows[dummies:]])[: problem.depth]
    return Solution(docs[ranking])


def can_afford(problem: Problem) -> bool:
    """Whether `approx`, which cannot be stopped, is within the size limit and the time left."""
    if problem.out_of_time(needed=_SECONDS_PER_CELL * problem.size * problem.depth):
        return False
    variables = len(_top_candidates(problem)) * problem.k
    seconds = SETUP_SECONDS_PER_VARIABLE * variables
    return variables <= MAX_VARIABLES and not problem.out_of_time(needed=seconds)


def _top_candidates(problem: Problem) -> Ints:
    # Leftward displacement has no "unranked" to compare with, so ranks past the depth count too.
    _, contenders = undominated(problem, problem.ranks)
    return where(contenders)
