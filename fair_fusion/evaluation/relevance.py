"""Relevance measures, through the providers of ir-measures."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import ir_measures

from fair_fusion.queries.qrels import Qrels


def provider_of(measure: Any) -> Any:
    """The first installed provider that computes the measure, or None."""
    for provider in ir_measures.DefaultPipeline.providers:
        if provider.supports(measure) and provider.is_available():
            return provider
    return None


def is_standard(measure: Any) -> bool:
    """Whether it comes with ir-measures, so that any worker can compute it query by query."""
    provider = provider_of(measure)
    return type(provider).__module__.startswith("ir_measures.") and provider.NAME != "runtime"


class Relevance:
    """Some measures and qrels, ready to evaluate one run after another."""

    def __init__(self, measures: Sequence[Any], qrels: Qrels) -> None:
        rows = []
        for query, judgements in qrels.by_query.items():
            rows += [ir_measures.Qrel(query, *judgement) for judgement in judgements]
        self._evaluator = ir_measures.evaluator(measures, rows)

    def values(self, rankings: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str, float]]:
        """Query, measure name and value. A judged query that the run lacks gets a value too."""
        scored = {}
        for query, docs in rankings.items():
            scored[query] = {doc: float(-rank) for rank, doc in enumerate(docs)}
        for metric in self._evaluator.iter_calc(scored):
            yield metric.query_id, str(metric.measure), float(metric.value)
