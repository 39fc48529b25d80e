"""The measures that a user asks for, through ir-measures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import ir_measures

from fair_fusion.batch import Batch
from fair_fusion.errors import FairFusionError, counted, unknown, warn
from fair_fusion.io.qrels import read_qrels
from fair_fusion.measures import _FusionMeasure
from fair_fusion.scoring import RunScore
from fair_fusion.settings import Source, listed

DEFAULT_MEASURES = (ir_measures.nDCG @ 10, ir_measures.P @ 10, ir_measures.AP, ir_measures.RR)
_FIXED_BY_THE_BATCH = {"attribute", "order", "weights"}


def parse_measures(measures: Any, has_qrels: bool) -> list[Any]:
    parsed = list(dict.fromkeys(map(_parse, listed(measures))))
    for measure in parsed:
        if not has_qrels and not isinstance(measure, _FusionMeasure):
            raise FairFusionError(f"the measure {measure} needs relevance judgements: add --qrels")
        if _borrows_data(measure) and (fixed := measure.params.keys() & _FIXED_BY_THE_BATCH):
            raise FairFusionError(f"{measure}: give --{min(fixed)} to the command, not the measure")
    return parsed or (list(DEFAULT_MEASURES) if has_qrels else [])


def _borrows_data(measure: Any) -> bool:
    """Our measures take the batch's labels and inputs, unless they bring their own."""
    return isinstance(measure, _FusionMeasure) and not measure._has_data()


def _parse(text: Any) -> Any:
    try:
        measure = ir_measures.parse_measure(text)
        supported = ir_measures.DefaultPipeline.supports(measure)
    except NameError:
        name = str(text).partition("@")[0].partition("(")[0]
        raise unknown("measure", name, ir_measures.measures.registry) from None
    except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise FairFusionError(
            f"cannot read the measure {text!r} ({error}). Write it like nDCG@10 or P(rel=2)@5"
        ) from None
    if measure.params.get("cutoff") == 0:  # trec_eval would abort the process
        raise FairFusionError(f"the measure {measure} needs a cutoff from 1 up")
    if not supported:
        raise FairFusionError(f"no installed provider of ir-measures computes {measure}")
    return measure


class Evaluation:
    """Checks the qrels and the measures against a batch once, then evaluates any run of it."""

    def __init__(self, batch: Batch, qrels: Source, measures: Sequence[Any]) -> None:
        self._names = [str(measure) for measure in measures]
        own = list(filter(_borrows_data, measures))
        self._scorers = {str(measure): measure._scorer(batch) for measure in own}
        judgements = [] if qrels is None else _judgements(batch, qrels)
        rest = [measure for measure in measures if measure not in own]
        self._evaluator = ir_measures.evaluator(rest, judgements) if rest else None

    def of(self, run: RunScore) -> RunScore:
        """The run with its measures. Means follow ir-measures: a judged query it lacks counts."""
        means: dict[str, float] = {}
        values: dict[str, dict[str, float]] = {name: {} for name in self._names}
        if self._evaluator:
            scored = {
                score.query_id: {doc: float(-rank) for rank, doc in enumerate(score.docs)}
                for score in run.queries
            }
            aggregated, metrics = self._evaluator.calc(scored)
            means = {str(measure): float(value) for measure, value in aggregated.items()}
            for metric in metrics:
                values[str(metric.measure)][metric.query_id] = float(metric.value)
        for name, scorer in self._scorers.items():
            values[name] = {s.query_id: scorer(s.query.pool, s.ranking) for s in run.queries}
            means[name] = sum(values[name].values()) / len(run.queries)
        queries = [
            replace(s, measures={n: v[s.query_id] for n, v in values.items() if s.query_id in v})
            for s in run.queries
        ]
        return RunScore(run.name, queries, {name: means[name] for name in self._names})


def _judgements(batch: Batch, source: Source) -> list[Any]:
    name, rows = read_qrels(source)
    judged = dict.fromkeys(row[0] for row in rows)
    ranked = dict.fromkeys(query.pool.query_id for query in batch.queries)
    if not judged.keys() & ranked.keys():
        raise FairFusionError(
            f"{name} has no query in common with the runs: it has {next(iter(judged))!r}, and the "
            f"runs have {next(iter(ranked))!r}. Give the qrels of these topics"
        )
    if missing := [query for query in judged if query not in ranked]:
        warn(
            f"{name} judges {counted(len(missing), 'query')} that no run has, such as "
            f"{missing[0]!r}; as in ir-measures, they count 0 in the means"
        )
    return [ir_measures.Qrel(*row) for row in rows]
