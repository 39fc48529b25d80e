"""What deserves a warning: noted batch by batch in a tally, and said once at the end."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from fair_fusion.bounds.coverage import note_unlabelled, warn_of_no_target, warn_of_unlabelled
from fair_fusion.bounds.limits import describe
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import where
from fair_fusion.errors import InfeasibleError, counted, option, some, warn
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.options.settings import DEFAULT_DEPTH
from fair_fusion.pools.pools import Pools
from fair_fusion.pools.shards import warn_of_lines
from fair_fusion.pools.tally import Tally
from fair_fusion.solvers import backends
from fair_fusion.solvers.relaxing import conflict


def note(tally: Tally, batch: Batch) -> None:
    pools = batch.pools
    settings = batch.settings
    note_unlabelled(tally, batch.targets, pools, batch.limits)
    if np.count_nonzero(batch.limits.binding):
        tally.add("binding", None)
    _note_overlap(tally, pools)
    _note_lengths(tally, batch)
    if settings.norm == "none":
        for run, scores in zip(pools.inputs, pools.lists.scores, strict=True):
            omits_some = run.lengths < pools.sizes
            if len(queries := where(run.any(scores < 0) & omits_some)):
                tally.add("negative", pools.query_ids[queries[0]])
    if pools.audited and len(outside := where(~pools.in_pool())):
        tally.add("outside", pools.ids(outside[:1])[0], len(outside))
    if settings.solver == "cbc" and backends.lacks_cbc():
        tally.add("no cbc", None)


def _note_lengths(tally: Tally, batch: Batch) -> None:
    query_ids = batch.pools.query_ids
    lengths = batch.pools.lengths
    longest = batch.pools.longest
    if len(queries := ((lengths < longest) & (lengths > 0)).nonzero()[1]):
        first = queries.min()
        shortest = min(filter(None, lengths[:, first]))
        tally.add("uneven", (query_ids[first], shortest, longest[first]), len(np.unique(queries)))
    if batch.settings.depth is None and len(cut := where(longest > batch.depths)):
        tally.add("cut", query_ids[cut[0]], len(cut))


def note_shortened(tally: Tally, batch: Batch, solutions: Solutions) -> None:
    for query in where(solutions.rankings.lengths < batch.k).tolist():
        tally.add(("shortened", batch.pools.query_ids[query]), solutions.rankings.lengths[query])


def note_relaxed(tally: Tally, batch: Batch, solutions: Solutions, finds_conflict: bool) -> None:
    """Only the first such query is described."""
    for query in solutions.relaxed_by.nonzero()[0].tolist():
        tally.add(("relaxed", batch.pools.query_ids[query]), None)
        if "conflict" in tally:
            continue
        if finds_conflict:
            tally.add("conflict", describe_conflict(batch, query))
        else:
            tally.add("conflict", _describe_missed(batch, solutions, query))


def warn_of_findings(tally: Tally, targets: Targets, input_names: Sequence[str]) -> None:
    warn_of_lines(tally)
    _warn_of_no_overlap(tally, input_names)
    warn_of_unlabelled(tally, targets.grouping)
    warn_of_no_target(tally, targets)
    if (
        targets.grouping.attributes
        and "binding" not in tally
        and not targets.settings.holds_overall
    ):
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
    if shortened := tally.subjects("shortened"):
        warn(
            f"to stay within the maximums, fewer than {targets.settings.k} documents were ranked "
            f"for {counted(len(shortened), 'query')}, such as "
            f"{tally.examples['shortened', shortened[0]]} for {shortened[0]!r}"
        )
    if "conflict" in tally:
        unmet = _unmet(tally.subjects("relaxed"), tally.examples["conflict"])
        warn(f"{unmet}. Their bounds were relaxed by the fewest documents")


def _note_overlap(tally: Tally, pools: Pools) -> None:
    """Which inputs share a document with another. For one that does not, an id of each side."""
    runs_with = np.bincount(np.concatenate([run.rows for run in pools.inputs]))
    for number, run in enumerate(pools.inputs):
        if np.count_nonzero(runs_with.take(run.rows) > 1):
            tally.add(("overlaps", number), None)
        elif len(shared := where((run.lengths > 0) & (run.lengths < pools.sizes))):
            query = shared[0]
            other = next(each for each in pools.inputs if each is not run and each.lengths[query])
            firsts = np.array([each.rows[each.starts[query]] for each in (run, other)])
            tally.add(("apart", number), pools.ids(firsts))


def _warn_of_no_overlap(tally: Tally, input_names: Sequence[str]) -> None:
    apart = sorted(set(tally.subjects("apart")) - set(tally.subjects("overlaps")))
    if apart:
        its_id, other_id = tally.examples["apart", apart[0]]
        warn(
            f"no other run shares a document with {some(input_names[number] for number in apart)}: "
            f"{input_names[apart[0]]} has ids such as {its_id!r}, and the others {other_id!r}. "
            "Ids are matched as text"
        )


def describe_conflict(batch: Batch, query: int) -> str:
    """Which limits cannot be met together."""
    enforced = batch.limits.enforced(query)
    rows = conflict(batch.problem(query).constraints, batch.settings.solver)
    at_fault = [enforced[row] for row in rows]
    cause = "the pool cannot supply"
    if len(at_fault) > 1 or at_fault[0].low > at_fault[0].high:
        cause = "these conflict"
    return f"{cause}: {describe(batch.targets.grouping, at_fault)}"


def _describe_missed(batch: Batch, solutions: Solutions, query: int) -> str:
    limits = batch.limits
    is_missed = limits.listed(query, limits.missed(batch.counts(solutions.rankings)))
    return f"it misses: {describe(batch.targets.grouping, compress(limits.of(query), is_missed))}"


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
