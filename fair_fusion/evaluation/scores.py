"""A run's cost and fairness, worked out again from its rankings and the labels alone."""

from dataclasses import dataclass, field

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.data.distances import kendall
from fair_fusion.data.pools import Pools
from fair_fusion.data.segments import Rankings
from fair_fusion.methods.batch import Batch, Solutions


@dataclass
class Scores:
    """One run, with a value per query. Costs are in whole-number weights.

    Attributes:
        length: Of the ranking. It is 0 where the run lacks the query.
        counts: For each entry of the limits, and each cutoff.
        fair: Judged by the limits that were asked for, never by the relaxed ones.
        seconds: How long the solving took, with a value per batch.
        received: For each entry, the attention that its group got, where that was asked for.
        measures: By name. NaN where a query has no value, such as one that is not judged.
        kendall: The Kendall tau distance, where it was asked for.

    The other fields are those of `Solutions`.
    """

    length: Ints
    footrule: Ints
    counts: Numbers
    fair: Bools
    lower_bound: Ints
    unconstrained: Ints
    relaxed_by: Numbers
    seconds: Floats
    received: Floats | None
    measures: dict[str, Floats] = field(default_factory=dict)
    kendall: Ints | None = None


def score(batch: Batch, solutions: Solutions, with_received: bool) -> Scores:
    rankings = solutions.rankings
    placed = batch.placed(rankings)
    counts = batch.limits.counts(placed)
    is_weighted = batch.targets.grouping.weights is not None
    relaxed_by: Numbers = solutions.relaxed_by
    if is_weighted:  # the solvers round it up to whole documents
        counts = counts.astype(float).round(10)
        relaxed_by = np.where(relaxed_by > 0, batch.limits.total_miss(counts).round(6), 0.0)
    return Scores(
        length=rankings.lengths,
        footrule=batch.pools.footrules(rankings),
        counts=counts if is_weighted else counts.astype(np.int32),
        fair=batch.limits.met(counts),
        lower_bound=solutions.lower_bound,
        unconstrained=solutions.unconstrained,
        relaxed_by=relaxed_by,
        seconds=np.array([solutions.seconds]),
        received=batch.limits.received(placed, batch.settings.attention) if with_received else None,
    )


def kendalls(pools: Pools, rankings: Rankings) -> Ints:
    """Each query's Kendall tau distance from its inputs."""
    inputs = pools.ranks.T.astype(np.int64)
    output = rankings.ranks(pools.documents).astype(np.int64)
    spans = map(pools.documents.span, range(len(rankings)))
    return np.array(
        [
            kendall(inputs[rows], weights, output[rows])
            for rows, weights in zip(spans, pools.weights.T, strict=True)
        ]
    )
