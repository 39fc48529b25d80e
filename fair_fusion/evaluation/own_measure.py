"""What our measures have in common: they bring their own data, or borrow a job's."""

import ast
import hashlib
import inspect
import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import ir_measures
import numpy as np
from ir_measures.measures.base import MeanAgg, ParamInfo

from fair_fusion.data.arrays import Floats
from fair_fusion.data.labels import Labels
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run, in_batches
from fair_fusion.data.segments import Rankings
from fair_fusion.data.shards import Shards, warn_of_lines
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.errors import InputError, counted, warn
from fair_fusion.evaluation.ranked import RankedQuery
from fair_fusion.evaluation.relevance import is_standard
from fair_fusion.fairness.arranging import only_attributes
from fair_fusion.fairness.checks import note_unlabelled, warn_of_unlabelled
from fair_fusion.fairness.input_checks import check_labels_match
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.exclusions import read_exclusions
from fair_fusion.io.labels import StandingLabels, load_labels
from fair_fusion.io.runs import read_runs
from fair_fusion.io.sources import is_path
from fair_fusion.io.targets import with_table_read
from fair_fusion.methods.batch import Batch
from fair_fusion.options.option import definitions
from fair_fusion.options.settings import Settings, check_settings

POOLED = ("cutoff", "inputs", "input_depth", "exclude", "weights", "order", "columns")
LABELLED = (
    *POOLED,
    *("groups", "group_pattern", "attribute", "target", "unlabelled", "intersect", "multi_label"),
)
LIMITS = ("slack", "bound", "max_per_group", "minimums_only")
_PLAIN_TEXT = {"group_pattern", "name"}
_DATA = ("groups", "group_pattern", "inputs")
# The parameters that override a job's settings, and the fields that they set.
_OVERRIDES = {"cutoff": "cutoffs"} | {
    name: definitions(Settings)[name].field
    for name in ("target", "unlabelled", "intersect", *LIMITS)
}


def parameters(*names: str) -> dict[str, Any]:
    """Those, and the `name` that stands for the measure in tables."""
    return {name: ParamInfo(default=None) for name in (*names, "name")}


class _Inputs(list[Run]):
    """Runs that remember their `paths`, if they were all files."""

    paths: list[str] | None = None

    @classmethod
    def of(cls, given: Any, settings: Settings) -> "_Inputs":
        if isinstance(given, cls):
            return given
        inputs = cls(read_runs(given, settings))
        sources = given if isinstance(given, list | tuple) else [given]
        if all(map(is_path, sources)):
            inputs.paths = list(map(os.fsdecode, sources))
        return inputs


class _NoValue(float):
    """A 0 that our own means leave out. PyTerrier's plain mean could not bear a NaN."""


class _MeanOfValues(MeanAgg):  # type: ignore[misc]
    def add(self, value: float) -> None:
        if not isinstance(value, _NoValue) and not math.isnan(value):
            super().add(value)


class _TakesCutoff(type):
    @property
    def __signature__(cls) -> inspect.Signature:
        """So that `help` shows each parameter."""
        names = getattr(cls, "SUPPORTED_PARAMS", ())
        keyword = partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY, default=None)
        return inspect.Signature(list(map(keyword, names)))

    def __matmul__(cls, cutoff: int | str | Iterable[int]) -> Any:
        """`AWRF @ 10` without a call, like `nDCG @ 10`."""
        return cls() @ cutoff


