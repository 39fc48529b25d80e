"""The measures of a job, sorted by where they can be computed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Ints
from fair_fusion.evaluation.own_measures import borrows_data
from fair_fusion.evaluation.qrels import Qrels
from fair_fusion.evaluation.relevance import Relevance, is_standard, provider_of
from fair_fusion.evaluation.scores import Score
from fair_fusion.pools.pools import Pool


class Scored(NamedTuple):
    pool: Pool
    ranking: Ints
    score: Score


class Evaluator:
    """The measures that need one query at a time, and so can run in any worker."""

    def __init__(self, targets: Targets, measures: Sequence[Any] = ()) -> None:
        self._own = []
        self._standard = []
        for measure in measures:
            if borrows_data(measure):
                self._own.append((str(measure), measure, measure.targets_from(targets)))
            elif is_standard(measure):
                self._standard.append(measure)

    def add_measures(self, runs: Sequence[Sequence[Scored]], qrels: Qrels) -> None:
        """Fill in the measures of each run's scores."""
        for run in runs:
            for name, measure, targets in self._own:
                for pool, ranking, score in run:
                    score.measures[name] = measure.value(targets, pool, ranking)
        if not self._standard or not qrels.by_query:
            return

        relevance = Relevance(self._standard, qrels)
        for run in runs:
            rankings = {}
            scores = {}
            for pool, ranking, score in run:
                if pool.query_id in qrels.by_query:
                    rankings[pool.query_id] = pool.docs[ranking].tolist()
                    scores[pool.query_id] = score
            for query, name, value in relevance.values(rankings):
                if query in scores:
                    scores[query].measures[name] = value


def needs_whole_run(measure: Any) -> bool:
    """A user's own measure, or one that brings its data, may look across queries."""
    return not borrows_data(measure) and not is_standard(measure)


def add_whole_run_measure(
    measure: Any, rankings: Mapping[str, Sequence[str]], scores: Mapping[str, Score], qrels: Qrels
) -> float:
    """Fill in such a measure for one run's scores, and return its mean."""
    values = []
    for query, name, value in Relevance([measure], qrels).values(rankings):
        values.append(value)
        if query in scores:
            scores[query].measures[name] = value
    return _aggregated(measure, values)


def mean(measure: Any, scores: Mapping[str, Score], qrels: Qrels) -> float:
    """Of a measure that `Evaluator` filled in. As in ir-measures, a lacking judged query counts."""
    name = str(measure)
    values = [score.measures[name] for score in scores.values() if name in score.measures]
    # Accuracy alone is defined only where a relevant document was retrieved.
    if not borrows_data(measure) and provider_of(measure).NAME != "accuracy":
        values += [measure.DEFAULT] * len(qrels.by_query.keys() - scores.keys())
    return _aggregated(measure, values)


def _aggregated(measure: Any, values: Iterable[float]) -> float:
    aggregator = measure.aggregator()  # a sum for counts such as NumRet, and otherwise the mean
    for value in values:
        aggregator.add(value)
    return float(aggregator.result())
