"""The paper's two baselines."""

import numpy as np

from fair_fusion.data.arrays import Ints, extended
from fair_fusion.data.distances import kendall
from fair_fusion.optimize.problem import Problem, Solution


def bfi(problem: Problem) -> Solution:
    """Best from input: the closest fair ranking to each input, and the cheapest of them."""
    rankings = []
    for given in problem.lists:
        fair = problem.constraints.fair_order(extended(given, problem.size))
        rankings.append(fair[: problem.depth])
    # Equal costs go to the ranking nearer RRF order, not to the input that was named first.
    best = min(rankings, key=lambda ranking: (problem.footrule(ranking), ranking.tolist()))
    return Solution(best)


def kt(problem: Problem) -> Solution:
    """For Kendall tau: choose the top by tournament wins, then order each part."""
    fair = problem.constraints.fair_order(_by_wins(problem))
    top = _arrange(problem, np.sort(fair[: problem.k]))
    bottom = _arrange(problem, np.sort(fair[problem.k :]))
    return Solution(np.concatenate([top, bottom])[: problem.depth])


def _by_wins(problem: Problem) -> Ints:
    """In each run a document beats those below it, and draws with the others that the run omits."""
    lengths = np.array([len(given) for given in problem.lists])
    omitted = problem.ranks > lengths
    # The omitted share the mean of the places left. Doubling keeps that a whole number.
    doubled_place = np.where(omitted, lengths + 1 + problem.size, 2 * problem.ranks)
    return np.argsort(doubled_place @ problem.weights, kind="stable")


def _arrange(problem: Problem, docs: Ints) -> Ints:
    """The order nearest the inputs in Kendall tau, among KwikSort's and the inputs' own."""
    ranks = problem.ranks[docs]
    places = np.arange(len(docs))
    orders = [_kwiksort(ranks, problem.weights), *np.argsort(ranks, axis=0, kind="stable").T]

    def distance_then_rrf(order: Ints) -> tuple[int, list[int]]:
        return kendall(ranks[order], problem.weights, places), order.tolist()

    return docs[min(orders, key=distance_then_rrf)]


def _kwiksort(ranks: Ints, weights: Ints) -> Ints:
    """Quicksort by majority vote against a random pivot. Draws keep RRF order."""
    random = np.random.default_rng(0)
    order: list[int] = []
    pending = [np.arange(len(ranks))]
    while pending:
        part = pending.pop()
        if len(part) <= 1:
            order += part.tolist()
            continue
        pivot = part[random.integers(len(part))]
        votes = np.sign(ranks[pivot] - ranks[part]) @ weights
        lead = 2 * votes + np.sign(pivot - part)
        pending += [part[lead < 0], part[lead == 0], part[lead > 0]]  # the last is sorted first
    return np.array(order, np.intp)
