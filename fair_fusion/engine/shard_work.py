"""What a worker is given for one shard, and what it sends back."""

import pickle
from functools import partial
from typing import NamedTuple

from fair_fusion.data.arrays import Ints
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.documents import (
    Documents,
    continued,
    displaced,
    documents_of,
    first_changed,
)
from fair_fusion.engine.pipeline import FUSED, UNBOUNDED, Pipeline, RunKey
from fair_fusion.evaluation.scores import Scores, judged_shares
from fair_fusion.fairness.limits import Limits
from fair_fusion.io.writing import Ranked
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.completion import Chosen, finish


class Task(NamedTuple):
    """All that a worker needs, so that it never opens a file.

    Attributes:
        solved: Solutions that are already known.
        chosen: The tops that bounds over all the queries came to.
    """

    pipeline: Pipeline
    shard: Shard
    qrels: Qrels
    solved: dict[RunKey, Solutions]
    chosen: dict[RunKey, Chosen]


class Done(NamedTuple):
    """The parts of `Bulk` stay pickled, as the main process only spills them."""

    found: Diagnostics
    limits: Limits
    depths: Ints
    scores: dict[RunKey, Scores]
    bulk: list[bytes]


def work(task: Task) -> Done:
    pipeline = task.pipeline
    found = Diagnostics()
    batch = pipeline.prepare(task.shard.lists(found))
    by_method = pipeline.for_each_method(batch)
    known = dict(task.solved)
    for key, chosen in task.chosen.items():
        known[key] = finish(by_method[key.number], pipeline.methods[key.number], chosen)
    solutions, scores = pipeline.run(batch, by_method, found, known, task.qrels)
    pools = batch.pools

    if UNBOUNDED in solutions:
        plain = solutions[UNBOUNDED].rankings.by_sample()[0]
        scores[FUSED].displaced = solutions[FUSED].rankings.mean(
            lambda sample: displaced(pools, sample, plain, batch.k).lengths
        )
        scores[FUSED].first_changed = first_changed(solutions[FUSED].rankings, plain)
    if UNBOUNDED in solutions and pipeline.evaluator:  # as any job with qrels has
        judged = partial(judged_shares, batch, task.qrels)
        for key in (FUSED, UNBOUNDED):
            scores[key].judged = solutions[key].rankings.mean(judged)
    ids = {}
    for key, its in solutions.items():
        if key.role == "fused" or (pipeline.evaluator and pipeline.evaluator.needs_whole_runs):
            docs = pools.id_column(its.rankings.rows)
            ids[key] = Ranked(pools.query_ids, its.rankings.lengths, docs, its.rankings.samples)
    documents = _documents(pipeline, batch, solutions) if "documents" in pipeline.extras else {}
    solved = {key: each for key, each in solutions.items() if key.role in ("fused", "unbounded")}
    bulk = [pickle.dumps(part, pickle.HIGHEST_PROTOCOL) for part in (solved, ids, documents)]
    return Done(found, batch.limits, batch.depths, scores, bulk)


def _documents(
    pipeline: Pipeline, batch: Batch, solutions: dict[RunKey, Solutions]
) -> dict[RunKey, list[Documents]]:
    """For each sample of the runs that the job is about, beside the order without bounds."""
    documents = {}
    for key, its in solutions.items():
        if key.role != pipeline.roles[0]:
            continue
        if method := pipeline.method_of(key):
            plain = solutions.get(UNBOUNDED, its).rankings.by_sample()[0]
            unbounded = continued(batch, method, plain)
        else:
            unbounded = batch.pools.in_rrf_order()
        samples = its.rankings.by_sample()
        documents[key] = [documents_of(batch.pools, each, unbounded, batch.k) for each in samples]
    return documents
