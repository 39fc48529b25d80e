"""A job: the pipeline over every query of some runs, a shard at a time."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fair_fusion.bounds.checks import check_named_bounds
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.problem import Solution
from fair_fusion.engine.findings import warn_of_findings
from fair_fusion.engine.pipeline import Pipeline, QueryResult
from fair_fusion.engine.planning import plan_shards
from fair_fusion.engine.results import Results, Row
from fair_fusion.engine.workers import Resources, results_in_order
from fair_fusion.errors import command_line, on_command_line
from fair_fusion.evaluation.evaluator import Evaluator, add_whole_run_measure, mean, needs_whole_run
from fair_fusion.evaluation.qrels import Qrels
from fair_fusion.evaluation.qrels_checks import check_judged, check_qrels
from fair_fusion.evaluation.relevance import check_grades
from fair_fusion.labels.labels import Labels
from fair_fusion.learning.training import Example, examples_of
from fair_fusion.methods import METHODS
from fair_fusion.options.settings import Settings
from fair_fusion.pools import checks
from fair_fusion.pools.shards import Shard, Shards, natural_order
from fair_fusion.pools.tally import Tally
from fair_fusion.runs.run import Run


class _Task(NamedTuple):
    """All that a worker needs, so that it never opens a file."""

    pipeline: Pipeline
    shard: Shard
    qrels: Qrels
    solved: list[list[Solution]] | None
    for_command_line: bool


class _Done(NamedTuple):
    """The bulky parts stay pickled, as the main process only shelves them."""

    tally: Tally
    results: list[QueryResult]
    solutions: bytes
    ids: bytes
    documents: bytes


class Job:
    """Runs and labels, checked against each other and cut into shards.

    Args:
        inputs: The runs that make each query's pool.
        methods: Those that will run, to size the shards.
        audited: Other runs to judge against those pools.
        is_part: Whether these are only some of the queries, which may all lack labels.
    """

    def __init__(
        self,
        inputs: Sequence[Run],
        labels: Labels,
        settings: Settings,
        resources: Resources,
        methods: Sequence[str] = (),
        audited: Sequence[Run] = (),
        is_part: bool = False,
    ) -> None:
        self.input_names = [run.name for run in inputs]
        self.audited_names = [run.name for run in audited]
        self._resources = resources
        settings = replace(settings, weights=settings.weights.for_runs(self.input_names))
        self.targets = Targets(labels.grouping, settings)
        if any(METHODS[name].minimises for name in methods):
            checks.check_majority_weight(settings.weights, self.input_names)
        check_named_bounds(self.targets)

        self.query_ids = natural_order(set().union(*(run.sizes for run in inputs)))
        checks.check_audited(self.query_ids, audited)
        runs = [*inputs, *audited]
        plan = plan_shards(self.query_ids, runs, methods, settings, resources.fewest_shards())
        self.shards = Shards(inputs, audited, labels, plan.shards)
        self._seconds = plan.seconds
        if not is_part:
            checks.check_labels_match(labels, self.shards.queries(), bool(settings.pattern))

    def run(
        self,
        pipeline: Pipeline,
        measures: Sequence[Any] = (),
        qrels: Qrels | None = None,
        documents: bool = False,
    ) -> Results:
        """Take every query through the pipeline, and give each warning once.

        Args:
            documents: Whether to keep what explains each top k.
        """
        pipeline.check_feasible(self.shards.queries())
        results = self._no_results_yet(pipeline, measures, qrels or Qrels(), documents)
        tally = self._fill(results, earlier=None)
        warn_of_findings(tally, pipeline.targets, self.input_names)
        return results

    def run_again(
        self,
        earlier: Results,
        measures: Sequence[Any],
        qrels: Qrels,
        documents: bool = False,
        **changes: Any,
    ) -> Results:
        """Judge the same rankings anew, without solving for them. `changes` are the pipeline's."""
        pipeline = replace(earlier.pipeline, **changes)
        results = self._no_results_yet(pipeline, measures, qrels, documents)
        self._fill(results, earlier)
        results.warnings = earlier.warnings
        results.files = earlier.files
        return results

    def examples(self, qrels: Qrels) -> list[Example]:
        """What a model learns from: one for each judged query."""
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.queries(), qrels)
        tasks = ((shard, qrels.of(shard.query_ids)) for shard in self.shards)
        judged = ((shard, its_qrels) for shard, its_qrels in tasks if its_qrels.by_query)
        with results_in_order(
            _gather_examples, judged, len(self.shards), self._seconds, self._resources
        ) as shards:
            return [example for examples in shards for example in examples]

    def release_resources(self) -> None:
        """Forget the cluster and the progress bar, which may be gone before any further run."""
        self._resources = Resources(self._resources.jobs)

    def _no_results_yet(
        self, pipeline: Pipeline, measures: Sequence[Any], qrels: Qrels, documents: bool
    ) -> Results:
        """With the rows named, and a pipeline that keeps what is wanted of each."""
        input_names = self.input_names if pipeline.score_inputs else []
        names = [*input_names, *self.audited_names]
        names += [f"fused ({method})" for method in pipeline.methods]
        rows = [Row(name, number) for number, name in enumerate(names)]
        inputs = rows[: len(input_names)]
        subjects = rows[len(input_names) :]
        if not subjects:  # an audit of the inputs themselves
            subjects = inputs
            inputs = []

        unbounded = None
        if pipeline.unbounded:
            unbounded = Row("without bounds", len(rows))
            rows = [*rows, unbounded]

        with_ids = subjects if pipeline.methods else []
        if any(map(needs_whole_run, measures)):
            with_ids = rows
        pipeline = replace(
            pipeline,
            evaluator=Evaluator(pipeline.targets, measures) if measures else None,
            ids_of=[row.number for row in with_ids],
            documents_of=[row.number for row in subjects if documents],
        )
        return Results(pipeline, self.input_names, inputs, subjects, unbounded, measures, qrels)

    def _fill(self, results: Results, earlier: Results | None) -> Tally:
        check_qrels(self.query_ids, results.qrels)
        check_judged(self.shards.queries(), results.qrels)
        check_grades(results.measures, results.qrels)
        if results.pipeline.rankers and results.measures:
            results.pipeline.rankers.warn_if_seen(results.qrels.of(self.query_ids).by_query)
        tally = Tally()
        tasks = self._tasks(results.pipeline, results.qrels, earlier)
        progress = self._resources.progress
        with results_in_order(
            _work, tasks, len(self.shards), self._seconds, self._resources
        ) as shards:
            for done in shards:
                results.solutions.extend(done.solutions)
                results.ids.extend(done.ids)
                results.documents.extend(done.documents)
                tally.merge(done.tally)
                for result in done.results:
                    results.queries.append(result)
                    if progress:
                        progress(len(results.queries), len(self.query_ids))
        _add_means(results)
        return tally

    def _tasks(self, pipeline: Pipeline, qrels: Qrels, earlier: Results | None) -> Iterator[_Task]:
        for_command_line = on_command_line()  # asked now, as another thread may draw the tasks

        def task(number: int, shard: Shard) -> _Task:
            solved = earlier.solutions.batch(number) if earlier else None
            its_pipeline = pipeline.for_queries(shard.query_ids)
            return _Task(its_pipeline, shard, qrels.of(shard.query_ids), solved, for_command_line)

        return (task(number, shard) for number, shard in enumerate(self.shards))


def _work(task: _Task) -> _Done:
    tally = Tally()
    with command_line(task.for_command_line):
        queries = task.shard.queries(tally)
        results, *bulky = task.pipeline.run(queries, tally, task.qrels, task.solved)
    return _Done(tally, results, *map(pickle.dumps, bulky))


def _gather_examples(task: tuple[Shard, Qrels]) -> list[Example]:
    shard, qrels = task
    return examples_of(shard.queries(Tally()), qrels)


def _add_means(results: Results) -> None:
    if not results.measures:
        return
    for row in results.rows:
        scores = {query.query_id: score for query, score in results.scores(row)}
        for measure in results.measures:
            if needs_whole_run(measure):
                rankings = dict(results.ranked_ids(row))
                value = add_whole_run_measure(measure, rankings, scores, results.qrels)
            else:
                value = mean(measure, scores, results.qrels)
            row.means[str(measure)] = value
