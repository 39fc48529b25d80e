"""What deserves a warning: noted query by query in a tally, and said once at the end."""

from collections.abc import Callable, Sequence

import numpy as np

from fair_fusion.bounds.coverage import note_unlabelled, warn_of_unlabelled
from fair_fusion.bounds.limits import QueryLimits, describe
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Ints, where
from fair_fusion.core.problem import Problem
from fair_fusion.errors import InfeasibleError, counted, option, some, warn
from fair_fusion.options.settings import DEFAULT_DEPTH, Settings
from fair_fusion.pools.pools import Pool
from fair_fusion.pools.shards import warn_of_lines
from fair_fusion.pools.tally import Tally
from fair_fusion.solvers import backends
from fair_fusion.solvers.relaxing import conflict


def note(tally: Tally, targets: Targets, pool: Pool, limits: QueryLimits, problem: Problem) -> None:
    note_unlabelled(tally, targets, pool, limits)
    if limits.binding:
        tally.add("binding", None)

    _note_overlap(tally, pool)
    lengths = list(map(len, pool.lists))
    if min(lengths) < max(lengths):
        tally.add("uneven", (pool.query_id, min(lengths), max(lengths)))
    if max(lengths) > problem.depth and targets.settings.depth is None:
        tally.add("cut", pool.query_id)
    if problem.scoring.norm == "none":
        for scores in pool.scores:
            if scores is not None and scores[-1] < 0 and len(scores) < pool.size:
                tally.add("negative", pool.query_id)
    if len(pool.docs) > pool.size:
        tally.add("outside", pool.docs[pool.size], len(pool.docs) - pool.size)


def note_relaxed(tally: Tally, query_id: str, describe_unmet: Callable[[], str]) -> None:
    """Only the first such query is described."""
    tally.add(("relaxed", query_id), None)
    if "conflict" not in tally:
        tally.add("conflict", describe_unmet())


def note_solver(tally: Tally, settings: Settings) -> None:
    if settings.solver == "cbc" and backends.lacks_cbc():
        tally.add("no cbc", None)


def warn_of_findings(tally: Tally, targets: Targets, input_names: Sequence[str]) -> None:
    warn_of_lines(tally)
    _warn_of_no_overlap(tally, input_names)
    warn_of_unlabelled(tally, targets.grouping)
    if targets.grouping.attributes and "binding" not in tally:
        warn("no ranking could break these bounds, so there is nothing to check")

    if "uneven" in tally:
        query, shortest, longest = tally.examples["uneven"]
        warn(
            f"the runs differ in depth on {counted(tally.counts['uneven'], 'query')} (from "
            f"{shortest:,} to {longest:,} on {query!r}); each ranks what it omits one past its end"
        )
    if "cut" in tally:
        warn(
            f"the default depth of {DEFAULT_DEPTH} cuts {counted(tally.counts['cut'], 'query')}, "
            f"such as {tally.examples['cut']!r}; {option('depth')} sets another"
        )
    if "negative" in tally:
        warn(
            f"with {option('norm', 'none')}, a document that a run omits counts 0 there, which "
            f"beats its negative scores, as in query {tally.examples['negative']!r}. "
            f"{option('norm', 'minmax')} avoids that"
        )
    if "outside" in tally:
        warn(
            f"no input has {counted(tally.counts['outside'], 'audited document')}, such as "
            f"{tally.examples['outside']!r}; they count towards fairness, but the footrule covers "
            "only the pool"
        )
    if "no cbc" in tally:
        warn(backends.NO_CBC)
    if "conflict" in tally:
        unmet = _unmet(tally.subjects("relaxed"), tally.examples["conflict"])
        warn(f"{unmet}. Their bounds were relaxed by the fewest documents")


def _note_overlap(tally: Tally, pool: Pool) -> None:
    """Which inputs share a document with another. For one that does not yet, an id of each."""
    if len(pool.lists) < 2 or tally.counts["inputs that overlap"] == len(pool.inputs):
        return
    lists_with = np.bincount(np.concatenate(pool.lists))
    for number, ranking in enumerate(pool.inputs):
        if ranking is None or ("overlaps", number) in tally:
            continue
        if lists_with[ranking].max() > 1:
            tally.add(("overlaps", number), None)
            tally.add("inputs that overlap", None)
        else:
            other = next(other for other in pool.lists if other is not ranking)
            tally.add(("apart", number), (pool.docs[ranking[0]], pool.docs[other[0]]))


def _warn_of_no_overlap(tally: Tally, input_names: Sequence[str]) -> None:
    apart = sorted(set(tally.subjects("apart")) - set(tally.subjects("overlaps")))
    if apart:
        its_id, other_id = tally.examples["apart", apart[0]]
        warn(
            f"no other run shares a document with {some(input_names[number] for number in apart)}: "
            f"{input_names[apart[0]]} has ids such as {its_id!r}, and the others {other_id!r}. "
            "Ids are matched as text"
        )


def describe_conflict(targets: Targets, limits: QueryLimits, problem: Problem) -> str:
    """Which limits cannot be met together."""
    enforced = limits.enforced()
    at_fault = [enforced[row] for row in conflict(problem.constraints, problem.solver)]
    cause = "the pool cannot supply"
    if len(at_fault) > 1 or at_fault[0].low > at_fault[0].high:
        cause = "these conflict"
    return f"{cause}: {describe(targets.grouping, at_fault)}"


def describe_missed(targets: Targets, limits: QueryLimits, problem: Problem, ranking: Ints) -> str:
    """Which limits a ranking misses."""
    enforced = limits.enforced()
    constraints = problem.constraints
    missed = [enforced[row] for row in where(constraints.misses(constraints.counts(ranking)) > 0)]
    return f"it misses: {describe(targets.grouping, missed)}"


def infeasible_error(query_ids: Sequence[str], first_conflict: str) -> InfeasibleError:
    return InfeasibleError(
        f"{_unmet(query_ids, first_conflict)}. Widen the bounds, or use "
        f"{option('on_infeasible', 'relax')}"
    )


def _unmet(query_ids: Sequence[str], first_conflict: str) -> str:
    return (
        f"no ranking meets the bounds of {counted(len(query_ids), 'query')} ({some(query_ids)}). "
        f"In query {query_ids[0]} {first_conflict}"
    )
