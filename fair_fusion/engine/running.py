"""Taking a pipeline over every shard of a job, and joining what comes back into `Results`."""

import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from fair_fusion.data.qrels import Qrels
from fair_fusion.data.segments import concatenated
from fair_fusion.data.shards import Shard
from fair_fusion.data.spool import SpillFile
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine import overall
from fair_fusion.engine.diagnostics import warn_of_diagnostics, warn_of_reranked
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import FUSED, Pipeline, Role, RunKey
from fair_fusion.engine.results import Bulk, Results, RunResult
from fair_fusion.engine.shard_work import Done, Task, work
from fair_fusion.evaluation import evaluator
from fair_fusion.evaluation.log_scores import LogScorer
from fair_fusion.evaluation.own_measure import borrows_data
from fair_fusion.evaluation.relevance import check_grades
from fair_fusion.fairness.promises.promise import Tally
from fair_fusion.methods.balancing import Proof
from fair_fusion.methods.batch import Solutions
from fair_fusion.methods.completion import Chosen


def run(job: Job, pipeline: Pipeline, measures: Sequence[Any] = ()) -> Results:
    """Rank and evaluate every query, and give each warning once."""
    batches = map(pipeline.prepare, job.shards.lists())
    pipeline.check_feasible(pipeline.under_each_set_of_rules(batches))
    _check_judgements(job, pipeline, measures, job.qrels)
    searched = overall.search(job, pipeline)
    chosen = {key: tops for key, (tops, _) in searched.items()}
    proofs = {key: proof for key, (_, proof) in searched.items()}
    results, found = _evaluate(job, pipeline, measures, job.qrels, proofs, chosen)
    warn_of_diagnostics(found, pipeline.targets, job.names["input"])
    warn_of_reranked(found, job.names["reranked"])
    overall.check(results)
    return results


def run_again(earlier: Results, measures: Sequence[Any], qrels: Qrels, **changes: Any) -> Results:
    """Evaluate the same rankings anew, without solving for them. `changes` are the pipeline's."""
    pipeline = replace(earlier.pipeline, **changes)
    _check_judgements(earlier.job, pipeline, measures, qrels)
    proofs = {each.key: each.proof for each in earlier.runs if each.proof}

    def solved(shard: int) -> dict[RunKey, Solutions]:
        return earlier.bulk.solutions[shard]

    results, _ = _evaluate(earlier.job, pipeline, measures, qrels, proofs, {}, solved)
    return results


def explain(earlier: Results, run: RunResult) -> Results:
    """One of several methods' runs alone, with its documents beside their order without bounds."""
    assert run.method is not None
    roles: tuple[Role, ...] = ("fused", "unbounded") if earlier.bounded else ("fused",)
    pipeline = replace(earlier.pipeline, methods=(run.method,), roles=roles, extras=("documents",))
    proofs = {FUSED: run.proof} if run.proof else {}

    def solved(shard: int) -> dict[RunKey, Solutions]:
        return {FUSED: earlier.bulk.solutions[shard][run.key]}

    results, _ = _evaluate(earlier.job, pipeline, (), earlier.qrels, proofs, {}, solved)
    return results


def _check_judgements(job: Job, pipeline: Pipeline, measures: Sequence[Any], qrels: Qrels) -> None:
    job.check_qrels(qrels)
    check_grades(measures, qrels)
    if pipeline.rankers and measures:
        pipeline.rankers.warn_if_seen(qrels.of(job.query_ids).by_query)


def _evaluate(
    job: Job,
    pipeline: Pipeline,
    measures: Sequence[Any],
    qrels: Qrels,
    proofs: Mapping[RunKey, Proof],
    chosen: Mapping[RunKey, list[Chosen]],
    solved: Callable[[int], dict[RunKey, Solutions]] = lambda shard: {},
) -> tuple[Results, Diagnostics]:
    if any(map(evaluator.needs_kinds, measures)):
        qrels = qrels.labelled(job.labels)
    its_evaluator = evaluator.Evaluator(pipeline.targets, measures, qrels) if measures else None
    pipeline = replace(pipeline, evaluator=its_evaluator)

    def task(number: int, shard: Shard) -> Task:
        return Task(
            pipeline.for_queries(shard.query_ids),
            shard,
            qrels.of(shard.query_ids),
            solved=solved(number),
            chosen={key: by_shard[number] for key, by_shard in chosen.items()},
        )

    found, bulk, shards = _work(job, task, pipeline.is_all_arrays)
    limits = concatenated([shard.limits for shard in shards])
    depths = np.concatenate([shard.depths for shard in shards])
    runs = []
    for key in list(shards[0].scores):
        scores = concatenated([shard.scores.pop(key) for shard in shards])
        if job.log:  # whose documents were the one run, so that their groups have limits
            scorer = LogScorer(job.log, job.labels, pipeline.targets, job.query_ids, limits)
            scores, limits = scorer.scored(scores, job.traffic)
        tally = Tally(
            pipeline.targets, limits, scores.samples, scores.counts, scores.received, job.traffic
        )
        runs.append(RunResult(job, key, pipeline.method_of(key), scores, tally, proofs.get(key)))
    results = Results(job, pipeline, runs, depths, measures, qrels, bulk)
    if measures:
        for each in runs:
            _add_means(results, each)
    return results, found


def _work(
    job: Job, task: Callable[[int, Shard], Task], in_threads: bool
) -> tuple[Diagnostics, Bulk, list[Done]]:
    """Each shard's result, with its bulky parts spilled to disk."""
    found = Diagnostics()
    bulk = Bulk(SpillFile(), SpillFile(), SpillFile())
    # The small parts wait in a spill file too. Left among the large ones, they would keep the
    # allocator from reusing that memory: half a gigabyte on a job the size of MS MARCO.
    shards: SpillFile[Done] = SpillFile()
    finished = 0
    with job.map(work, task, in_threads) as done:
        for shard in done:
            found.merge(shard.found)
            bulk.append(*shard.bulk)
            shards.append(pickle.dumps(shard._replace(bulk=[])))
            if progress := job.resources.progress:
                for query in range(len(shard.depths)):
                    progress(finished + query + 1, len(job.query_ids))
            finished += len(shard.depths)
    return found, bulk, list(shards)


def _add_means(results: Results, run: RunResult) -> None:
    qrels, query_ids = results.qrels, results.job.query_ids
    values = run.scores.measures
    has_query = run.scores.length > 0
    is_judged = has_query & np.array([query in qrels.by_query for query in query_ids])
    for measure in results.measures:
        name = str(measure)
        if evaluator.needs_whole_run(measure):
            ranked = [
                dict(chain.from_iterable(each.by_query(sample) for each in results.ranked(run)))
                for sample in range(run.scores.samples.max(initial=1))
            ]
            values[name], mean = evaluator.whole_run_measure(measure, ranked, query_ids, qrels)
        elif borrows_data(measure):
            assert results.pipeline.evaluator is not None
            mean = results.pipeline.evaluator.mean_of_own(
                name, values[name], query_ids, has_query, qrels
            )
        else:
            lacking = len(qrels.by_query) - int(is_judged.sum())
            mean = evaluator.mean(measure, values[name], is_judged, lacking)
        run.means[name] = mean
