"""Relevance measures, through the providers of ir-measures and around their traps."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import ir_measures

from fair_fusion.data.qrels import MAX_GRADE, Judgement, Qrels
from fair_fusion.errors import FairFusionError, InputError, counted, some, warn

_GDEVAL_MOST_GRADE = 4
_PAST_ANY_RANKING = 10**9
_NO_DOCUMENT = "\x01"


def provider_of(measure: Any) -> Any:
    """The first installed provider that computes the measure, or None."""
    for provider in ir_measures.DefaultPipeline.providers:
        # In this order, as finding out whether ranx is installed takes seconds.
        if provider.supports(measure) and provider.is_available():
            return provider
    return None


def is_standard(measure: Any) -> bool:
    """Whether it comes with ir-measures, so that any worker can compute it query by query."""
    provider = provider_of(measure)
    return type(provider).__module__.startswith("ir_measures.") and provider.NAME != "runtime"


def check_computable(measure: Any) -> None:
    """Try it on a made-up query, so that a provider refuses it before any solving."""
    if is_standard(measure):
        qrels = Qrels("", {"1": [("a", 1, "1"), ("b", 0, "1"), ("c", 1, "2")]})
        list(Relevance([measure], qrels).values({"1": ["a", "b", "c"]}))


def check_grades(measures: Sequence[Any], qrels: Qrels) -> None:
    """Refuse grades that a provider would, and warn where subtopics disagree."""
    standard = list(filter(is_standard, measures))
    by_gdeval = [measure for measure in standard if provider_of(measure).NAME == "gdeval"]
    by_best_grade = [measure for measure in standard if not _takes_subtopics(measure)]
    if not by_best_grade:
        return
    disputed = []
    for query, judgements in qrels.by_query.items():
        grades: dict[str, int] = {}
        for doc, grade, _ in judgements:
            if by_gdeval and grade > _GDEVAL_MOST_GRADE:
                raise InputError(
                    f"{by_gdeval[0]} takes grades up to {_GDEVAL_MOST_GRADE}, but {qrels.name} "
                    f"gives {doc!r} the grade {grade}. Lower the grades, or use another measure"
                )
            if grades.setdefault(doc, grade) != grade:
                disputed.append((doc, query))
    if disputed:
        doc, query = min(disputed)
        warn(
            f"{qrels.name} grades {counted(len(set(disputed)), 'document')} differently by "
            f"subtopic, such as {doc!r} in {query!r}; the best grade counts for "
            f"{some(map(str, by_best_grade))}"
        )


def as_scored(rankings: Mapping[str, Sequence[str]]) -> dict[str, dict[str, float]]:
    """With the scores of the written run."""
    return {
        query: dict(zip(docs, map(float, range(len(docs), 0, -1)), strict=True))
        for query, docs in rankings.items()
    }


class Relevance:
    """Some measures and qrels, ready to evaluate one run after another."""

    def __init__(self, measures: Sequence[Any], qrels: Qrels) -> None:
        batches: dict[object, list[Any]] = {}
        for measure in measures:
            # pytrec_eval's provider lets these two parameters spill over to other measures.
            is_alone = (
                measure.params.keys() & {"gains", "judged_only"} or measure.NAME == "Accuracy"
            )
            batches.setdefault(measure if is_alone else provider_of(measure), []).append(measure)
        self._batches = [_Batch(batch, qrels) for batch in batches.values()]

    def values(self, rankings: Mapping[str, Sequence[str]]) -> Iterator[tuple[str, str, float]]:
        """Query, measure name and value. A judged query that the run lacks gets a value too."""
        scored = as_scored(rankings)
        for batch in self._batches:
            yield from batch.values(scored)


class _Batch:
    """Measures of one provider. gdeval rewrites or refuses any ids but plain numbers."""

    def __init__(self, measures: list[Any], qrels: Qrels) -> None:
        self._measures = measures
        provider = provider_of(measures[0])
        is_trec_eval = provider.NAME == "pytrec_eval"
        stand_ins = list(map(_for_trec_eval, measures)) if is_trec_eval else measures
        self._names = {
            id(sent): str(asked) for sent, asked in zip(stand_ins, measures, strict=True)
        }
        self._needs_numbers = provider.NAME == "gdeval"
        self._numbers: dict[str, str] = {}
        self._qrels = qrels
        rows = []
        for query, judgements in sorted(qrels.by_query.items()):
            if not _takes_subtopics(measures[0]):
                judgements = _best_grades(judgements)
            if is_trec_eval:
                judgements = _safe_for_trec_eval(judgements, measures[0].params.get("gains", {}))
            for doc, grade, iteration in sorted(judgements):
                rows.append(ir_measures.Qrel(self._id(query), self._id(doc), grade, iteration))
        self._queries = {self._id(query): query for query in qrels.by_query}
        with self._explained():
            self._evaluator = provider.evaluator(stand_ins, rows)

    def values(self, scored: dict[str, dict[str, float]]) -> Iterator[tuple[str, str, float]]:
        if self._measures[0].NAME == "Accuracy":
            scored = {query: docs for query, docs in scored.items() if self._has_miss(query, docs)}
        if self._needs_numbers:
            scored = {
                self._id(query): dict(zip(map(self._id, docs), docs.values(), strict=True))
                for query, docs in scored.items()
            }
        with self._explained():
            metrics = list(self._evaluator.iter_calc(scored))
        for metric in metrics:
            query = self._queries.get(metric.query_id, metric.query_id)
            name = self._names.get(id(metric.measure)) or str(metric.measure)
            yield query, name, float(metric.value)

    def _has_miss(self, query: str, docs: Mapping[str, float]) -> bool:
        """Accuracy compares relevant documents with others, and divides by zero without any."""
        (measure,) = self._measures
        judgements = self._qrels.by_query.get(query, ())
        relevant = {doc for doc, grade, _ in judgements if grade >= measure["rel"]}
        return not relevant.issuperset(list(docs)[: measure.params.get("cutoff")])

    def _id(self, text: str) -> str:
        if not self._needs_numbers:
            return text
        return self._numbers.setdefault(text, str(len(self._numbers) + 1))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (FairFusionError, MemoryError):
            raise
        except Exception as error:  # providers raise whatever their libraries do
            raise InputError(
                f"ir-measures cannot compute {some(map(str, self._measures))} "
                f"({type(error).__name__}: {error}). Change its parameters, or leave it out"
            ) from error


def _for_trec_eval(measure: Any) -> Any:
    """The same measure, without gains, and quick: uncut nDCG is quadratic in the highest grade."""
    if measure.NAME != "nDCG":
        return measure
    params = {name: value for name, value in measure.params.items() if name != "gains"}
    return type(measure)(**{"cutoff": _PAST_ANY_RANKING, **params})


def _safe_for_trec_eval(judgements: list[Judgement], gains: Mapping[int, int]) -> list[Judgement]:
    """With gains for grades. A query whose grades are all negative would crash the process."""
    if any(abs(gain) > MAX_GRADE for gain in gains.values()):
        raise InputError(f"nDCG takes gains within ±{MAX_GRADE:,}. Scale them down")
    safe = [(doc, gains.get(grade, grade), iteration) for doc, grade, iteration in judgements]
    if all(grade < 0 for _, grade, _ in safe):
        safe.append((_NO_DOCUMENT, 0, "0"))
    return safe


def _takes_subtopics(measure: Any) -> bool:
    """The diversity measures do, and a user's own measure gets the qrels as they are."""
    return not is_standard(measure) or provider_of(measure).NAME == "pyndeval"


def _best_grades(judgements: list[Judgement]) -> list[Judgement]:
    best: dict[str, int] = {}
    for doc, grade, _ in judgements:
        best[doc] = max(grade, best.get(doc, grade))
    return [(doc, grade, "0") for doc, grade in best.items()]
