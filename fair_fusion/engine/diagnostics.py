"""What deserves a warning: noted batch by batch in its diagnostics, and said once at the end."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from fair_fusion.data.arrays import Ints, where
from fair_fusion.data.pools import Pools
from fair_fusion.data.shards import warn_of_lines
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.rules import names_of, rules_of, under_every_rule
from fair_fusion.errors import InfeasibleError, amount, counted, option, some, warn
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.checks import note_unlabelled, warn_of_no_target, warn_of_unlabelled
from fair_fusion.fairness.exposure import query_dues
from fair_fusion.fairness.limits import describe
from fair_fusion.fairness.promises import promises_of
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.optimize import backends
from fair_fusion.optimize.relaxing import conflict, relax
from fair_fusion.options.settings import DEFAULT_DEPTH


def note(found: Diagnostics, batch: Batch) -> None:
    pools = batch.pools
    settings = batch.settings
    note_unlabelled(found, batch.targets, pools, batch.limits)
    if any(promise.binds(batch.limits) for promise in promises_of(settings)):
        found.add("binding", None)
    _note_overlap(found, pools)
    _note_lengths(found, batch)
    if settings.norm == "none":
        for run, scores in zip(pools.inputs, pools.lists.scores, strict=True):
            omits_some = run.lengths < pools.sizes
            if len(queries := where(run.any(scores < 0) & omits_some)):
                found.add("negative", pools.query_ids[queries[0]])
    if pools.audited and len(outside := where(~pools.in_pool())):
        found.add("outside", pools.ids(outside[:1])[0], len(outside))
    if settings.solver == "cbc" and backends.lacks_cbc():
        found.add("no cbc", None)
    for number, lines in enumerate(pools.lists.outside_pool):
        if lines:
            found.add(("outside the pool", number), None, lines)


def note_masked(found: Diagnostics, pools: Pools) -> None:
    if pools.is_masked is not None and len(rows := where(pools.is_masked)):
        (doc,) = pools.ids(rows[:1])
        found.add("masked", (doc, pools.query_ids[pools.documents.query[rows[0]]]), len(rows))


def _note_lengths(found: Diagnostics, batch: Batch) -> None:
    query_ids = batch.pools.query_ids
    lengths = batch.pools.lengths
    longest = batch.pools.longest
    if len(queries := ((lengths < longest) & (lengths > 0)).nonzero()[1]):
        first = queries.min()
        shortest = min(filter(None, lengths[:, first]))
        found.add("uneven", (query_ids[first], shortest, longest[first]), len(np.unique(queries)))
    if batch.settings.depth is None and len(cut := where(longest > batch.depths)):
        found.add("cut", query_ids[cut[0]], len(cut))


def note_shortened(found: Diagnostics, batch: Batch, solutions: Solutions) -> None:
    for query in where(solutions.rankings.first_lengths < batch.k).tolist():
        found.add(
            ("shortened", batch.pools.query_ids[query]), solutions.rankings.first_lengths[query]
        )


def note_relaxed(
    found: Diagnostics, batch: Batch, solutions: Solutions, finds_conflict: bool
) -> None:
    """Only the first such query is described."""
    for query in solutions.relaxed_by.nonzero()[0].tolist():
        found.add(("relaxed", batch.pools.query_ids[query]), None)
        if "conflict" in found:
            continue
        if finds_conflict:
            found.add("conflict", describe_conflict(batch, query))
        else:
            found.add("conflict", _describe_missed(batch, solutions, query))


def note_exposure_missed(
    found: Diagnostics, batch: Batch, solutions: Solutions, scores: Scores
) -> None:
    (infeasible,) = solutions.infeasible.values()
    limits = batch.limits
    misses = query_dues(batch.targets, limits, scores.samples).misses(scores.received)
    for query in where(limits.entries.any(misses != 0) & (scores.length > 0)).tolist():
        entries = limits.entries.span(query)
        worst = entries.start + np.abs(misses[entries]).argmax()
        side = "over its maximum" if misses[worst] > 0 else "short of its minimum"
        name = batch.targets.grouping.name(limits.group[worst])
        what = "exposure infeasible" if infeasible[query] else "exposure not met"
        found.add(
            (what, batch.pools.query_ids[query]), f"{name} is {amount(abs(misses[worst]))} {side}"
        )


def _warn_of_exposure(found: Diagnostics, targets: Targets) -> None:
    causes = {
        "exposure infeasible": "the limits on exposure cannot be met",
        "exposure not met": "no rankings within the limits on exposure were found",
    }
    for what, cause in causes.items():
        if query_ids := found.about(what):
            message = (
                f"{cause}{under_every_rule(targets.settings)} for "
                f"{counted(len(query_ids), 'query')} ({some(query_ids)}). In query {query_ids[0]}, "
                f"{found.examples[what, query_ids[0]]}. Raise {option('tolerance')}, or let "
                f"several rankings share the positions with {option('repeats')}"
            )
            if targets.settings.on_infeasible == "error":
                raise InfeasibleError(message)
            warn(message)


def warn_of_diagnostics(found: Diagnostics, targets: Targets, input_names: Sequence[str]) -> None:
    warn_of_lines(found)
    _warn_of_no_overlap(found, input_names)
    warn_of_unlabelled(found, targets.grouping)
    warn_of_no_target(found, targets)
    _warn_of_exposure(found, targets)
    if targets.grouping.attributes and "binding" not in found:
        warn("no ranking could break these bounds, so there is nothing to check")

    if "masked" in found:
        doc, query = found.examples["masked"]
        warn(
            f"a masked score (-inf, or -1e30 and below) keeps "
            f"{counted(found.counts['masked'], 'document')} out of the top, such as {doc!r} in "
            f"query {query!r}, unless too few others are left to fill it. To leave such documents "
            f"out of the pool and its shares too, use {option('exclude')}"
        )
    if "uneven" in found:
        query, shortest, longest = found.examples["uneven"]
        warn(
            f"the runs differ in depth on {counted(found.counts['uneven'], 'query')} (from "
            f"{shortest:,} to {longest:,} on {query!r}); each ranks what it omits one past its end"
        )
    if "cut" in found:
        warn(
            f"the default depth of {DEFAULT_DEPTH} cuts {counted(found.counts['cut'], 'query')}, "
            f"such as {found.examples['cut']!r}; {option('depth')} sets another"
        )
    if "negative" in found:
        warn(
            f"with {option('norm', 'none')}, a document that a run omits counts 0 there, which "
            f"beats its negative scores, as in query {found.examples['negative']!r}. "
            f"{option('norm', 'minmax')} avoids that"
        )
    if "outside" in found:
        warn(
            f"no input has {counted(found.counts['outside'], 'audited document')}, such as "
            f"{found.examples['outside']!r}; they count towards fairness, but the footrule covers "
            "only the pool"
        )
    if "no cbc" in found:
        warn(backends.NO_CBC)
    if shortened := found.about("shortened"):
        warn(
            f"to stay within the maximums, fewer than {targets.settings.k} documents were ranked "
            f"for {counted(len(shortened), 'query')}, such as "
            f"{found.examples['shortened', shortened[0]]} for {shortened[0]!r}"
        )
    if "conflict" in found:
        unmet = _unmet(found.about("relaxed"), found.examples["conflict"])
        warn(f"{unmet}. Their bounds were relaxed by the fewest documents")


def _note_overlap(found: Diagnostics, pools: Pools) -> None:
    """Which inputs share a document with another. For one that does not, an id of each side."""
    runs_with = np.bincount(np.concatenate([run.rows for run in pools.inputs]))
    for number, run in enumerate(pools.inputs):
        if np.count_nonzero(runs_with.take(run.rows) > 1):
            found.add(("overlaps", number), None)
        elif len(shared := where((run.lengths > 0) & (run.lengths < pools.sizes))):
            query = shared[0]
            other = next(each for each in pools.inputs if each is not run and each.lengths[query])
            firsts = np.array([each.rows[each.starts[query]] for each in (run, other)])
            found.add(("apart", number), pools.ids(firsts))


def _warn_of_no_overlap(found: Diagnostics, input_names: Sequence[str]) -> None:
    apart = sorted(set(found.about("apart")) - set(found.about("overlaps")))
    if apart:
        its_id, other_id = found.examples["apart", apart[0]]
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
    to_blame = _rules_to_blame(batch, query, rows)
    if rules := [rule for rule in rules_of(batch.settings) if rule.keyword in to_blame]:
        cause = f"this cannot hold under {names_of(rules, batch.settings)}"
    elif to_blame:  # masks, which have their own warning
        cause = "the documents that may be shown cannot supply"
    return f"{cause}: {describe(batch.targets.grouping, at_fault)}"


def _rules_to_blame(batch: Batch, query: int, rows: Ints) -> list[str]:
    """Rules under which these rows of constraints cannot be met, though they can without any."""
    to_blame = dict(batch.rules)
    for name in batch.rules:
        others = {each: its for each, its in to_blame.items() if each != name}
        constraints = batch.with_rules(others).problem(query).constraints.only(rows)
        if relax(replace(constraints, has_firm_maximums=False), batch.settings.solver)[1]:
            to_blame = others
    return list(to_blame)


def _describe_missed(batch: Batch, solutions: Solutions, query: int) -> str:
    limits = batch.limits
    is_missed = limits.listed(query, limits.missed(batch.counts(solutions.rankings)))
    missed = describe(batch.targets.grouping, compress(limits.of(query), is_missed))
    return f"it misses{under_every_rule(batch.settings)}: {missed}"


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


def warn_of_reranked(found: Diagnostics, names: Sequence[str]) -> None:
    for number in sorted(found.about("outside the pool")):
        lines = counted(found.counts["outside the pool", number], "document")
        warn(
            f"{names[number]}: left out {lines} that no input has, as only the pool is ranked. To "
            "keep them, give that run as an input too"
        )
