"""A batch of queries from its problems to checked solutions."""

import importlib
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fair_fusion.data.arrays import extended, has_repeats, where
from fair_fusion.data.segments import Rankings
from fair_fusion.engine.documents import continued
from fair_fusion.engine.rules import add_rules, names_of, rules_of
from fair_fusion.errors import InputError, SolverError, naming_query, option, some, warn
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.promises import promises_of
from fair_fusion.methods import EXACT, METHODS, Method
from fair_fusion.methods.balancing import searches_each_query, within_each_query
from fair_fusion.methods.batch import UNKNOWN, Batch, Solutions
from fair_fusion.methods.closest import by_scores, closest_fair, greedy, shortened
from fair_fusion.methods.ties import settled
from fair_fusion.optimize import backends
from fair_fusion.optimize.problem import Problem, Solution
from fair_fusion.optimize.relaxing import relax
from fair_fusion.options.settings import Settings, check_settings


def check_methods(methods: Sequence[Method], sweep: Sequence[Settings], has_model: bool) -> None:
    """Refuse what the options alone rule out, and name the options that will do nothing.

    Each method must take at least one of the settings.
    """
    for method in methods:
        taken = [settings for settings in sweep if not refused_by(method, settings)]
        _check_method(method, taken[0] if taken else sweep[0])
    # Beside a method that keeps them, one that makes no promise is only judged.
    with_rules = next(filter(rules_of, sweep), None)
    if with_rules and methods and not any(method.keeps_rules for method in methods):
        raise _cannot_take(methods[0], names_of(rules_of(with_rules), with_rules), with_rules)
    defaults = check_settings({})
    is_given = {
        name: any(getattr(settings, name) != getattr(defaults, name) for settings in sweep)
        for name in ("norm", "rrf_k", "balance")
    }
    is_given["model"] = has_model
    for keyword in is_given:
        users = [name for name, method in METHODS.items() if keyword in method.takes]
        if is_given[keyword] and not any(keyword in method.takes for method in methods):
            warn(f"{option(keyword)} has no effect: only the methods {', '.join(users)} use it")


def refused_by(method: Method, settings: Settings) -> str | None:
    """The option that asks for what it cannot keep. One that is not `fair` is only judged."""
    if not method.fair:
        return None
    for promise in promises_of(settings):
        if promise.name not in method.holds:
            return promise.asked_by(settings)
    if not method.keeps_rules and (rules := rules_of(settings)):
        return names_of(rules, settings)
    return None


def _cannot_take(method: Method, asked: str, settings: Settings) -> InputError:
    others = _able(lambda each: not refused_by(each, settings))
    return InputError(f"{option('method', method.name)} cannot take {asked}. {others}")


def _check_method(method: Method, settings: Settings) -> None:
    has_several_attributes = len(settings.attributes) > 1 and not settings.intersect
    if not method.general and (len(settings.cutoffs) > 1 or has_several_attributes):
        raise InputError(
            f"{option('method', method.name)} cannot take several cutoffs or attributes. "
            f"{_able(lambda each: each.general)}"
        )
    if asked := refused_by(method, settings):
        raise _cannot_take(method, asked, settings)
    if "bound" in method.takes and [0 < shares.low < 1 for _, shares in settings.bounds] != [True]:
        raise InputError(
            f"{option('method', method.name)} needs one protected group, with a minimum between 0 "
            f"and 1: give {option('bound', 'GROUP=0.3:')}"
        )
    if method.top_only and settings.depth not in (None, settings.k):
        raise InputError(
            f"{option('method', method.name)} ranks exactly k documents. Drop {option('depth')}, "
            f"or use {option('method', 'exact')}"
        )


def _able(can: Callable[[Method], bool]) -> str:
    first, *others = [name for name, method in METHODS.items() if method.fair and can(method)]
    return f"Use {option('method', first)}, {some(others, 12)}"


def load_everything(method: Method, settings: Settings) -> None:
    """Import now all that would otherwise load on the first query that needs it."""
    method.load()
    EXACT.load()
    for module in (
        "fair_fusion.methods.shallow",
        "fair_fusion.optimize.counts",
        "fair_fusion.optimize.intervals",
        "numpy.ma",
        "numpy.random",
    ):
        importlib.import_module(module)
    if method.name == "kt":
        importlib.import_module("scipy.stats")
    if searches_each_query(method, settings):
        importlib.import_module("fair_fusion.optimize.overall.whole")
    backends.load(settings.solver)
    if settings.solver == "cbc" and backends.lacks_cbc():
        warn(backends.NO_CBC)


