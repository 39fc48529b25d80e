"""Ways of scoring. Each gives every pool document a number, and higher is better."""

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.core.features import features, normalised
from fair_fusion.core.problem import RRF_CONSTANT, Problem


def rrf(problem: Problem) -> Floats:
    """Reciprocal rank fusion: the sum of weight / (constant + rank)."""
    constant = problem.scoring.rrf_k
    if constant == RRF_CONSTANT:  # the documents are numbered in that order already
        return -np.arange(problem.size, dtype=float)
    terms = [1 / (constant + np.arange(1, len(ranking) + 1)) for ranking in problem.lists]
    return _weighted_sum(problem, terms)


def combsum(problem: Problem) -> Floats:
    """The weighted sum of the normalised scores."""
    terms = []
    for ranking, scores in zip(problem.lists, problem.scores, strict=True):
        terms.append(normalised(scores, len(ranking), problem.scoring.norm))
    return _weighted_sum(problem, terms)


def combmnz(problem: Problem) -> Floats:
    """CombSUM, times the number of runs that have the document. A weight of 0 has no vote."""
    votes = np.zeros(problem.size)
    for ranking, weight in zip(problem.lists, problem.weights, strict=True):
        votes[ranking] += weight > 0
    return combsum(problem) * votes


def learned(problem: Problem) -> Floats:
    """The sum of each run's features, at the weights that a model has learned."""
    assert problem.scoring.learned is not None
    terms = features(problem.lists, problem.scores, problem.size) * problem.scoring.learned
    return _sum_of_runs(terms.sum(axis=2))


def _weighted_sum(problem: Problem, terms: list[Floats]) -> Floats:
    """`terms` has a value down each list. What a list omits gets 0 from it."""
    table = np.zeros((problem.size, len(terms)))
    for column, ranking in enumerate(problem.lists):
        table[ranking, column] = terms[column]
    return _sum_of_runs(table * problem.weights)


def _sum_of_runs(table: Floats) -> Floats:
    """Sorting keeps the order of the runs out of the rounding."""
    total: Floats = np.sort(table, axis=1).sum(axis=1)
    return total
