"""A job: the pipeline over every query of some runs, a shard at a time."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from fair_fusion.data.labels import Labels
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run
from fair_fusion.data.segments import concatenated
from fair_fusion.data.shards import Shard, Shards, natural_order
from fair_fusion.data.spool import SpillFile
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine import overall
from fair_fusion.engine.diagnostics import warn_of_diagnostics, warn_of_reranked
from fair_fusion.engine.pipeline import UNBOUNDED, Pipeline, RunKey
from fair_fusion.engine.planning import plan_shards
from fair_fusion.engine.results import Bulk, Results, RunResult
from fair_fusion.engine.shard_work import Done, Task, work
from fair_fusion.engine.workers import Resources, results_in_order
from fair_fusion.errors import on_command_line
from fair_fusion.evaluation.checks import check_judged, check_qrels
from fair_fusion.evaluation.evaluator import (
    Evaluator,
    mean,
    needs_kinds,
    needs_whole_run,
    whole_run_measure,
)
from fair_fusion.evaluation.own_measure import borrows_data
from fair_fusion.evaluation.relevance import check_grades
from fair_fusion.fairness import input_checks
from fair_fusion.fairness.checks import (
    check_overall_bounds,
    check_target_queries,
)
from fair_fusion.fairness.promises import check_bounds
from fair_fusion.fairness.targets import Targets
from fair_fusion.io.traffic import Traffic
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof
from fair_fusion.methods.completion import Chosen
from fair_fusion.methods.learning.training import Example, examples_of
from fair_fusion.options.settings import Settings, check_rankings


class Job:
    """Runs and labels, checked against each other and cut into shards.

    Args:
        inputs: The runs that make each query's pool.
        methods: Those that will run, to size the shards.
        others: Runs to evaluate against those pools, or where there are methods to rerank.
        is_part: Whether these are only some of the queries, which may all lack labels.
        traffic: By default 1 for each query.
    """

    def __init__(
        self,
        inputs: Sequence[Run],
        labels: Labels,
        settings: Settings,
        resources: Resources,
        methods: Sequence[Method] = (),
        others: Sequence[Run] = (),
        is_part: bool = False,
        traffic: Traffic | None = None,
    ) -> None:
        audited = () if methods else others
        reranked = others if methods else ()
        if audited:
            settings = replace(settings, repeats=max(len(run.samples) for run in audited))
        self.input_names = [run.name for run in inputs]
        self.id_fields = inputs[0].id_fields
        self.audited_names = [run.name for run in audited]
        self.reranked_names = [run.name for run in reranked]
        self._resources = resources
        self._labels = labels
        settings = replace(settings, weights=settings.weights.for_runs(self.input_names))
        self.targets = Targets(labels.grouping, settings)
        if any(method.minimises for method in methods):
            input_checks.check_majority_weight(settings.weights, self.input_names)
        check_bounds(self.targets)

        self.query_ids = natural_order(set().union(*(run.sizes for run in inputs)))
        if methods:
            check_rankings(settings, len(self.query_ids))
        check_others = input_checks.check_reranked if methods else input_checks.check_audited
        check_others(self.query_ids, others)
        self._traffic = traffic.of(self.query_ids) if traffic else np.ones(len(self.query_ids))
        self._other_traffic = traffic.outside(self.query_ids) if traffic else 0
        runs = [*inputs, *(sample for run in others for sample in run.samples)]
        lengths = np.array([run.lengths(self.query_ids) for run in runs])
        plan = plan_shards(self.query_ids, lengths, methods, settings, resources.fewest_shards())
        self.shards = Shards(inputs, labels, plan.shards, audited, reranked)
        self._seconds = plan.seconds
        if not is_part:
            check_target_queries(self.targets, self.query_ids)
            input_checks.check_labels_match(labels, self.shards.lists(), bool(settings.pattern))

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
            if pipeline.targets.settings.holds_overall and method.overall:
                key = RunKey("fused", number)
                chosen[key], proofs[key] = self._balance(pipeline, method)
        results, found = self._evaluate(pipeline, measures, qrels, documents, chosen=chosen)
        results.proofs = proofs
        results.reranked_names = self.reranked_names
        warn_of_diagnostics(found, pipeline.targets, self.input_names)
        warn_of_reranked(found, self.reranked_names)
        if pipeline.targets.settings.holds_overall:
            check_overall_bounds(pipeline.targets, results.exposure(results.evaluated[0]).dues)
        for key, proof in proofs.items():
            exposure = results.exposure(results.evaluated[key.number])
            method = pipeline.methods[key.number]
            overall.check_met(pipeline.targets, method, exposure, proof, self._busiest())
        return results

    def run_again(
        self,
        earlier: Results,
        measures: Sequence[Any],
        qrels: Qrels,
        documents: bool = False,
        **changes: Any,
    ) -> Results:
        """Evaluate the same rankings anew, without solving for them.

        `changes` are the pipeline's.
        """
        pipeline = replace(earlier.pipeline, **changes)
        self._check_judgements(pipeline, measures, qrels)
        results, _ = self._evaluate(pipeline, measures, qrels, documents, earlier)
        results.proofs = earlier.proofs
        results.reranked_names = earlier.reranked_names
        results.tag = earlier.tag
        results.warnings = earlier.warnings
        results.files = earlier.files
        return results

    def examples(self, qrels: Qrels) -> list[Example]:
        """What a model learns from: one for each judged query."""
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.lists(), qrels)

        def task(number: int) -> tuple[Shard, Qrels, int | None]:
            shard = self.shards[number]
            return shard, qrels.of(shard.query_ids), self.targets.settings.input_depth

        with results_in_order(
            _gather_examples, task, len(self.shards), self._seconds, self._resources
        ) as shards:
            return [example for examples in shards for example in examples]

    def release_resources(self) -> None:
        """Forget the cluster and the progress bar, which may be gone before any further run."""
        self._resources = Resources(self._resources.jobs)

    def _busiest(self) -> tuple[str, float]:
        query = int(self._traffic.argmax())
        part = self._traffic[query] / self._traffic.sum() if np.ptp(self._traffic) else 0
        return self.query_ids[query], float(part)

    def _balance(self, pipeline: Pipeline, method: Method) -> tuple[list[Chosen], Proof]:
        for_command_line = on_command_line()

        def task(number: int) -> overall.FirstPass:
            shard = self.shards[number]
            its_pipeline = pipeline.for_queries(shard.query_ids)
            return overall.FirstPass(its_pipeline, shard, method, for_command_line)

        shards = len(self.shards)
        in_threads = method.is_all_arrays and pipeline.targets.is_simple
        with results_in_order(
            overall.first_pass, task, shards, self._seconds, self._resources, in_threads
        ) as done:
            candidates = overall.collect(done, shards)
        return overall.choose(pipeline.targets, candidates, self._traffic, len(self.input_names))

    def _evaluate(
        self,
        pipeline: Pipeline,
        measures: Sequence[Any],
        qrels: Qrels,
        documents: bool,
        earlier: Results | None = None,
        chosen: Mapping[RunKey, list[Chosen]] = {},
    ) -> tuple[Results, Diagnostics]:
        if any(map(needs_kinds, measures)):
            qrels = qrels.labelled(self._labels)
        evaluator = Evaluator(pipeline.targets, measures, qrels) if measures else None
        pipeline = replace(pipeline, evaluator=evaluator)
        names = self._names(pipeline)
        # In an audit without further inputs, the inputs are the evaluated runs.
        evaluated = [key for key in names if key.role in ("audited", "fused")] or list(names)
        ids_of = [
            key for key in names if key.role == "fused" or any(map(needs_whole_run, measures))
        ]
        for_command_line = on_command_line()  # asked now, as another thread may make the tasks

        def task(number: int) -> Task:
            shard = self.shards[number]
            return Task(
                pipeline.for_queries(shard.query_ids),
                shard,
                qrels.of(shard.query_ids),
                solved=earlier.bulk.solutions[number] if earlier else {},
                chosen={key: by_shard[number] for key, by_shard in chosen.items()},
                ids_of=ids_of,
                documents_of=evaluated if documents else [],
                for_command_line=for_command_line,
            )

        found, bulk, shards = self._work(task, pipeline.is_all_arrays)
        runs = {
            key: RunResult(name, key, concatenated([done.scores.pop(key) for done in shards]))
            for key, name in names.items()
        }
        results = Results(
            pipeline,
            self.query_ids,
            limits=concatenated([done.limits for done in shards]),
            depths=np.concatenate([done.depths for done in shards]),
            displaced=np.concatenate([done.displaced for done in shards]),
            traffic=self._traffic,
            other_traffic=self._other_traffic,
            input_names=self.input_names,
            inputs=[runs[key] for key in runs if key.role == "input" and key not in evaluated],
            evaluated=[runs[key] for key in evaluated],
            unbounded=runs.get(UNBOUNDED),
            measures=measures,
            qrels=qrels,
            bulk=bulk,
            has_documents=documents,
        )
        _add_means(results)
        return results, found

    def _check_judgements(self, pipeline: Pipeline, measures: Sequence[Any], qrels: Qrels) -> None:
        check_qrels(self.query_ids, qrels)
        check_judged(self.shards.lists(), qrels)
        check_grades(measures, qrels)
        if pipeline.rankers and measures:
            pipeline.rankers.warn_if_seen(qrels.of(self.query_ids).by_query)

    def _names(self, pipeline: Pipeline) -> dict[RunKey, str]:
        """Of the runs that the pipeline evaluates."""
        by_role = {
            "input": self.input_names if pipeline.score_inputs else [],
            "audited": self.audited_names,
            "fused": [f"fused ({method})" for method in pipeline.methods],
            "unbounded": ["without bounds"] if pipeline.unbounded else [],
        }
        return {
            RunKey(role, number): name
            for role, names in by_role.items()
            for number, name in enumerate(names)
        }

    def _work(
        self, task: Callable[[int], Task], in_threads: bool
    ) -> tuple[Diagnostics, Bulk, list[Done]]:
        """Each shard's result, with its bulky parts spilled to disk."""
        found = Diagnostics()
        bulk = Bulk(SpillFile(), SpillFile(), SpillFile())
        # The small parts wait in a spill file too. Left among the large ones, they would keep the
        # allocator from reusing that memory: half a gigabyte on a job the size of MS MARCO.
        shards: SpillFile[Done] = SpillFile()
        finished = 0
        progress = self._resources.progress
        with results_in_order(
            work, task, len(self.shards), self._seconds, self._resources, in_threads
        ) as done:
            for shard in done:
                found.merge(shard.found)
                bulk.append(*shard.bulk)
                shards.append(pickle.dumps(shard._replace(bulk=[])))
                if progress:
                    for query in range(len(shard.depths)):
                        progress(finished + query + 1, len(self.query_ids))
                finished += len(shard.depths)
        return found, bulk, list(shards)


def _gather_examples(task: tuple[Shard, Qrels, int | None]) -> list[Example]:
    shard, qrels, input_depth = task
    if not qrels.by_query:
        return []
    return examples_of(shard.lists(Diagnostics()).pooled(input_depth), qrels)


def _add_means(results: Results) -> None:
    qrels = results.qrels
    for run in results.runs if results.measures else ():
        is_judged = np.array([query in qrels.by_query for query in results.query_ids])
        is_judged &= run.scores.length > 0
        lacking = len(qrels.by_query) - int(is_judged.sum())
        for measure in results.measures:
            name = str(measure)
            if needs_whole_run(measure):
                ranked = [
                    dict(chain.from_iterable(each.by_query(sample) for each in results.ranked(run)))
                    for sample in range(run.scores.samples.max(initial=1))
                ]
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