def solve(
    batch: Batch, method: Method, earlier: Solutions | None = None, order: Rankings | None = None
) -> Solutions:
    """Rank what can be ranked for the whole batch at once, and the other queries one by one.

    Args:
        earlier: For a batch without bounds, the solutions with them, which may save some work.
        order: For a score method, one to take in place of its scores'.
    """
    if batch.is_bounded and searches_each_query(method, batch.settings):
        return within_each_query(batch, method)
    function = method.load()
    started = time.perf_counter()
    if method.top_only:
        batch = replace(batch, depths=batch.k)
    batch = shortened(batch) if method.fair else replace(batch, is_bounded=False)
    pools = batch.pools

    if method.by_scores:
        if order is None:
            order = by_scores(batch, batch.scores_by(method))
        if method.fair:
            rankings, is_solved = greedy(batch, order)
        else:
            rankings, is_solved = order, np.ones(len(order), bool)
        solutions = Solutions.unproven(rankings.cut(batch.depths))
    else:
        solutions = Solutions.unproven(pools.in_rrf_order().cut(batch.depths))
        at_once = method.load_at_once()
        is_solved = at_once(batch, solutions) if at_once else np.zeros(len(batch.depths), bool)

    solve_one: Callable[[Problem], Solution]
    for query in where(~is_solved).tolist():
        if not batch.k[query]:  # it was shortened to nothing
            continue
        first_row = pools.documents.starts[query]
        if order is not None:
            solve_one = partial(closest_fair, order.rows[order.span(query)] - first_row)
        elif earlier is not None and _has_it_without_bounds(earlier, query, batch):
            solve_one = partial(_found_earlier, earlier, query)
        else:
            solve_one = function
        with naming_query(pools.query_ids[query]):
            solution = solve_query(batch.problem(query), method, solve_one)
        _enter(solutions, query, first_row, solution)
    solutions.seconds = time.perf_counter() - started
    return solutions


def for_method(batch: Batch, method: Method) -> Batch:
    """Under the rules, which go by what the method does without bounds."""
    if not method.keeps_rules or not rules_of(batch.settings):
        return batch
    if method.by_scores:
        scores = batch.scores_by(method)
        return add_rules(replace(batch, scores=scores), by_scores(batch, scores))
    unbounded = solve(replace(batch, is_bounded=False), method).rankings
    return add_rules(batch, continued(batch, method, unbounded))


def solve_without_bounds(batch: Batch, method: Method, bounded: Solutions) -> Solutions:
    """What the method returns without labels."""
    if method.reranks:
        return solve(batch, METHODS["rrf"])
    if not method.fair:
        return bounded
    return solve(replace(batch, is_bounded=False), method, bounded)


def solve_query(
    problem: Problem, method: Method, function: Callable[[Problem], Solution]
) -> Solution:
    """Relax the constraints if need be, run the method, settle its ties, and check the result."""
    if not method.general and not problem.constraints.simple:
        raise InputError(
            f"{option('method', method.name)} cannot take overlapping groups (a|b), several "
            f"attributes or weighted labels. {_able(lambda each: each.general)}"
        )
    relaxed_by = 0
    if len(problem.constraints):
        constraints, relaxed_by = relax(problem.constraints, problem.solver)
        if constraints is not problem.constraints:
            problem = replace(problem, constraints=constraints)

    if problem.constraints.has_rules and not method.general:
        function = partial(_with_masked_moved_down, function)
    if method.minimises:
        solution = settled(problem, function(problem.trimmed()))
    else:
        solution = function(problem)
    _check(problem, solution, method)
    return solution._replace(relaxed_by=relaxed_by)


def _with_masked_moved_down(function: Callable[[Problem], Solution], problem: Problem) -> Solution:
    """For the paper's methods, which know no rules."""
    solution = function(replace(problem, constraints=problem.constraints.without_rules()))
    order = problem.constraints.fair_order(extended(solution.ranking, problem.size))
    return solution._replace(ranking=order[: problem.depth])


def _has_it_without_bounds(earlier: Solutions, query: int, batch: Batch) -> bool:
    """A ranking that was shortened came across a shorter optimum too."""
    is_whole = earlier.rankings.first_lengths[query] == batch.depths[query]
    return bool(is_whole) and not batch.rules and query in earlier.without_bounds


def _found_earlier(earlier: Solutions, query: int, problem: Problem) -> Solution:
    ranking = earlier.without_bounds[query]
    least = problem.footrule(ranking)  # it was proven on the way to the fair one
    return Solution(ranking, least, least)


def _enter(solutions: Solutions, query: int, first_row: int, solution: Solution) -> None:
    solutions.rankings.rows[solutions.rankings.span(query)] = first_row + solution.ranking
    solutions.lower_bound[query] = UNKNOWN if solution.lower_bound is None else solution.lower_bound
    if solution.unconstrained is not None:
        solutions.unconstrained[query] = solution.unconstrained
    solutions.relaxed_by[query] = solution.relaxed_by
    if solution.without_constraints is not None:
        solutions.without_bounds[query] = solution.without_constraints


def _check(problem: Problem, solution: Solution, method: Method) -> None:
    """No method is taken at its word."""
    ranking = solution.ranking
    if len(ranking) != problem.depth or has_repeats(ranking):
        raise SolverError(f"{method} did not rank {problem.depth} different documents")
    if method.fair and not problem.constraints.met_by(ranking):
        raise SolverError(f"{method} returned a ranking outside the bounds")
    if solution.lower_bound is not None and solution.lower_bound > problem.footrule(ranking):
        raise SolverError(f"{method} returned a lower bound above its own cost")


def check_kept(batch: Batch, method: Method, solutions: Solutions, scores: Scores) -> None:
    """The final check, whichever way the rankings were found."""
    rankings = solutions.rankings
    for name, earliest in batch.rules.items():
        for place in where(rankings.position < earliest.take(rankings.rows)).tolist():
            query_id = batch.pools.query_ids[rankings.query[place] // rankings.samples]
            raise SolverError(f"query {query_id}: {method} broke the rule of {name}")
    for promise in promises_of(batch.settings):
        if promise.is_guaranteed and promise.name in method.holds:
            for query in where(scores.misses[promise.name]).tolist():
                if scores.length[query] and not solutions.relaxed_by[query]:
                    query_id = batch.pools.query_ids[query]
                    raise SolverError(f"query {query_id}: {method} ranked outside the bounds")
