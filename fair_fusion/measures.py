"""Fairness and footrule as ir-measures measures, to use beside nDCG.

>>> import ir_measures
>>> run = {"q": {"a": 3.0, "b": 2.0, "c": 1.0}}
>>> measure = Fair(groups={"a": "x", "b": "x", "c": "y"}, target="equal") @ 2
>>> ir_measures.calc_aggregate([measure], {"q": {"a": 1}}, run)[measure]
0.0

They take the options of `fair_fusion.fuse` that bear on them. `inputs` are the runs that define
each query's pool; without them the evaluated run is its own pool.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import ir_measures
import numpy as np
from ir_measures.measures.base import ParamInfo
from ir_measures.util import QrelsConverter, RunConverter

from fair_fusion.arrays import Ints
from fair_fusion.batch import Batch, load_labels, make_batch
from fair_fusion.checks import check_labels
from fair_fusion.errors import FairFusionError
from fair_fusion.fairness.exposure import awrf, ndkl
from fair_fusion.fairness.targets import Targets, all_met
from fair_fusion.io.runs import Run, read_run, read_runs
from fair_fusion.pool import Pool
from fair_fusion.problem import footrule
from fair_fusion.settings import Settings, check_options, listed

__all__ = ["AWRF", "NDKL", "Fair", "Footrule"]

_DATA = ("groups", "group_pattern", "inputs")
_LABELLED = ("cutoff", *_DATA, "attribute", "target", "order")


def _params(*names: str) -> dict[str, Any]:
    return {name: ParamInfo(default=None) for name in names}


class _TakesCutoff(type):
    def __matmul__(cls, cutoff: int | Iterable[int]) -> Any:
        """`AWRF @ 10` without a call, like `nDCG @ 10`."""
        return cls() @ cutoff


class _FusionMeasure(ir_measures.Measure, metaclass=_TakesCutoff):  # type: ignore[misc]
    NAME: ClassVar[str]
    SUPPORTED_PARAMS: ClassVar[dict[str, Any]]
    _of_prefix: Callable[[Targets, Pool, Ints], float]

    def __init__(self, **params: Any) -> None:
        params = {name: value for name, value in params.items() if value is not None}
        if extra := params.keys() - self.SUPPORTED_PARAMS.keys():
            raise TypeError(f"{self.NAME} takes no parameter {min(extra)!r}")
        super().__init__(**params)
        self.__name__ = self.NAME
        # Read now: a generator can be read only once, and a measure must survive pickling.
        settings = self._settings()
        if "inputs" in params:
            self.params["inputs"] = read_runs(params["inputs"], settings.order)
        if "groups" in params:
            self.params["groups"] = load_labels(params["groups"], settings, self["inputs"] or [])

    def __call__(self, **params: Any) -> Self:
        return type(self)(**{**self.params, **params})

    def __matmul__(self, cutoff: int | Iterable[int]) -> Self:
        return self(cutoff=tuple(cutoff) if isinstance(cutoff, Iterable) else cutoff)

    def __repr__(self) -> str:
        return self._name

    @cached_property
    def _name(self) -> str:
        """ir-measures tells measures apart by name, so the data goes in as a digest."""
        shown = {
            name: repr(value)
            for name, value in sorted(self.params.items())
            if name not in ("groups", "inputs")
        }
        cutoff = shown.pop("cutoff", None)
        if labels := self.params.get("groups"):
            tables = sorted((str(q), sorted(table.items())) for q, table in labels.tables.items())
            shown["groups"] = _digest((labels.groups, labels.kinds, tables))
        if inputs := self["inputs"]:
            shown["inputs"] = _digest([sorted(run.rankings.items()) for run in inputs])
        params = ",".join(f"{name}={value}" for name, value in shown.items())
        return self.NAME + (f"({params})" if params else "") + (f"@{cutoff}" if cutoff else "")

    def _has_data(self) -> bool:
        return any(name in self.params for name in _DATA)

    def _settings(self) -> Settings:
        options = {name: self.params[name] for name in self.params.keys() - {"cutoff", "inputs"}}
        return check_options({**options, "k": self["cutoff"]})

    def _scorer(self, batch: Batch) -> Callable[[Pool, Ints], float]:
        """A function from a ranking to the value, under the batch's settings and our own."""
        if not batch.labels.attributes:
            raise FairFusionError(f"{self} needs labels: give groups or a group pattern")
        own, fields = self._settings(), {"cutoff": "cutoffs", "bound": "bounds"}
        names = [
            fields.get(n, n) for n in ("cutoff", "target", "slack", "bound") if n in self.params
        ]
        targets = Targets(
            batch.labels, replace(batch.settings, **{n: getattr(own, n) for n in names})
        )
        return lambda pool, ranking: self._value(targets, pool, ranking)

    def _value(self, targets: Targets, pool: Pool, ranking: Ints) -> float:
        """The mean over the cutoffs, or the value of the whole ranking if there is none."""
        cutoffs = listed(self["cutoff"]) or [len(ranking)]
        return float(np.mean([self._of_prefix(targets, pool, ranking[:k]) for k in cutoffs]))

    def _values(self, run: Run, query_ids: Iterable[str]) -> Iterator[tuple[str, float]]:
        settings, inputs = self._settings(), self["inputs"] or [run]
        labels = self.params.get("groups") or load_labels(None, settings, [*inputs, run])
        batch = make_batch(inputs, labels, settings, [run], query_ids)
        check_labels(batch)
        scorer = self._scorer(batch)
        for query in batch.queries:
            ranking = np.zeros(0, np.intp) if query.audited[0] is None else query.audited[0]
            yield query.pool.query_id, scorer(query.pool, ranking)


