"""One query from its problem to a checked solution."""

import importlib
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fair_fusion.core.arrays import Ints, extended
from fair_fusion.core.constraints import Constraints
from fair_fusion.core.problem import Problem, Solution
from fair_fusion.errors import FairFusionError, SolverError, option, unknown, warn
from fair_fusion.methods import METHODS
from fair_fusion.methods.ties import settle_ties
from fair_fusion.options.settings import Settings, check_settings
from fair_fusion.solvers import backends
from fair_fusion.solvers.relaxing import relax


def default_method(has_model: bool) -> str:
    return "learned-fair" if has_model else "exact"


def check_methods(names: Sequence[str], settings: Settings, has_model: bool) -> None:
    """Refuse what the options alone rule out, and name the options that will do nothing."""
    for name in names:
        _check_method(name, settings)
    defaults = check_settings({})
    is_given = {
        "norm": settings.norm != defaults.norm,
        "rrf_k": settings.rrf_k != defaults.rrf_k,
        "model": has_model,
    }
    for keyword in is_given:
        users = [name for name, method in METHODS.items() if keyword in method.takes]
        if is_given[keyword] and set(users).isdisjoint(names):
            warn(f"{option(keyword)} has no effect: only the methods {', '.join(users)} use it")


def _check_method(name: str, settings: Settings) -> None:
    if not isinstance(name, str) or name not in METHODS:
        raise unknown("method", name, METHODS)
    method = METHODS[name]
    if not method.general and (len(settings.cutoffs) > 1 or len(settings.attributes) > 1):
        raise FairFusionError(
            f"{option('method', name)} cannot take several cutoffs or attributes. "
            f"Use {option('method', 'exact')}"
        )
    if method.top_only and settings.depth not in (None, settings.k):
        raise FairFusionError(
            f"{option('method', name)} ranks exactly k documents. Drop {option('depth')}, "
            f"or use {option('method', 'exact')}"
        )


def load_everything(name: str, solver: str) -> None:
    """Import now all that would otherwise load on the first query that needs it."""
    METHODS[name].load()
    METHODS["exact"].load()
    for module in ("fair_fusion.solvers.counts", "numpy.ma", "numpy.random"):
        importlib.import_module(module)
    backends.load(solver)
    if solver == "cbc" and backends.lacks_cbc():
        warn(backends.NO_CBC)


def solve(problem: Problem, name: str) -> Solution:
    """Relax the constraints if need be, run the method, settle its ties, and check the result."""
    method = METHODS[name]
    function = method.load()
    started = time.perf_counter()
    if not method.general and not problem.constraints.simple:
        raise FairFusionError(
            f"{option('method', name)} cannot take overlapping groups (a|b). "
            f"Use {option('method', 'exact')}"
        )
    if method.top_only:
        problem = replace(problem, depth=problem.k)

    relaxed_by = 0
    if method.fair and len(problem.constraints):
        constraints, relaxed_by = relax(problem.constraints, problem.solver)
        if constraints is not problem.constraints:
            problem = replace(problem, constraints=constraints)

    found = function(problem.trimmed() if method.minimises else problem)
    solution = _settled(problem, found) if method.minimises else found
    _check(problem, solution, name)
    return Solution(
        solution.ranking,
        solution.lower_bound,
        solution.unconstrained,
        relaxed_by,
        seconds=time.perf_counter() - started,
        without_constraints=found.without_constraints,
    )


def solve_without_bounds(problem: Problem, name: str, bounded: Solution) -> Solution:
    """What the method returns without labels, with as little solving again as `bounded` allows."""
    if not len(problem.constraints) or not METHODS[name].fair:
        return bounded
    problem = replace(problem, constraints=Constraints.none(problem.size))
    if bounded.without_constraints is None:
        return solve(problem, name)
    ranking = _settled(problem, Solution(bounded.without_constraints)).ranking
    solution = Solution(ranking, bounded.unconstrained, bounded.unconstrained)
    _check(problem, solution, name)
    return solution


def _settled(problem: Problem, solution: Solution) -> Solution:
    """The trimmed problem's solution with its ties settled, taken down to the full depth."""
    trimmed = problem.trimmed()
    head = settle_ties(trimmed, solution.ranking)
    if trimmed.depth == problem.depth:
        return Solution(head, solution.lower_bound, solution.unconstrained)
    ranking = extended(head, problem.size)[: problem.depth]
    if solution.lower_bound is None:
        return Solution(ranking)
    tail_cost = problem.footrule(ranking) - trimmed.footrule(head)  # the same for every ranking
    unconstrained = None if solution.unconstrained is None else solution.unconstrained + tail_cost
    return Solution(ranking, solution.lower_bound + tail_cost, unconstrained)


def _check(problem: Problem, solution: Solution, name: str) -> None:
    """No method is taken at its word."""
    ranking = solution.ranking
    if len(ranking) != problem.depth or _has_repeats(ranking):
        raise SolverError(f"{name} did not rank {problem.depth} different documents")
    if METHODS[name].fair and not problem.constraints.met_by(ranking):
        raise SolverError(f"{name} returned a ranking outside the bounds")
    if solution.lower_bound is not None and solution.lower_bound > problem.footrule(ranking):
        raise SolverError(f"{name} returned a lower bound above its own cost")


def _has_repeats(ranking: Ints) -> bool:
    return int(np.count_nonzero(np.bincount(ranking))) < len(ranking)