class OwnMeasure(ir_measures.Measure, metaclass=_TakesCutoff):  # type: ignore[misc]
    """A subclass gives `value_of`, or for a whole batch at once `values_in`.

    Attributes:
        UNLABELLED: Its own default for that option. With None, it does as the job does.
        is_relevance: Whether it measures relevance and nothing else.
    """

    NAME: ClassVar[str]
    SUPPORTED_PARAMS: ClassVar[dict[str, Any]]
    NEEDS_LABELS: ClassVar[bool] = True
    NEEDS_QRELS: ClassVar[bool] = False
    USES_TARGET: ClassVar[bool] = True
    UNLABELLED: ClassVar[str | None] = None
    is_relevance: ClassVar[bool] = False
    is_lower_better: ClassVar[bool] = False
    # For a query without a value, where another measure has one.
    DEFAULT = _NoValue()

    def __init__(self, **params: Any) -> None:
        params = {name: value for name, value in params.items() if value is not None}
        params |= {name: _from_name(params[name]) for name in params.keys() - _PLAIN_TEXT}
        if extra := params.keys() - self.SUPPORTED_PARAMS.keys():
            raise TypeError(f"{self.NAME} takes no parameter {min(extra)!r}")
        if not isinstance(name := params.get("name", self.NAME), str) or not name.strip():
            raise InputError(f"{self.NAME}: its name must be some text, not {name!r}")
        super().__init__(**params)
        self.__name__ = self.NAME
        # Read now: a generator can be read only once, and a measure must survive pickling.
        settings = with_table_read(self._settings())
        if settings.target == "table":
            self.params["target"] = settings.target_source
        if "exclude" in params:
            self.params["exclude"] = read_exclusions(params["exclude"], settings.columns)
        if "inputs" in params:
            self.params["inputs"] = _Inputs.of(params["inputs"], settings)
        if "groups" in params:
            self.params["groups"] = self._standing_labels(params["groups"], settings)

    def __call__(self, **params: Any) -> Self:
        return type(self)(**{**self.params, **params})

    def __matmul__(self, cutoff: int | str | Iterable[int]) -> Self:
        if isinstance(cutoff, Iterable) and not isinstance(cutoff, str):
            return self(cutoff=tuple(cutoff))
        return self(cutoff=cutoff)

    def __repr__(self) -> str:
        return self._name

    def __str__(self) -> str:
        """Tables go by this, and ir-measures tells measures apart by `repr`."""
        if "name" not in self.params:
            return self._name
        return f"{self['name']}@{self['cutoff']}" if "cutoff" in self.params else str(self["name"])

    def aggregator(self) -> Any:
        return _MeanOfValues(default=math.nan)

    @property
    def reads_qrels(self) -> bool:
        return self.NEEDS_QRELS or self.params.get("target") == "relevant"

    def targets_from(self, targets: Targets, qrels: Qrels) -> Targets:
        """A job's targets, with this measure's parameters in place of its settings."""
        if not self.NEEDS_LABELS:
            return targets
        if not targets.grouping.attributes:
            raise InputError(f"{self} needs labels: give groups or a group pattern")
        own = self._settings()
        changes: dict[str, Any] = {"scope": "query"}  # a measure speaks of one query
        if self.UNLABELLED is not None:
            changes["unlabelled"] = self.UNLABELLED
        if "bound" not in self.SUPPORTED_PARAMS:
            changes["bounds"] = ()
        changes |= {
            field: getattr(own, field) for name, field in _OVERRIDES.items() if name in self.params
        }
        if "target" in self.params:
            is_relevant = own.target == "relevant"
            changes["target_source"] = qrels.relevant_kinds() if is_relevant else own.target_source
        grouping = targets.as_read
        if own.attributes and borrows_data(self):
            grouping = only_attributes(grouping, own.attributes)
        return Targets(grouping, replace(targets.settings, **changes))

    def values_in(self, batch: Batch, rankings: Rankings, qrels: Qrels) -> Floats:
        """Each query's mean over the cutoffs. NaN where it has no value."""
        targets, pools, limits = batch.targets, batch.pools, batch.limits
        cutoffs = self._settings().cutoffs if "cutoff" in self.params else [None]
        values = np.full(len(rankings), np.nan)
        for query, query_id in enumerate(pools.query_ids):
            if query_id in qrels.by_query or not self.NEEDS_QRELS:
                rows = rankings.rows[rankings.span(query)]
                tops = [
                    RankedQuery(targets, pools, limits, qrels, query, rows[:k], k) for k in cutoffs
                ]
                values[query] = np.mean(list(map(self.value_of, tops)))
        return values

    def over_samples(self, batch: Batch, rankings: Rankings, qrels: Qrels) -> Floats:
        """For a run with several rankings per query: their mean."""
        return rankings.mean(lambda sample: self.values_in(batch, sample, qrels))

    def value_of(self, ranked: RankedQuery) -> float:
        """A subclass gives this, unless it replaces `values_in`, which alone calls it."""
        raise NotImplementedError

    def values(self, run: Run, qrels: Qrels) -> Iterator[tuple[str, float]]:
        """From the measure's own data: each judged query's value, or without qrels the run's."""
        query_ids = list(qrels.by_query or ([] if self.reads_qrels else run.sizes))
        settings = self._settings()
        samples = run.samples
        inputs = self["inputs"] or samples
        if exclusions := self["exclude"]:
            inputs = list(map(exclusions.from_run, inputs))
        labels = Labels()
        if self.NEEDS_LABELS:
            judged = qrels.documents() if self.reads_qrels else ()
            labels = load_labels(
                self.params.get("groups"), settings, [*inputs, *samples], judged=judged
            )
            labels = exclusions.from_labels(labels) if exclusions else labels
        qrels = qrels.labelled(labels) if self.reads_qrels else Qrels()
        shards = Shards(inputs, labels, in_batches(query_ids), audited=[run])
        if not any(kinds.any() for kinds in qrels.kinds.values()):
            check_labels_match(labels, shards.lists(), by_pattern=bool(settings.pattern))
        by_name = settings.weights.for_runs([run.name for run in inputs])
        plain = replace(check_settings({}), weights=by_name, input_depth=settings.input_depth)
        if settings.target is None:  # its bounds or its cap stand alone
            plain = replace(plain, target=None)
        targets = self.targets_from(Targets(labels.grouping, plain), qrels)

        if not self["inputs"] and self.USES_TARGET and targets.settings.target in ("pool", "merit"):
            warn(
                f"{self.NAME} takes its target from the evaluated run's own documents, so each run "
                "has another, and a shorter run looks fairer. To compare runs, give the same "
                "`inputs` for all, or a `target` such as 'corpus'"
            )

        found = Diagnostics()
        without_value = []
        for lists in shards.lists(found):
            batch = Batch.of(lists, targets, by_name)
            note_unlabelled(found, targets, batch.pools, batch.limits)
            (rankings,) = batch.pools.audited
            values = self.values_in(batch, rankings.by_sample()[0], qrels)
            if rankings.samples > 1:  # a query that the run lacks keeps an empty ranking's value
                means = self.over_samples(batch, rankings, qrels)
                values = np.where(rankings.first_lengths > 0, means, values)
            for query_id, value in zip(lists.query_ids, values.tolist(), strict=True):
                if math.isnan(value):
                    without_value.append(query_id)
                else:
                    yield query_id, value
        warn_of_lines(found)
        warn_of_unlabelled(found, targets.grouping)
        warn_of_no_value(self, without_value)

    @cached_property
    def _name(self) -> str:
        """ir-measures tells measures apart by name, so data goes in as its path or its digest."""
        values = dict(self.params)
        digests = {}
        if labels := values.get("groups"):
            values["groups"] = labels.path
            digests["groups"] = labels.path is None and labels.digest[:8]
        if inputs := values.get("inputs"):
            values["inputs"] = inputs.paths
            digests["inputs"] = inputs.paths is None and _digest(inputs)[:8]
        if (exclusions := values.get("exclude")) is not None:
            values["exclude"] = exclusions.source
            digests["exclude"] = not os.path.exists(exclusions.source) and repr(exclusions)
        has_paths = bool(digests) and not any(digests.values())
        show = _for_parsing if has_paths else repr

        cutoff = values.pop("cutoff", None)
        names = [*sorted(values.keys() - digests.keys()), *digests]
        text = ",".join(f"{name}={digests.get(name) or show(values[name])}" for name in names)
        return self.NAME + f"({text})" * bool(text) + f"@{show(cutoff)}" * (cutoff is not None)

    def _standing_labels(self, groups: Any, settings: Settings) -> StandingLabels:
        if not isinstance(groups, StandingLabels):
            labels = StandingLabels(groups, settings)
            if self["inputs"] and not labels.function:
                labels.for_runs(self["inputs"])
            return labels
        for name in ("attributes", "columns", "multi_label"):
            if getattr(settings, name) != getattr(groups.settings, name):
                raise InputError(
                    f"give `{name.replace('attributes', 'attribute')}` together with `groups`, "
                    "which is read only once"
                )
        return groups

    def _settings(self) -> Settings:
        return check_settings({**self.params, "k": self["cutoff"]})