class Fair(_FusionMeasure):
    """1 if the top k meets every group's bounds, else 0. `Fair(...) @ (5, 10)` asks for both.

    A query that the run lacks counts 0.

    >>> fair = Fair(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> fair.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}})
    1.0
    """

    NAME = "Fair"
    SUPPORTED_PARAMS = _params(*_LABELLED, "slack", "bound")

    def _value(self, targets: Targets, pool: Pool, ranking: Ints) -> float:
        bounds = targets.bounds(pool)
        met = all_met(bounds, targets.counts(bounds, pool.kinds[ranking]))
        return float(met and len(ranking) > 0 and pool.size > 0)


class AWRF(_FusionMeasure):
    """Attention-weighted rank fairness, in the form of the TREC Fair Ranking track. 1 is best.

    It is 1 minus the Jensen-Shannon divergence (natural log) between the target shares and the
    groups' shares of attention, where rank i gets 1 / log2(max(i, 2)). A missing query counts 0.

    >>> measure = AWRF(groups={"a": "x", "b": "y"}, target="equal") @ 1
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.7842
    """

    NAME = "AWRF"
    _of_prefix = staticmethod(awrf)
    SUPPORTED_PARAMS = _params(*_LABELLED)


class NDKL(_FusionMeasure):
    """Normalised discounted Kullback-Leibler divergence from the target shares. 0 is best.

    It is the mean of KL(group mix of the top i || target), weighted by 1 / log2(i + 1). A missing
    query counts as the worst value that its target allows.

    >>> measure = NDKL(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.425
    """

    NAME = "NDKL"
    _of_prefix = staticmethod(ndkl)
    SUPPORTED_PARAMS = _params(*_LABELLED)


class Footrule(_FusionMeasure):
    """The Spearman footrule distance from `inputs`, as `fair_fusion.fuse` counts it. 0 is best.

    `@ n` scores the first n documents. A missing query costs what an empty list does.

    >>> measure = Footrule(inputs=[{"q": {"a": 2.0, "b": 1.0}}])
    >>> measure.calc_aggregate({"q": {"a": 1}}, {"q": {"b": 2.0, "a": 1.0}})
    2.0
    """

    NAME = "Footrule"
    SUPPORTED_PARAMS = _params("cutoff", "inputs", "weights", "order")

    def _scorer(self, batch: Batch) -> Callable[[Pool, Ints], float]:
        depth = self._settings().cutoffs[-1] if "cutoff" in self.params else None
        return lambda pool, ranking: float(
            batch.cost(footrule(pool.ranks(), pool.weights, ranking[:depth]))
        )

    def _values(self, run: Run, query_ids: Iterable[str]) -> Iterator[tuple[str, float]]:
        if not self["inputs"]:
            raise FairFusionError("Footrule needs the runs to measure from: Footrule(inputs=...)")
        return super()._values(run, query_ids)


def _digest(data: object) -> str:
    return hashlib.sha256(repr(data).encode()).hexdigest()[:8]


class _Evaluator(ir_measures.Evaluator):  # type: ignore[misc]
    def _iter_calc(self, run: Any) -> Iterator[Any]:
        scored = RunConverter(run).as_dict_of_dict()
        parsed = read_run(scored, "the run", "score") if any(scored.values()) else Run("", {})
        for measure in self.measures:
            for query_id, value in measure._values(parsed, self.qrel_qids or parsed.rankings):
                yield ir_measures.Metric(query_id, measure, value)


class _Provider(ir_measures.Provider):  # type: ignore[misc]
    NAME = "fair_fusion"

    def supports(self, measure: Any) -> bool:
        return isinstance(measure, _FusionMeasure)

    def _evaluator(self, measures: Iterable[Any], qrels: Any) -> _Evaluator:
        judged = QrelsConverter(qrels).as_namedtuple_iter()
        return _Evaluator(list(measures), list(dict.fromkeys(str(q.query_id) for q in judged)))


def _register() -> None:
    for measure in (Fair, AWRF, NDKL, Footrule):
        ir_measures.measures.registry.setdefault(measure.NAME, measure())
    ir_measures.DefaultPipeline.providers.append(ir_measures.providers.register(_Provider()))


_register()
