"""One query from its problem to a checked answer: what a worker runs."""

import time
from dataclasses import dataclass, replace

import numpy as np

from fair_fusion.arrays import Ints, extended
from fair_fusion.errors import FairFusionError, SolverError
from fair_fusion.fairness.relaxing import relax
from fair_fusion.methods import METHODS
from fair_fusion.methods.ties import settle_ties
from fair_fusion.problem import Problem


@dataclass(frozen=True)
class Outcome:
    """Costs are in the units of the problem's whole-number weights."""

    ranking: Ints
    lower_bound: int | None
    unconstrained: int | None
    relaxed_by: int
    seconds: float


def solve(query_id: str, problem: Problem, method_name: str) -> Outcome:
    try:
        return _solve(problem, method_name)
    except FairFusionError as error:
        raise type(error)(f"query {query_id}: {error.args[0]}") from None


def _solve(problem: Problem, method_name: str) -> Outcome:
    method = METHODS[method_name]
    function = method.load()
    started, relaxed_by = time.perf_counter(), 0
    if method.fair:
        constraints, relaxed_by = relax(problem.constraints)
        problem = replace(problem, constraints=constraints)

    solved = problem.trimmed() if method.minimises else problem
    solution = function(solved)
    head = settle_ties(solved, solution.ranking) if method.minimises else solution.ranking
    ranking = extended(head, problem.size)[: problem.depth]
    footrule = problem.footrule(ranking)
    tail = footrule - solved.footrule(head)  # the same for every ranking
    lower_bound, unconstrained = (
        None if cost is None else cost + tail
        for cost in (solution.lower_bound, solution.unconstrained)
    )

    if not len(np.unique(head)) == len(head) == solved.depth:
        raise SolverError(f"{method_name} did not rank {solved.depth} different documents")
    if method.fair and not problem.constraints.met_by(ranking):
        raise SolverError(f"{method_name} returned a ranking outside the bounds")
    if lower_bound is not None and lower_bound > footrule:
        raise SolverError(f"{method_name} returned a lower bound above its own cost")
    seconds = time.perf_counter() - started
    return Outcome(ranking.astype(np.int32), lower_bound, unconstrained, relaxed_by, seconds)
