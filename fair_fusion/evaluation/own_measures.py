"""Fair, AWRF, NDKL and Footrule."""

from collections.abc import Iterator

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.data.segments import Rankings
from fair_fusion.errors import InputError
from fair_fusion.evaluation.divergences import awrf, ndkl
from fair_fusion.evaluation.own_measure import LABELLED, LIMITS, POOLED, OwnMeasure, parameters
from fair_fusion.evaluation.ranked import RankedQuery, mean_over
from fair_fusion.methods.batch import Batch


class Fair(OwnMeasure):
    """1 if the top k meets every group's bounds, else 0. `Fair(...) @ (5, 10)` asks for both.

    A query that the run lacks counts 0.

    >>> fair = Fair(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> fair.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}})
    1.0
    """

    NAME = "Fair"
    SUPPORTED_PARAMS = parameters(*LABELLED, *LIMITS)

    def values_in(self, batch: Batch, rankings: Rankings, qrels: Qrels) -> Floats:
        targets, limits = batch.targets, batch.limits
        fair = limits.met(batch.counts(rankings))
        values = (fair & (rankings.lengths > 0) & (batch.pools.sizes > 0)).astype(float)
        has_other_bounds = targets.named or targets.settings.max_per_group
        if limits.is_targeted is not None and not has_other_bounds:
            values[~limits.is_targeted.any(axis=1)] = np.nan
        return values


class AWRF(OwnMeasure):
    """Attention-weighted rank fairness, by the TREC 2021 Fair Ranking track's formula. 1 is best.

    It is 1 minus the Jensen-Shannon divergence (natural log) between the target shares and the
    groups' shares of attention, where rank i gets 1 / log2(max(i, 2)). A missing query counts 0.

    Args:
        groups: The labels, as in `fair_fusion.fuse`. So are `target` and the other parameters.
        inputs: The runs that make each query's pool. By default the evaluated run does.

    >>> measure = AWRF(groups={"a": "x", "b": "y"}, target="equal") @ 1
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.7842
    """

    NAME = "AWRF"
    SUPPORTED_PARAMS = parameters(*LABELLED)

    def value_of(self, ranked: RankedQuery) -> float:
        return mean_over(ranked.mixes(), awrf)


class NDKL(OwnMeasure):
    """Normalised discounted Kullback-Leibler divergence from the target shares. 0 is best.

    It is the mean of KL(group mix of the top i || target), weighted by 1 / log2(i + 1). A missing
    query counts as the worst value that its target allows.

    >>> measure = NDKL(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.425
    """

    NAME = "NDKL"
    is_lower_better = True
    SUPPORTED_PARAMS = parameters(*LABELLED)

    def value_of(self, ranked: RankedQuery) -> float:
        return mean_over(ranked.mixes(), ndkl)


class Footrule(OwnMeasure):
    """The Spearman footrule distance from `inputs`, as `fair_fusion.fuse` counts it. 0 is best.

    `@ n` scores the first n documents. A missing query costs what an empty list does.

    >>> measure = Footrule(inputs=[{"q": {"a": 2.0, "b": 1.0}}])
    >>> measure.calc_aggregate({"q": {"a": 1}}, {"q": {"b": 2.0, "a": 1.0}})
    2.0
    """

    NAME = "Footrule"
    is_lower_better = True
    USES_TARGET = False
    SUPPORTED_PARAMS = parameters(*POOLED)
    NEEDS_LABELS = False

    def values_in(self, batch: Batch, rankings: Rankings, qrels: Qrels) -> Floats:
        if "cutoff" in self.params:
            rankings = rankings.cut(np.full(len(rankings), self._settings().k))
        costs = map(batch.settings.weights.cost, batch.pools.footrules(rankings).tolist())
        return np.fromiter(costs, float)

    def values(self, run: Run, qrels: Qrels) -> Iterator[tuple[str, float]]:
        if not self["inputs"]:
            raise InputError("Footrule needs the runs to measure from: Footrule(inputs=...)")
        return super().values(run, qrels)
