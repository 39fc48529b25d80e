"""Fair, AWRF, NDKL and Footrule, and the provider that offers them to ir-measures."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import ir_measures
import numpy as np
from ir_measures.measures.base import ParamInfo
from ir_measures.util import QrelsConverter, RunConverter

from fair_fusion.bounds.coverage import note_unlabelled, warn_of_unlabelled
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Floats
from fair_fusion.core.segments import Rankings
from fair_fusion.errors import FairFusionError
from fair_fusion.evaluation.exposure import Mix, awrf, mixes_of, ndkl
from fair_fusion.labels.labels import Labels
from fair_fusion.labels.reading import StandingLabels, load_labels
from fair_fusion.options.definitions import LabelOptions, LimitOptions, ReadingOptions, SlackOption
from fair_fusion.options.faces import FusionOptions
from fair_fusion.options.option import definitions
from fair_fusion.options.settings import Settings, check_settings
from fair_fusion.options.values import listed
from fair_fusion.pools.checks import check_labels_match
from fair_fusion.pools.pools import Pools, make_pools
from fair_fusion.pools.shards import Shards, warn_of_lines
from fair_fusion.pools.tally import Tally
from fair_fusion.runs.reading import read_run, read_runs
from fair_fusion.runs.run import Run, in_batches

_DATA = ("groups", "group_pattern", "inputs")
_LABELLED = ("cutoff", "inputs", *definitions(LabelOptions), *definitions(ReadingOptions))
_LIMITS = (*definitions(SlackOption), *definitions(LimitOptions))
# The parameters that override a job's settings, and the fields that they set.
_OVERRIDES = {"cutoff": "cutoffs"} | {
    name: definitions(FusionOptions)[name].setting or name for name in ("target", *_LIMITS)
}


def _params(*names: str) -> dict[str, Any]:
    return {name: ParamInfo(default=None) for name in names}


class _TakesCutoff(type):
    def __matmul__(cls, cutoff: int | Iterable[int]) -> Any:
        """`AWRF @ 10` without a call, like `nDCG @ 10`."""
        return cls() @ cutoff


class OwnMeasure(ir_measures.Measure, metaclass=_TakesCutoff):  # type: ignore[misc]
    """A measure that brings its labels and inputs, or borrows those of the job that it is in."""

    NAME: ClassVar[str]
    SUPPORTED_PARAMS: ClassVar[dict[str, Any]]
    _of_prefix: Callable[[Iterable[Mix]], float]

    def __init__(self, **params: Any) -> None:
        params = {name: value for name, value in params.items() if value is not None}
        if extra := params.keys() - self.SUPPORTED_PARAMS.keys():
            raise TypeError(f"{self.NAME} takes no parameter {min(extra)!r}")
        super().__init__(**params)
        self.__name__ = self.NAME
        # Read now: a generator can be read only once, and a measure must survive pickling.
        settings = self._settings()
        if "inputs" in params:
            self.params["inputs"] = read_runs(params["inputs"], settings)
        if "groups" in params:
            self.params["groups"] = self._standing_labels(params["groups"], settings)

    def __call__(self, **params: Any) -> Self:
        return type(self)(**{**self.params, **params})

    def __matmul__(self, cutoff: int | Iterable[int]) -> Self:
        if isinstance(cutoff, Iterable):
            return self(cutoff=tuple(cutoff))
        return self(cutoff=cutoff)

    def __repr__(self) -> str:
        return self._name

    def targets_from(self, targets: Targets) -> Targets:
        """A job's targets, with this measure's parameters in place of its settings."""
        if not targets.grouping.attributes:
            raise FairFusionError(f"{self} needs labels: give groups or a group pattern")
        settings = self._settings()
        changes: dict[str, Any] = {"scope": "query"}  # a measure speaks of one query
        for name, field in _OVERRIDES.items():
            if name in self.params:
                changes[field] = getattr(settings, field)
        return Targets(targets.grouping, replace(targets.settings, **changes))

    def values_in(self, targets: Targets, pools: Pools, rankings: Rankings) -> Floats:
        """Each query's mean over the cutoffs, or its whole ranking's value if there is none."""
        limits = targets.limits(pools)
        values = []
        for query in range(len(rankings)):
            kinds = pools.kinds[rankings.rows[rankings.span(query)]]
            tops = [kinds[:k] for k in listed(self["cutoff"])] or [kinds]
            values.append([self._of_prefix(mixes_of(targets, limits, query, top)) for top in tops])
        means: Floats = np.array(values).mean(axis=1)
        return means

    def values(self, run: Run, query_ids: Iterable[str]) -> Iterator[tuple[str, float]]:
        """Each query's value, from the measure's own data."""
        settings = self._settings()
        inputs = self["inputs"] or [run]
        labels = load_labels(self.params.get("groups"), settings, [*inputs, run])
        shards = Shards(inputs, [run], labels, in_batches(list(query_ids)))
        check_labels_match(labels, shards.lists(), by_pattern=bool(settings.pattern))
        settings = replace(
            settings, weights=settings.weights.for_runs([run.name for run in inputs])
        )
        targets = self.targets_from(Targets(labels.grouping, settings))
        weights = settings.weights.of(len(inputs))

        tally = Tally()
        for lists in shards.lists(tally):
            pools = make_pools(lists, weights)
            note_unlabelled(tally, targets, pools, targets.limits(pools))
            values = self.values_in(targets, pools, pools.audited[0])
            yield from zip(pools.query_ids, values.tolist(), strict=True)
        warn_of_lines(tally)
        warn_of_unlabelled(tally, labels.grouping)

    @cached_property
    def _name(self) -> str:
        """ir-measures tells measures apart by name, so the data goes in as a digest."""
        shown = {}
        for name, value in sorted(self.params.items()):
            if name not in ("cutoff", "groups", "inputs"):
                shown[name] = repr(value)
        if labels := self.params.get("groups"):
            shown["groups"] = labels.digest[:8]
        if inputs := self["inputs"]:
            shown["inputs"] = _digest(inputs)[:8]

        text = self.NAME
        if shown:
            text += "(" + ",".join(f"{name}={value}" for name, value in shown.items()) + ")"
        if "cutoff" in self.params:
            text += f"@{self['cutoff']!r}"
        return text

    def _standing_labels(self, groups: Any, settings: Settings) -> StandingLabels:
        if not isinstance(groups, StandingLabels):
            labels = StandingLabels(groups, settings)
            if self["inputs"]:
                labels.for_runs(self["inputs"])
            return labels
        for name in ("attributes", "columns", "multi_label"):
            if getattr(settings, name) != getattr(groups.settings, name):
                raise FairFusionError(
                    f"give `{name.replace('attributes', 'attribute')}` together with `groups`, "
                    "which is read only once"
                )
        return groups

    def _settings(self) -> Settings:
        return check_settings({**self.params, "k": self["cutoff"]})


def borrows_data(measure: Any) -> bool:
    """Whether it is one of ours that takes its labels and inputs from the job."""
    return isinstance(measure, OwnMeasure) and not measure.params.keys() & _DATA


class Fair(OwnMeasure):
    """1 if the top k meets every group's bounds, else 0. `Fair(...) @ (5, 10)` asks for both.

    A query that the run lacks counts 0.

    >>> fair = Fair(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> fair.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}})
    1.0
    """

    NAME = "Fair"
    SUPPORTED_PARAMS = _params(*_LABELLED, *_LIMITS)

    def values_in(self, targets: Targets, pools: Pools, rankings: Rankings) -> Floats:
        limits = targets.limits(pools)
        fair = limits.met(limits.counts(limits.placed(targets.membership, pools.kinds, rankings)))
        return (fair & (rankings.lengths > 0) & (pools.sizes > 0)).astype(float)


class AWRF(OwnMeasure):
    """Attention-weighted rank fairness, by the TREC 2021 Fair Ranking track's formula. 1 is best.

    It is 1 minus the Jensen-Shannon divergence (natural log) between the target shares and the
    groups' shares of attention, where rank i gets 1 / log2(max(i, 2)). A missing query counts 0.

    >>> measure = AWRF(groups={"a": "x", "b": "y"}, target="equal") @ 1
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.7842
    """

    NAME = "AWRF"
    SUPPORTED_PARAMS = _params(*_LABELLED)
    _of_prefix = staticmethod(awrf)


class NDKL(OwnMeasure):
    """Normalised discounted Kullback-Leibler divergence from the target shares. 0 is best.

    It is the mean of KL(group mix of the top i || target), weighted by 1 / log2(i + 1). A missing
    query counts as the worst value that its target allows.

    >>> measure = NDKL(groups={"a": "x", "b": "y"}, target="equal") @ 2
    >>> round(measure.calc_aggregate({"q": {"a": 1}}, {"q": {"a": 2.0, "b": 1.0}}), 4)
    0.425
    """

    NAME = "NDKL"
    SUPPORTED_PARAMS = _params(*_LABELLED)
    _of_prefix = staticmethod(ndkl)


class Footrule(OwnMeasure):
    """The Spearman footrule distance from `inputs`, as `fair_fusion.fuse` counts it. 0 is best.

    `@ n` scores the first n documents. A missing query costs what an empty list does.

    >>> measure = Footrule(inputs=[{"q": {"a": 2.0, "b": 1.0}}])
    >>> measure.calc_aggregate({"q": {"a": 1}}, {"q": {"b": 2.0, "a": 1.0}})
    2.0
    """

    NAME = "Footrule"
    SUPPORTED_PARAMS = _params("cutoff", "inputs", "weights", *definitions(ReadingOptions))

    def targets_from(self, targets: Targets) -> Targets:
        return targets

    def values_in(self, targets: Targets, pools: Pools, rankings: Rankings) -> Floats:
        if cutoffs := listed(self["cutoff"]):
            rankings = rankings.cut(np.full(len(rankings), max(cutoffs)))
        costs = map(targets.settings.weights.cost, pools.footrules(rankings).tolist())
        return np.fromiter(costs, float)

    def values(self, run: Run, query_ids: Iterable[str]) -> Iterator[tuple[str, float]]:
        if not self["inputs"]:
            raise FairFusionError("Footrule needs the runs to measure from: Footrule(inputs=...)")
        return super().values(run, query_ids)


def _digest(runs: Sequence[Run]) -> str:
    query_ids = sorted(set().union(*(run.sizes for run in runs)))
    digest = hashlib.sha256()
    for lists in Shards(runs, [], Labels(), in_batches(query_ids)).lists():
        rankings = [(run.lengths.tolist(), lists.ids(run.rows)) for run in lists.inputs]
        digest.update(repr((lists.query_ids, rankings)).encode())
    return digest.hexdigest()


class _Evaluator(ir_measures.Evaluator):  # type: ignore[misc]
    def _iter_calc(self, run: Any) -> Iterator[Any]:
        scored = RunConverter(run).as_dict_of_dict()
        parsed = Run("the run")
        if any(scored.values()):
            parsed = read_run(scored, "the run", "score")
        for measure in self.measures:
            for query_id, value in measure.values(parsed, self.qrel_qids or parsed.sizes):
                yield ir_measures.Metric(query_id, measure, value)


class _Provider(ir_measures.Provider):  # type: ignore[misc]
    NAME = "fair_fusion"

    def supports(self, measure: Any) -> bool:
        return isinstance(measure, OwnMeasure)

    def _evaluator(self, measures: Iterable[Any], qrels: Any) -> _Evaluator:
        judgements = QrelsConverter(qrels).as_namedtuple_iter()
        judged = dict.fromkeys(str(judgement.query_id) for judgement in judgements)
        return _Evaluator(list(measures), list(judged))


def _register() -> None:
    for measure in (Fair, AWRF, NDKL, Footrule):
        ir_measures.measures.registry.setdefault(measure.NAME, measure())
    ir_measures.DefaultPipeline.providers.append(ir_measures.providers.register(_Provider()))


_register()
