"""A job: some runs, each with its role, checked against their labels and cut into shards."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from fair_fusion.data.labels import Labels
from fair_fusion.data.log import Log
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.data.shards import Shard, Shards, natural_order
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.planning import plan_shards
from fair_fusion.engine.workers import Resources, results_in_order
from fair_fusion.evaluation.checks import check_judged, check_qrels
from fair_fusion.fairness import input_checks
from fair_fusion.fairness.checks import check_target_queries
from fair_fusion.fairness.promises import check_bounds, limits_counts
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.record import Reading
from fair_fusion.io.traffic import Traffic
from fair_fusion.methods import Method
from fair_fusion.methods.learning.training import Example, examples_of
from fair_fusion.options.settings import Settings, check_rankings

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass
class Provenance:
    """What a reader of a report needs, to know how far to trust it.

    Attributes:
        warnings: The text of each one that was given.
        files: How each input was read.
        paths: Of those files, which no output may replace.
        tag: Of a fused run.
    """

    warnings: list[str] = field(default_factory=list)
    files: list[Reading] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)
    tag: str | None = None


class Job:
    """All that was read. `running.py` takes a pipeline over it.

    Args:
        inputs: The runs that make each query's pool.
        methods: Those that will run, to size the shards.
        audited: Runs to evaluate against those pools.
        log: If its `run` is the audited one.
        reranked: Runs to make fair against those pools.
        traffic: By default 1 for each query.
        topics: The queries' texts, by id.
        is_part: Whether these are only some of the queries, which may all lack labels.

    Attributes:
        names: Of the runs, by role.
        other_traffic: That of the table's queries which no input has.
    """

    def __init__(
        self,
        inputs: Sequence[Run],
        labels: Labels,
        settings: Settings,
        *,
        methods: Sequence[Method],
        audited: Sequence[Run],
        log: Log | None,
        reranked: Sequence[Run],
        qrels: Qrels,
        traffic: Traffic | None,
        topics: dict[str, str],
        resources: Resources,
        provenance: Provenance,
        is_part: bool,
    ) -> None:
        by_role = {"input": inputs, "audited": audited, "reranked": reranked}
        self.names = {role: [run.name for run in runs] for role, runs in by_role.items()}
        self.id_fields = inputs[0].id_fields
        self.log = log
        self.labels = labels
        self.qrels = qrels
        self.topics = topics
        self.resources = resources
        self.provenance = provenance

        weights = settings.weights.for_runs(self.names["input"])
        repeats = max((len(run.samples) for run in audited), default=settings.repeats)
        self.targets = Targets(labels.grouping, replace(settings, weights=weights, repeats=repeats))
        if log and traffic:
            self.targets.most_pages = int(max(traffic.by_query.values()))
        if any(method.minimises for method in methods):
            input_checks.check_majority_weight(weights, self.names["input"])
        check_bounds(self.targets)

        self.query_ids = natural_order(set().union(*(run.sizes for run in inputs)))
        check_rankings(settings, len(self.query_ids))
        input_checks.check_audited(self.query_ids, audited, may_lack_queries=bool(log))
        input_checks.check_reranked(self.query_ids, reranked)
        self.traffic = traffic.of(self.query_ids) if traffic else np.ones(len(self.query_ids))
        self.other_traffic = traffic.outside(self.query_ids) if traffic else 0

        runs = [*inputs, *reranked, *(sample for run in audited for sample in run.samples)]
        lengths = np.array([run.lengths(self.query_ids) for run in runs])
        plan = plan_shards(self.query_ids, lengths, methods, settings, resources.fewest_shards())
        self.shards = Shards(inputs, labels, plan.shards, audited, reranked)
        self._seconds = plan.seconds
        if not is_part:
            check_target_queries(self.targets, self.query_ids)
            input_checks.check_labels_match(labels, self.shards.lists(), bool(settings.pattern))

    def under(self, settings: Settings) -> "Job":
        """With other bounds, or other pools, for the same runs."""
        job = copy.copy(self)
        settings = replace(settings, weights=self.targets.settings.weights)
        job.targets = Targets(self.labels.grouping, settings)
        check_bounds(job.targets)
        check_rankings(settings, len(self.query_ids))
        check_target_queries(job.targets, self.query_ids)
        return job

    def forget_cluster(self) -> None:
        """It and the progress bar may be gone before a result asks for any further work."""
        self.resources = Resources(self.resources.jobs)

    @property
    def lacks_pages(self) -> bool:
        """Whether limits on counts go unchecked, as a log does not tell its pages apart."""
        is_summed = self.log is not None and self.log.parts is None
        return is_summed and limits_counts(self.targets.settings)

    def map(
        self,
        function: Callable[[Task], Result],
        task_of: Callable[[int, Shard], Task],
        in_threads: bool = False,
    ) -> AbstractContextManager[Iterator[Result]]:
        """Each shard's result in order, from a task that is made of its number and its lines."""
        return results_in_order(
            function,
            lambda number: task_of(number, self.shards[number]),
            len(self.shards),
            self._seconds,
            self.resources,
            in_threads,
        )

    def check_qrels(self, qrels: Qrels) -> None:
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.lists(), qrels)

    def examples(self, qrels: Qrels) -> list[Example]:
        """What a model learns from: one for each judged query."""
        self.check_qrels(qrels)
        depth = self.targets.settings.input_depth
        with self.map(
            _examples_in, lambda _, shard: (shard, qrels.of(shard.query_ids), depth)
        ) as shards:
            return [example for examples in shards for example in examples]


def _examples_in(task: tuple[Shard, Qrels, int | None]) -> list[Example]:
    shard, qrels, input_depth = task
    if not qrels.by_query:
        return []
    return examples_of(shard.lists(Diagnostics()).pooled(input_depth), qrels)
