"""What a worker is given for one shard, and what it sends back."""

import pickle
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.documents import continued, displaced, documents_of
from fair_fusion.engine.pipeline import UNBOUNDED, Pipeline, RunKey
from fair_fusion.errors import command_line
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.limits import Limits
from fair_fusion.io.writing import Ranked
from fair_fusion.methods.batch import Solutions
from fair_fusion.methods.completion import Chosen, finish


class Task(NamedTuple):
    """All that a worker needs, so that it never opens a file.

    Attributes:
        solved: Solutions that are already known.
        chosen: The tops that bounds over all the queries came to.
        ids_of: The runs whose ranked ids are wanted.
        documents_of: The runs whose documents are wanted.
    """

    pipeline: Pipeline
    shard: Shard
    qrels: Qrels
    solved: dict[RunKey, Solutions]
    chosen: dict[RunKey, Chosen]
    ids_of: list[RunKey]
    documents_of: list[RunKey]
    for_command_line: bool


class Done(NamedTuple):
    """The parts of `Bulk` stay pickled, as the main process only spills them."""

    found: Diagnostics
    limits: Limits
    depths: Ints
    displaced: Ints
    scores: dict[RunKey, Scores]
    bulk: list[bytes]


def work(task: Task) -> Done:
    found = Diagnostics()
    with command_line(task.for_command_line):
        batch = task.pipeline.prepare(task.shard.lists(found))
        known = dict(task.solved)
        for key, chosen in task.chosen.items():
            known[key] = finish(batch, task.pipeline.methods[key.number], chosen)
        _, solutions, scores = task.pipeline.run(batch, found, task.qrels, known)
    pools = batch.pools

    pushed_out = np.zeros(len(batch.depths), np.int64)
    if UNBOUNDED in solutions:
        plain = solutions[UNBOUNDED].rankings.by_sample()[0]
        fused = solutions[RunKey("fused")].rankings
        pushed_out = fused.mean(lambda sample: displaced(pools, sample, plain, batch.k).lengths)
    ids = {}
    for key in task.ids_of:
        ranked = solutions[key].rankings
        docs = pools.id_column(ranked.rows)
        ids[key] = Ranked(pools.query_ids, ranked.lengths, docs, ranked.samples)
    documents = {}
    for key in task.documents_of:
        unbounded = pools.in_rrf_order()
        if key.role == "fused":
            plain = solutions.get(UNBOUNDED, solutions[key]).rankings.by_sample()[0]
            unbounded = continued(batch, task.pipeline.methods[key.number], plain)
        documents[key] = [
            documents_of(pools, rankings, unbounded, batch.k)
            for rankings in solutions[key].rankings.by_sample()
        ]
    solved = {key: each for key, each in solutions.items() if key.role in ("fused", "unbounded")}
    bulk = [pickle.dumps(part, pickle.HIGHEST_PROTOCOL) for part in (solved, ids, documents)]
    return Done(found, batch.limits, batch.depths, pushed_out, scores, bulk)
