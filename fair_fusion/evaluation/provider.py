"""The provider that offers our measures to ir-measures."""

from collections.abc import Iterable, Iterator
from typing import Any

import ir_measures
from ir_measures.util import QrelsConverter, RunConverter

from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.evaluation.own_measure import OwnMeasure
from fair_fusion.evaluation.own_measures import AWRF, NDKL, Fair, Footrule
from fair_fusion.evaluation.track_measures import EEL, GF, NFaiRR, TrecScore, iRBU
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.runs import read_run

MEASURES = (Fair, AWRF, NDKL, Footrule, TrecScore, EEL, GF, iRBU, NFaiRR)


class _Evaluator(ir_measures.Evaluator):  # type: ignore[misc]
    def __init__(self, measures: list[OwnMeasure], qrels: Qrels, given_ids: dict[str, Any]) -> None:
        """`given_ids` has each query's id as the qrels have it, by its text."""
        super().__init__(measures, list(given_ids.values()))
        self._qrels = qrels
        self._given_ids = given_ids

    def iter_calc(self, run: Any) -> Iterator[Any]:
        """Unlike the base class's, it makes up no value for a query that has none."""
        scored = RunConverter(run).as_dict_of_dict()
        parsed = Run("the run")
        if any(scored.values()):
            parsed = read_run(scored, "the run", "score")
        given_ids = {as_text(query_id): query_id for query_id in scored} | self._given_ids
        for measure in self.measures:
            query_ids = self._given_ids or ([] if measure.reads_qrels else parsed.sizes)
            for query_id, value in measure.values(parsed, query_ids, self._qrels):
                yield ir_measures.Metric(given_ids[query_id], measure, value)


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
