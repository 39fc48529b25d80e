"""What a worker is given for one shard, and what it sends back."""

import pickle
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.core.arrays import Ints
from fair_fusion.data.qrels import Qrels
from fair_fusion.engine.documents import displaced, documents_of
from fair_fusion.engine.pipeline import UNBOUNDED, Pipeline, Row
from fair_fusion.errors import command_line
from fair_fusion.evaluation.scores import Scores
from fair_fusion.io.writing import Ranked
from fair_fusion.methods.batch import Solutions
from fair_fusion.overall.finishing import Chosen, finish
from fair_fusion.pools.shards import Shard
from fair_fusion.pools.tally import Tally


class Task(NamedTuple):
    """All that a worker needs, so that it never opens a file.

    Attributes:
        solved: Solutions that are already known.
        chosen: The tops that bounds over all the queries came to.
        ids_of: The rows whose ranked ids are wanted.
        documents_of: The rows whose documents are wanted.
    """

    pipeline: Pipeline
    shard: Shard
    qrels: Qrels
    solved: dict[Row, Solutions]
    chosen: dict[Row, Chosen]
    ids_of: list[Row]
    documents_of: list[Row]
    for_command_line: bool


class Done(NamedTuple):
    """The parts of `Bulk` stay pickled, as the main process only shelves them."""

    tally: Tally
    limits: Limits
    depths: Ints
    displaced: Ints
    scores: dict[Row, Scores]
    bulk: list[bytes]


def work(task: Task) -> Done:
    tally = Tally()
    with command_line(task.for_command_line):
        batch = task.pipeline.prepare(task.shard.lists(tally))
        known = dict(task.solved)
        for row, chosen in task.chosen.items():
            known[row] = finish(batch, task.pipeline.methods[row.number], chosen)
        _, solutions, scores = task.pipeline.run(batch, tally, task.qrels, known)
    pools = batch.pools
    rankings = {row: each.rankings for row, each in solutions.items()}

    pushed_out = np.zeros(len(batch.depths), np.int64)
    if UNBOUNDED in rankings:
        pushed_out = displaced(pools, rankings[Row("fused")], rankings[UNBOUNDED], batch.k).lengths
    ids = {
        row: Ranked(pools.query_ids, rankings[row].lengths, pools.id_column(rankings[row].rows))
        for row in task.ids_of
    }
    documents = {}
    for row in task.documents_of:
        yardstick = rankings[row] if row.role == "fused" else pools.in_rrf_order()
        documents[row] = documents_of(
            pools, rankings[row], rankings.get(UNBOUNDED, yardstick), batch.k
        )
    solved = {row: each for row, each in solutions.items() if row.role in ("fused", "unbounded")}
    bulk = [pickle.dumps(part, pickle.HIGHEST_PROTOCOL) for part in (solved, ids, documents)]
    return Done(tally, batch.limits, batch.depths, pushed_out, scores, bulk)
