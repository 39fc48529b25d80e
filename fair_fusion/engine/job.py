"""A job: the pipeline over every query of some runs, a shard at a time."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from fair_fusion.bounds.checks import check_named_bounds, check_overall_bounds, check_target_queries
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.segments import concatenated
from fair_fusion.data.labels import Labels
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.data.spool import Shelf
from fair_fusion.engine import balancing
from fair_fusion.engine.findings import warn_of_findings
from fair_fusion.engine.pipeline import UNBOUNDED, Pipeline, Row
from fair_fusion.engine.planning import plan_shards
from fair_fusion.engine.results import Bulk, Results, RunResult
from fair_fusion.engine.shard_work import Done, Task, work
from fair_fusion.engine.workers import Resources, results_in_order
from fair_fusion.errors import on_command_line
from fair_fusion.evaluation.evaluator import (
    Evaluator,
    mean,
    needs_kinds,
    needs_whole_run,
    whole_run_measure,
)
from fair_fusion.evaluation.own_measure import borrows_data
from fair_fusion.evaluation.qrels_checks import check_judged, check_qrels
from fair_fusion.evaluation.relevance import check_grades
from fair_fusion.learning.training import Example, examples_of
from fair_fusion.methods import METHODS
from fair_fusion.options.settings import Settings
from fair_fusion.overall.finishing import Chosen
from fair_fusion.pools import checks
from fair_fusion.pools.shards import Shard, Shards, natural_order
from fair_fusion.pools.tally import Tally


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
        self.id_fields = inputs[0].id_fields
        self.audited_names = [run.name for run in audited]
        self._resources = resources
        self._labels = labels
        settings = replace(settings, weights=settings.weights.for_runs(self.input_names))
        self.targets = Targets(labels.grouping, settings)
        if any(METHODS[name].minimises for name in methods):
            checks.check_majority_weight(settings.weights, self.input_names)
        check_named_bounds(self.targets)

        self.query_ids = natural_order(set().union(*(run.sizes for run in inputs)))
        checks.check_audited(self.query_ids, audited)
        runs = [*inputs, *audited]
        lengths = np.array([run.lengths(self.query_ids) for run in runs])
        plan = plan_shards(self.query_ids, lengths, methods, settings, resources.fewest_shards())
        self.shards = Shards(inputs, audited, labels, plan.shards)
        self._seconds = plan.seconds
        if not is_part:
            check_target_queries(self.targets, self.query_ids)
            checks.check_labels_match(labels, self.shards.lists(), bool(settings.pattern))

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
        pipeline.check_feasible(map(pipeline.prepare, self.shards.lists()))
        qrels = qrels or Qrels()
        self._check_judgements(pipeline, measures, qrels)
        chosen = {}
        proofs = {}
        for number, method in enumerate(pipeline.methods):
            if pipeline.targets.settings.holds_overall and METHODS[method].overall:
                row = Row("fused", number)
                chosen[row], proofs[row] = self._balance(pipeline, method)
        results, tally = self._judge(pipeline, measures, qrels, documents, chosen=chosen)
        results.proofs = proofs
        warn_of_findings(tally, pipeline.targets, self.input_names)
        if pipeline.targets.settings.holds_overall:
            check_overall_bounds(pipeline.targets, results.account(results.subjects[0]).dues)
        for row, proof in proofs.items():
            account = results.account(results.subjects[row.number])
            balancing.check_met(pipeline.targets, pipeline.methods[row.number], account, proof)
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
        self._check_judgements(pipeline, measures, qrels)
        results, _ = self._judge(pipeline, measures, qrels, documents, earlier)
        results.proofs = earlier.proofs
        results.warnings = earlier.warnings
        results.files = earlier.files
        return results

    def examples(self, qrels: Qrels) -> list[Example]:
        """What a model learns from: one for each judged query."""
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.lists(), qrels)

        def task(number: int) -> tuple[Shard, Qrels]:
            shard = self.shards[number]
            return shard, qrels.of(shard.query_ids)

        with results_in_order(
            _gather_examples, task, len(self.shards), self._seconds, self._resources
        ) as shards:
            return [example for examples in shards for example in examples]

    def release_resources(self) -> None:
        """Forget the cluster and the progress bar, which may be gone before any further run."""
        self._resources = Resources(self._resources.jobs)

    def _balance(self, pipeline: Pipeline, method: str) -> tuple[list[Chosen], balancing.Proof]:
        for_command_line = on_command_line()

        def task(number: int) -> balancing.FirstPass:
            shard = self.shards[number]
            its_pipeline = pipeline.for_queries(shard.query_ids)
            return balancing.FirstPass(its_pipeline, shard, method, for_command_line)

        shards = len(self.shards)
        in_threads = METHODS[method].by_scores and pipeline.targets.is_simple
        with results_in_order(
            balancing.first_pass, task, shards, self._seconds, self._resources, in_threads
        ) as done:
            candidates = balancing.collect(pipeline.targets, done, shards)
        return balancing.balance(pipeline.targets, candidates, len(self.input_names))

    def _judge(
        self,
        pipeline: Pipeline,
        measures: Sequence[Any],
        qrels: Qrels,
        documents: bool,
        earlier: Results | None = None,
        chosen: Mapping[Row, list[Chosen]] = {},
    ) -> tuple[Results, Tally]:
        if any(map(needs_kinds, measures)):
            qrels = qrels.labelled(self._labels)
        evaluator = Evaluator(pipeline.targets, measures, qrels) if measures else None
        pipeline = replace(pipeline, evaluator=evaluator)
        names = self._names(pipeline)
        # In an audit without further inputs, the inputs are the subjects.
        subjects = [row for row in names if row.role in ("audited", "fused")] or list(names)
        ids_of = [
            row for row in names if row.role == "fused" or any(map(needs_whole_run, measures))
        ]
        for_command_line = on_command_line()  # asked now, as another thread may make the tasks

        def task(number: int) -> Task:
            shard = self.shards[number]
            return Task(
                pipeline.for_queries(shard.query_ids),
                shard,
                qrels.of(shard.query_ids),
                solved=earlier.bulk.solutions[number] if earlier else {},
                chosen={row: by_shard[number] for row, by_shard in chosen.items()},
                ids_of=ids_of,
                documents_of=subjects if documents else [],
                for_command_line=for_command_line,
            )

        tally, bulk, shards = self._work(task, pipeline.is_all_arrays)
        runs = {
            row: RunResult(name, row, concatenated([done.scores.pop(row) for done in shards]))
            for row, name in names.items()
        }
        results = Results(
            pipeline,
            self.query_ids,
            limits=concatenated([done.limits for done in shards]),
            depths=np.concatenate([done.depths for done in shards]),
            displaced=np.concatenate([done.displaced for done in shards]),
            input_names=self.input_names,
            inputs=[runs[row] for row in runs if row.role == "input" and row not in subjects],
            subjects=[runs[row] for row in subjects],
            unbounded=runs.get(UNBOUNDED),
            measures=measures,
            qrels=qrels,
            bulk=bulk,
            has_documents=documents,
        )
        _add_means(results)
        return results, tally

    def _check_judgements(self, pipeline: Pipeline, measures: Sequence[Any], qrels: Qrels) -> None:
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.lists(), qrels)
        check_grades(measures, qrels)
        if pipeline.rankers and measures:
            pipeline.rankers.warn_if_seen(qrels.of(self.query_ids).by_query)

    def _names(self, pipeline: Pipeline) -> dict[Row, str]:
        """Of the rows that the pipeline judges."""
        by_role = {
            "input": self.input_names if pipeline.score_inputs else [],
            "audited": self.audited_names,
            "fused": [f"fused ({method})" for method in pipeline.methods],
            "unbounded": ["without bounds"] if pipeline.unbounded else [],
        }
        return {
            Row(role, number): name
            for role, names in by_role.items()
            for number, name in enumerate(names)
        }

    def _work(
        self, task: Callable[[int], Task], in_threads: bool
    ) -> tuple[Tally, Bulk, list[Done]]:
        """Each shard's result, with its bulky parts taken off and shelved."""
        tally = Tally()
        bulk = Bulk(Shelf(), Shelf(), Shelf())
        # The small parts wait on a shelf too. Left among the large ones, they would keep the
        # allocator from reusing that memory: half a gigabyte on a job the size of MS MARCO.
        shards: Shelf[Done] = Shelf()
        finished = 0
        progress = self._resources.progress
        with results_in_order(
            work, task, len(self.shards), self._seconds, self._resources, in_threads
        ) as done:
            for shard in done:
                tally.merge(shard.tally)
                bulk.append(*shard.bulk)
                shards.append(pickle.dumps(shard._replace(bulk=[])))
                if progress:
                    for query in range(len(shard.depths)):
                        progress(finished + query + 1, len(self.query_ids))
                finished += len(shard.depths)
        return tally, bulk, list(shards)


def _gather_examples(task: tuple[Shard, Qrels]) -> list[Example]:
    shard, qrels = task
    return examples_of(shard.lists(Tally()), qrels) if qrels.by_query else []


def _add_means(results: Results) -> None:
    qrels = results.qrels
    for run in results.runs if results.measures else ():
        is_judged = np.array([query in qrels.by_query for query in results.query_ids])
        is_judged &= run.scores.length > 0
        lacking = len(qrels.by_query) - int(is_judged.sum())
        for measure in results.measures:
            name = str(measure)
            if needs_whole_run(measure):
                ranked = dict(chain.from_iterable(each.by_query() for each in results.ranked(run)))
                run.scores.measures[name], run.means[name] = whole_run_measure(
                    measure, ranked, results.query_ids, qrels
                )
            elif borrows_data(measure):
                assert results.pipeline.evaluator is not None
                run.means[name] = results.pipeline.evaluator.mean_of_own(
                    name, run.scores.measures[name], results.query_ids, run.scores.length > 0, qrels
                )
            else:
                run.means[name] = mean(measure, run.scores.measures[name], is_judged, lacking)
