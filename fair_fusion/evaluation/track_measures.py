"""The measures of the fair-ranking benchmarks. docs/benchmarks.md has their formulas."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import Rankings
from fair_fusion.errors import InputError
from fair_fusion.evaluation import divergences
from fair_fusion.evaluation.own_measure import LABELLED, OwnMeasure, parameters
from fair_fusion.evaluation.ranked import UNJUDGED, Mix, RankedQuery, mean_over
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods.batch import Batch
from fair_fusion.options.values import parse_choice, parse_count

_DIVERGENCES = {"jsd": divergences.jsd, "nmd": divergences.nmd, "rnod": divergences.rnod}
_FAIRWEB_MAX_GRADE = 2
_FAIRWEB_PATIENCE = 0.99


class TrecScore(OwnMeasure):
    """The TREC 2021 and 2022 Fair Ranking tracks' score: `AWRF` times their nDCG. 1 is best.

    That nDCG counts a grade above 0 as 1, and gives rank i the attention 1 / log2(max(i, 2)).

    >>> measure = TrecScore(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> measure.calc_aggregate({"q": {"a": 1, "c": 1}}, {"q": {"a": 2.0, "b": 1.0}})
    0.5
    """

    NAME = "TrecScore"
    SUPPORTED_PARAMS = parameters(*LABELLED)
    NEEDS_QRELS = True

    def value_of(self, ranked: RankedQuery) -> float:
        gain = divergences.trec_attention(len(ranked.rows)) @ (ranked.grades() > 0)
        relevant = int((ranked.judged_grades() > 0).sum())
        ideal = divergences.trec_attention(min(relevant, ranked.cutoff or relevant)).sum()
        return mean_over(ranked.mixes(), divergences.awrf) * float(gain / (ideal or 1))


class EEL(OwnMeasure):
    """Expected exposure loss, of the TREC 2020 Fair Ranking track. 0 is best.

    It is the squared distance between the groups' exposure in the run, and in an ideal ranker that
    shuffles the judged documents within each grade. A user goes on to the next rank half the time,
    and half as often again after a relevant document. The unlabelled are a group.

    >>> measure = EEL(groups={"a": "x", "b": "y"})
    >>> measure.calc_aggregate({"q": {"a": 1, "b": 1}}, {"q": {"a": 2.0, "b": 1.0}})
    0.28125
    """

    NAME = "EEL"
    is_lower_better = True
    USES_TARGET = False
    SUPPORTED_PARAMS = parameters(*LABELLED)
    NEEDS_QRELS = True
    UNLABELLED = "group"

    def value_of(self, ranked: RankedQuery) -> float:
        return self._loss([ranked])

    def over_samples(self, batch: Batch, rankings: Rankings, qrels: Qrels) -> Floats:
        """The exposure is averaged before it is squared."""
        cutoffs = self._settings().cutoffs if "cutoff" in self.params else [None]
        values = np.full(len(batch.depths), np.nan)
        for query, query_id in enumerate(batch.pools.query_ids):
            its = range(query * rankings.samples, (query + 1) * rankings.samples)
            samples = [rankings.rows[rankings.span(row)] for row in its if rankings.lengths[row]]
            if query_id in qrels.by_query and samples:
                top = partial(RankedQuery, batch.targets, batch.pools, batch.limits, qrels, query)
                losses = [self._loss([top(rows[:k], k) for rows in samples]) for k in cutoffs]
                values[query] = np.mean(losses)
        return values

    def _loss(self, samples: Sequence[RankedQuery]) -> float:
        earned = [
            _cascade_exposure(grades) * (grades != UNJUDGED) / len(samples)
            for grades in map(RankedQuery.grades, samples)
        ]

        ranked = samples[0]
        judged = ranked.judged_grades()
        _, block, sizes = np.unique(-judged, return_inverse=True, return_counts=True)
        by_block = np.bincount(np.sort(block), _cascade_exposure(-np.sort(-judged))) / sizes

        targets = ranked.targets
        kinds = np.concatenate(
            [*(each.kinds for each in samples), ranked.qrels.kinds[ranked.query_id]]
        )
        by_kind = np.bincount(
            kinds, np.concatenate([*earned, -by_block[block]]), len(targets.grouping.kinds)
        )
        gaps = targets.membership.group_totals(by_kind.astype(float), len(targets.labelled))
        return float((gaps[targets.labelled] ** 2).sum()) / len(targets.grouping.attributes)


def _cascade_exposure(grades: Floats) -> Floats:
    is_relevant = grades > 0
    relevant_above = is_relevant.cumsum() - is_relevant
    earned: Floats = 0.5 ** (np.arange(len(grades)) + relevant_above)
    return earned


class _FairWebMeasure(OwnMeasure):
    NEEDS_QRELS = True

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._max_grade = parse_count("max_rel", self.params.get("max_rel", _FAIRWEB_MAX_GRADE))

    def targets_from(self, targets: Targets, qrels: Qrels) -> Targets:
        for query_id, judgements in qrels.by_query.items():
            for doc, grade, _ in judgements:
                if grade > self._max_grade:
                    raise InputError(
                        f"{self} takes grades up to {self._max_grade}, but {qrels.name} gives "
                        f"{doc!r} the grade {grade} in query {query_id!r}. Raise its max_rel"
                    )
        return super().targets_from(targets, qrels)

    def _stops(self, ranked: RankedQuery) -> Floats:
        """The chance that a user stops at each rank."""
        satisfied = 2.0 ** (ranked.grades().clip(min=0) - self._max_grade) - 2.0**-self._max_grade
        stops: Floats = satisfied * np.append(1, 1 - satisfied).cumprod()[:-1]
        return stops


class GF(_FairWebMeasure):
    """NTCIR FairWeb's group fairness: how near the target the top is where a user stops.

    `divergence` is "jsd" (the default), or for groups that have an order "nmd" or "rnod". That
    order is the target table's. The unlabelled are spread over the groups. Higher is better.

    >>> measure = GF(groups={"a": "x", "b": "y"}, target={"x": 1, "y": 1}) @ 2
    >>> measure.calc_aggregate({"q": {"b": 2}}, {"q": {"a": 2.0, "b": 1.0}})
    0.75
    """

    NAME = "GF"
    SUPPORTED_PARAMS = parameters(*LABELLED, "divergence", "max_rel")
    UNLABELLED = "spread"

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        parse_choice("divergence", self.params.get("divergence", "jsd"), list(_DIVERGENCES))

    def value_of(self, ranked: RankedQuery) -> float:
        stops = self._stops(ranked)
        divergence = _DIVERGENCES[self.params.get("divergence", "jsd")]

        def fairness(mix: Mix) -> float:
            if not len(stops) or not mix.sizes.any():
                return 0.0
            tops = mix.member.cumsum(axis=0) / np.arange(1, len(stops) + 1)[:, None]
            return float(stops @ (1 - divergence(tops, mix.target)))

        return mean_over(ranked.scales(), fairness)


class iRBU(_FairWebMeasure):
    """Intentwise rank-biased utility, FairWeb's relevance: 0.99 to the rank where a user stops.

    >>> round((iRBU @ 2).calc_aggregate({"q": {"a": 2}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.7425
    """

    NAME = "iRBU"
    is_relevance = True
    USES_TARGET = False
    SUPPORTED_PARAMS = parameters(*LABELLED, "max_rel")
    NEEDS_LABELS = False

    def value_of(self, ranked: RankedQuery) -> float:
        stops = self._stops(ranked)
        return float(stops @ _FAIRWEB_PATIENCE ** np.arange(1, len(stops) + 1))


class NFaiRR(OwnMeasure):
    """Normalised fairness of retrieval results (Rekabsaz, Kopeinik and Schedl, 2021). 1 is best.

    It is the discounted weight that the top has in `group`, such as "neutral", divided by the most
    that the pool of `inputs` allows. It is 0 where that pool has none.

    >>> measure = NFaiRR(groups={"a": "biased", "b": "neutral"}, group="neutral") @ 2
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.6309
    """

    NAME = "NFaiRR"
    USES_TARGET = False
    SUPPORTED_PARAMS = parameters(*LABELLED, "group")

    def targets_from(self, targets: Targets, qrels: Qrels) -> Targets:
        targets = super().targets_from(targets, qrels)
        if "group" not in self.params:
            raise InputError(f"{self} needs the group to reward: NFaiRR(group='neutral')")
        self._rewarded(targets)  # so that a misspelt one stops a job before any solving
        return targets

    def _rewarded(self, targets: Targets) -> Ints:
        return np.array(targets.group_names.find(str(self["group"]), "", "group in NFaiRR"))

    def value_of(self, ranked: RankedQuery) -> float:
        group = self._rewarded(ranked.targets)
        pools = ranked.pools
        pool = pools.kinds[pools.documents.span(ranked.query)][: pools.sizes[ranked.query]]
        best = -np.sort(-ranked.weights(pool, group)[:, 0])[: ranked.cutoff or len(ranked.rows)]
        most = _discounted(best)
        return _discounted(ranked.weights(ranked.kinds, group)[:, 0]) / most if most else 0.0


def _discounted(weights: Floats) -> float:
    return float(weights @ attention_of_positions("exposure", len(weights)))
