"""The provider that offers our measures to ir-measures."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import ir_measures
from ir_measures.util import QrelsConverter, RunConverter

from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.errors import warn
from fair_fusion.evaluation.own_measure import OwnMeasure
from fair_fusion.evaluation.own_measures import AWRF, NDKL, Fair, Footrule
from fair_fusion.evaluation.track_measures import EEL, GF, NFaiRR, TrecScore, iRBU
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.runs import read_run

MEASURES = (Fair, AWRF, NDKL, Footrule, TrecScore, EEL, GF, iRBU, NFaiRR)
_RUN = "the run"


class _Evaluator(ir_measures.Evaluator):  # type: ignore[misc]
    def __init__(self, measures: list[OwnMeasure], qrels: Qrels, given_ids: dict[str, Any]) -> None:
        """`given_ids` has each query's id as the qrels have it, by its text."""
        super().__init__(measures, list(given_ids.values()))
        self._qrels = qrels
        self._given_ids = given_ids

    def iter_calc(self, run: Any) -> Iterator[Any]:
        """Unlike the base class's, it leaves out a query that has no value in any measure."""
        parsed, its_ids = _read(run)
        given_ids = {as_text(query_id): query_id for query_id in its_ids} | self._given_ids
        values = {each: dict(each.values(parsed, self._qrels)) for each in self.measures}
        query_ids = dict.fromkeys(chain.from_iterable(values.values()))
        for measure, by_query in values.items():
            for query_id in query_ids:
                value = by_query.get(query_id, measure.DEFAULT)
                yield ir_measures.Metric(given_ids[query_id], measure, value)


def _read(run: Any) -> tuple[Run, Iterable[Any]]:
    """With its query ids as they were given. Only a frame can number several rankings."""
    if "sample" in getattr(run, "columns", ()) and len(run):
        frame = run[["query_id", "doc_id", "score", "sample"]]
        parsed = read_run(frame, _RUN, "score", takes_samples=True)
        return parsed, frame["query_id"].unique().tolist()
    scored = run if isinstance(run, dict) else _by_query(RunConverter(run).as_namedtuple_iter())
    parsed = read_run(scored, _RUN, "score") if any(scored.values()) else Run(_RUN)
    return parsed, scored


def _by_query(rows: Iterable[Any]) -> dict[Any, dict[Any, float]]:
    """As in ir-measures, a document's last row counts."""
    scored: dict[Any, dict[Any, float]] = {}
    repeated = None
    for row in rows:
        scores = scored.setdefault(row.query_id, {})
        if row.doc_id in scores:
            repeated = row
        scores[row.doc_id] = row.score
    if repeated is not None:
        warn(
            f"the run has {repeated.doc_id!r} more than once in query {repeated.query_id!r}, and "
            "only its last score counts. If it has several rankings per query, these values are "
            "wrong: ir-measures drops the samples' numbers. Use `audit`"
        )
    return scored


class _Provider(ir_measures.Provider):  # type: ignore[misc]
    NAME = "fair_fusion"

    def supports(self, measure: Any) -> bool:
        return isinstance(measure, OwnMeasure)

    def _evaluator(self, measures: Iterable[Any], qrels: Any) -> _Evaluator:
        judged = Qrels("the qrels")
        given_ids = {}
        for row in QrelsConverter(qrels).as_namedtuple_iter():
            judgement = as_text(row.doc_id), row.relevance, "0"
            judged.by_query.setdefault(as_text(row.query_id), []).append(judgement)
            given_ids[as_text(row.query_id)] = row.query_id
        return _Evaluator(list(measures), judged, given_ids)


def _register() -> None:
    for measure in MEASURES:
        ir_measures.measures.registry.setdefault(measure.NAME, measure())
    ir_measures.DefaultPipeline.providers.append(ir_measures.providers.register(_Provider()))


_register()
