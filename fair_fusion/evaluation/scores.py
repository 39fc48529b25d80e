"""A run's cost and fairness, worked out again from its rankings and the labels alone."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.data.distances import kendall
from fair_fusion.data.pools import Pools
from fair_fusion.data.segments import Rankings, mean_over_samples
from fair_fusion.fairness.exposure import query_dues
from fair_fusion.fairness.limits import Limits
from fair_fusion.methods.batch import Batch, Solutions


@dataclass
class Scores:
    """One run, with a value per query. Costs are in whole-number weights.

    Attributes:
        length: Of the ranking. It is 0 where the run lacks the query.
        samples: How many rankings the query has. The other fields are means over those.
        counts: For each entry of the limits and each cutoff. If a ranking misses it, that one's.
        fair: By the limits that were asked for, never by the relaxed ones.
        seconds: How long the solving took, with a value per batch.
        received: For each entry, the attention that its group got, where that was asked for.
        measures: By name. NaN where a query has no value, such as one that is not judged.
        kendall: The Kendall tau distance, where it was asked for.

    The other fields are those of `Solutions`.
    """

    length: Ints
    samples: Ints
    footrule: Numbers
    counts: Numbers
    fair: Bools
    lower_bound: Numbers
    unconstrained: Ints
    relaxed_by: Numbers
    seconds: Floats
    received: Floats | None
    measures: dict[str, Floats] = field(default_factory=dict)
    kendall: Numbers | None = None


def score(batch: Batch, solutions: Solutions, with_received: bool) -> Scores:
    limits = batch.limits
    with_received = with_received or batch.settings.holds_query_exposure
    by_rankings = {
        rankings: _score(batch, solutions, rankings, with_received)
        for rankings in dict.fromkeys(solutions.samples)
    }
    scores = by_rankings[solutions.rankings]
    if solutions.further:
        scores = _averaged(limits, [by_rankings[rankings] for rankings in solutions.samples])
    if not batch.settings.holds_query_exposure:
        return scores

    assert scores.received is not None
    misses = np.abs(query_dues(batch.targets, limits, scores.samples).misses(scores.received))
    scores.fair = scores.fair & ~limits.entries.any(misses > 0)
    is_relaxed = False if solutions.infeasible is None else solutions.infeasible
    scores.relaxed_by = scores.relaxed_by + is_relaxed * limits.entries.sum(misses)
    return scores


def _averaged(limits: Limits, samples: Sequence[Scores]) -> Scores:
    """A query is fair if each of its rankings is."""
    first = samples[0]
    count = np.sum([each.samples for each in samples], axis=0)
    divisor = np.maximum(count, 1)
    by_entry = limits.entries.spread(divisor)
    counts = np.sum([each.counts for each in samples], axis=0) / by_entry[:, None]
    for each in reversed(samples):
        is_missed = limits.missed(each.counts) & limits.entries.spread(each.length > 0)[:, None]
        counts[is_missed] = each.counts[is_missed]
    received = [each.received for each in samples if each.received is not None]
    return replace(
        first,
        samples=count,
        footrule=np.sum([each.footrule * each.samples for each in samples], axis=0) / divisor,
        counts=counts.round(10),
        fair=np.all([each.fair | (each.length == 0) for each in samples], axis=0),
        received=np.sum(received, axis=0) / by_entry if received else None,
    )


def _score(batch: Batch, solutions: Solutions, rankings: Rankings, with_received: bool) -> Scores:
    placed = batch.placed(rankings)
    counts = batch.limits.counts(placed)
    is_weighted = batch.targets.grouping.weights is not None
    relaxed_by: Numbers = solutions.relaxed_by
    if is_weighted:  # the solvers round it up to whole documents
        counts = counts.astype(float).round(10)
        relaxed_by = np.where(relaxed_by > 0, batch.limits.total_miss(counts).round(6), 0.0)
    return Scores(
        length=rankings.lengths,
        samples=np.sign(rankings.lengths),
        footrule=batch.pools.footrules(rankings),
        counts=counts if is_weighted else counts.astype(np.int32),
        fair=batch.limits.met(counts),
        lower_bound=solutions.lower_bound,
        unconstrained=solutions.unconstrained,
        relaxed_by=relaxed_by,
        seconds=np.array([solutions.seconds]),
        received=batch.limits.received(placed, batch.settings.attention) if with_received else None,
    )


def kendalls(pools: Pools, samples: Sequence[Rankings]) -> Numbers:
    """Each query's Kendall tau distance from its inputs."""
    if len(samples) > 1:
        return np.nan_to_num(mean_over_samples(samples, lambda each: kendalls(pools, [each])))
    (rankings,) = samples
    inputs = pools.ranks.T.astype(np.int64)
    output = rankings.ranks(pools.documents).astype(np.int64)
    spans = map(pools.documents.span, range(len(rankings)))
    return np.array(
        [
            kendall(inputs[rows], weights, output[rows])
            for rows, weights in zip(spans, pools.weights.T, strict=True)
        ]
    )
