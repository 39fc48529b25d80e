"""A run's cost and fairness, worked out again from its rankings and the labels alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.data.distances import kendall
from fair_fusion.data.pools import Pools
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import Rankings
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises import promises_of
from fair_fusion.fairness.promises.promise import Tally
from fair_fusion.methods.batch import Batch, Solutions


@dataclass
class Scores:
    """One run, with a value per query. Costs are in whole-number weights.

    Attributes:
        length: Of the ranking. It is 0 where the run lacks the query.
        footrule: `UNKNOWN` for a log, which has no one ranking.
        samples: How many rankings the query has. The other fields are means over those.
        counts: For each entry of the limits and each cutoff. If a ranking misses it, that one's.
        misses: By the name of each promise that a query keeps or breaks.
        fair: By the limits that were asked for, never by the relaxed ones.
        seconds: How long the solving took, with a value per batch.
        received: For each entry, the attention that its group got.
        shown: For each entry, how many of its group's documents stood in the top.
        measures: By name. NaN where a query has no value, such as one that is not judged.
        kendall: The Kendall tau distance, where it was asked for.
        displaced: How many documents the bounds pushed out of the top, where that is known.
        first_changed: Whether they changed the first result of any ranking, likewise.
        judged: The part of the top that the qrels have, likewise.

    The other fields are those of `Solutions`.
    """

    length: Ints
    samples: Ints
    footrule: Numbers
    counts: Numbers
    misses: dict[str, Numbers]
    fair: Bools
    lower_bound: Numbers
    unconstrained: Ints
    relaxed_by: Numbers
    seconds: Floats
    received: Floats
    shown: Numbers
    measures: dict[str, Floats] = field(default_factory=dict)
    kendall: Numbers | None = None
    displaced: Numbers | None = None
    first_changed: Bools | None = None
    judged: Floats | None = None


def score(batch: Batch, solutions: Solutions) -> Scores:
    limits = batch.limits
    rankings = solutions.rankings
    samples = rankings.by_sample()
    by_sample = {each: _counts_and_received(batch, each) for each in dict.fromkeys(samples)}
    counts, received = by_sample[samples[0]]
    sample_counts = rankings.sample_counts()
    relaxed_by: Numbers = solutions.relaxed_by
    if batch.targets.grouping.weights is not None:  # the solvers round it up to whole documents
        relaxed_by = np.where(relaxed_by > 0, limits.total_miss(counts).round(6), 0.0)

    shown = counts[:, -1]
    if len(samples) > 1:
        counts, received, shown = _over_samples(limits, samples, sample_counts, by_sample)

    tally = Tally(batch.targets, limits, sample_counts, counts, received, np.ones(len(batch.k)))
    misses, fair = verdicts(tally)
    for promise in promises_of(batch.settings):
        is_infeasible = solutions.infeasible.get(promise.name, False)
        relaxed_by = relaxed_by + promise.relaxed_by(tally, is_infeasible)
    return Scores(
        length=rankings.first_lengths,
        samples=sample_counts,
        footrule=batch.pools.footrules(rankings),
        counts=counts,
        misses=misses,
        fair=fair,
        lower_bound=solutions.lower_bound,
        unconstrained=solutions.unconstrained,
        relaxed_by=relaxed_by,
        seconds=np.array([solutions.seconds]),
        received=received,
        shown=shown,
    )


def verdicts(tally: Tally) -> tuple[dict[str, Numbers], Bools]:
    """Each query's misses of the promises that it keeps or breaks, and whether it has none."""
    misses = {}
    fair = np.ones(len(tally.samples), bool)
    for promise in promises_of(tally.targets.settings):
        if promise.unit == "query":
            misses[promise.name] = promise.misses(tally)
            fair &= misses[promise.name] == 0
    return misses, fair


def _counts_and_received(batch: Batch, sample: Rankings) -> tuple[Numbers, Floats]:
    placed = batch.placed(sample)
    counts = batch.limits.counts(placed)
    received = batch.limits.received(placed, batch.settings.attention)
    if batch.targets.grouping.weights is None:
        return counts.astype(np.int32), received
    return counts.astype(float).round(10), received


def _over_samples(
    limits: Limits,
    samples: Sequence[Rankings],
    sample_counts: Ints,
    by_sample: dict[Rankings, tuple[Numbers, Floats]],
) -> tuple[Numbers, Floats, Floats]:
    """The mean counts, attention and documents shown.

    A count that any sample misses is the first such, so that the query is unfair.
    """
    divisor = limits.entries.spread(np.maximum(sample_counts, 1))
    all_counts, all_received = zip(*(by_sample[each] for each in samples), strict=True)
    means = sum(all_counts) / divisor[:, None]
    counts = means.round(10)
    for each, (its, _) in reversed(by_sample.items()):
        is_missed = limits.missed(its) & limits.entries.spread(each.lengths > 0)[:, None]
        counts[is_missed] = its[is_missed]
    return counts, sum(all_received) / divisor, means[:, -1]


def judged_shares(batch: Batch, qrels: Qrels, rankings: Rankings) -> Floats:
    tops = rankings.cut(batch.k)
    shares = np.zeros(len(tops))
    for query, query_id in enumerate(batch.pools.query_ids):
        if (grades := qrels.grades(query_id)) and tops.lengths[query]:
            docs = batch.pools.ids(tops.rows[tops.span(query)])
            shares[query] = sum(doc in grades for doc in docs) / len(docs)
    return shares


def kendalls(pools: Pools, rankings: Rankings) -> Numbers:
    """Each query's Kendall tau distance from its inputs."""
    if rankings.samples > 1:
        return rankings.mean(partial(kendalls, pools))
    inputs = pools.ranks.T.astype(np.int64)
    output = rankings.ranks(pools.documents).astype(np.int64)
    spans = map(pools.documents.span, range(len(rankings)))
    return np.array(
        [
            kendall(inputs[rows], weights, output[rows])
            for rows, weights in zip(spans, pools.weights.T, strict=True)
        ]
    )
