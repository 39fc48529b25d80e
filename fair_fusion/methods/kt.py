"""The paper's Kendall tau baseline: choose the top by tournament wins, then order each part."""

import numpy as np

from fair_fusion.arrays import Ints
from fair_fusion.kendall import kendall
from fair_fusion.problem import Problem, Solution


def kt(problem: Problem) -> Solution:
    # In each run a document beats those below it, and draws with the others that the run omits.
    lengths = np.array([len(given) for given in problem.lists])
    doubled_place = np.where(problem.ranks > lengths, lengths + 1 + problem.size, 2 * problem.ranks)
    by_wins = np.argsort(doubled_place @ problem.weights, kind="stable")
    parts = np.split(problem.constraints.fair_order(by_wins), [problem.k])
    ranking = np.concatenate([_arrange(problem, np.sort(part)) for part in parts])
    return Solution(ranking[: problem.depth])


def _arrange(problem: Problem, docs: Ints) -> Ints:
    """The order nearest the inputs in Kendall tau, among KwikSort's and the inputs' own."""
    ranks, places = problem.ranks[docs], np.arange(len(docs))
    orders = [_kwiksort(ranks, problem.weights), *np.argsort(ranks, axis=0, kind="stable").T]
    best = min(orders, key=lambda o: (kendall(ranks[o], problem.weights, places), o.tolist()))
    return docs[best]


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
        lead = 2 * (np.sign(ranks[pivot] - ranks[part]) @ weights) + np.sign(pivot - part)
        pending += [part[lead < 0], part[lead == 0], part[lead > 0]]
    return np.array(order, np.intp)