def borrows_data(measure: Any) -> bool:
    """Whether it is one of ours that takes its labels and inputs from the job."""
    return isinstance(measure, OwnMeasure) and not measure.params.keys() & _DATA


def is_relevance(measure: Any) -> bool:
    """Of ir-measures' own, all but the counts are. A user's measure must say so."""
    is_count = measure.NAME in ("Judged", "NumQ", "NumRel", "NumRet")
    return bool(getattr(measure, "is_relevance", is_standard(measure) and not is_count))


def is_lower_better(measure: Any) -> bool:
    return bool(getattr(measure, "is_lower_better", False))


def warn_of_no_value(measure: OwnMeasure, query_ids: Sequence[str]) -> None:
    if query_ids:
        warn(
            f"{measure} has no value for {counted(len(query_ids), 'query')} without a target, such "
            f"as {query_ids[0]!r}; its mean leaves those out, though PyTerrier's may count 0"
        )


def _digest(runs: Sequence[Run]) -> str:
    query_ids = sorted(set().union(*(run.sizes for run in runs)))
    digest = hashlib.sha256()
    for lists in Shards(runs, Labels(), in_batches(query_ids)).lists():
        rankings = [(run.lengths.tolist(), lists.ids(run.rows)) for run in lists.inputs]
        digest.update(repr((lists.query_ids, rankings)).encode())
    return digest.hexdigest()


def _for_parsing(value: Any) -> str:
    """ir-measures' parser takes no lists, so one goes in as text."""
    if isinstance(value, Fraction):
        return repr(str(value))
    if isinstance(value, list | tuple) and len(value) == 1:
        return repr(value[0])
    if isinstance(value, list | tuple):
        return repr("[" + ",".join(map(repr, value)) + "]")
    if isinstance(value, dict) and any(isinstance(each, list | tuple) for each in value.values()):
        return repr(repr(value))
    return repr(value)


def _from_name(value: Any) -> Any:
    """The inverse of `_for_parsing`."""
    if isinstance(value, str) and re.match(r"\[('|\"|\d+,).*\]$|\{'.*\}$", value):
        with suppress(ValueError, SyntaxError):
            return ast.literal_eval(value)
    return value
