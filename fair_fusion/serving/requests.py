"""A request: the pipeline over a batch of one query, in the caller's thread."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, has_repeats
from fair_fusion.data.pools import Lists
from fair_fusion.data.run import first_of_each
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.diagnostics import warn_of_diagnostics
from fair_fusion.engine.documents import continued
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import FUSED, Pipeline
from fair_fusion.engine.solving import solve_without_bounds
from fair_fusion.errors import collected_warnings
from fair_fusion.evaluation.scores import Scores
from fair_fusion.io.containers.listed import PADDING, warn_of_padding
from fair_fusion.io.near_misses import check_request_ids
from fair_fusion.methods import Method
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.optimize.hosting import serving
from fair_fusion.options.weights import Weights
from fair_fusion.serving.hits import Hits
from fair_fusion.serving.result import Ranks
from fair_fusion.serving.steering import Contenders, steered

QUERY_ID = "1"


class Request(NamedTuple):
    """`ids` has each of the lists' ids once, in rising order, and `kinds` their kinds.

    Attributes:
        weights: In the order of its lists.
        deadline: By `time.monotonic`.
    """

    names: Sequence[str]
    lists: Sequence[Hits]
    ids: list[str]
    kinds: Ints
    weights: Weights
    deadline: float = math.inf


class Answer(NamedTuple):
    """For one query. `ruled` is the batch under its rules. Only prices leave `contenders`."""

    batch: Batch
    ruled: Batch
    solutions: Solutions
    scores: Scores
    contenders: Contenders | None
    warnings: list[str]

    def ranks(self, method: Method) -> Ranks:
        pools = self.batch.pools
        rows = self.solutions.rankings.rows
        with serving():
            batch = replace(self.batch, deadline=math.inf)
            plain = solve_without_bounds(batch, method, self.solutions)
        unbounded = continued(self.batch, method, plain.rankings).ranks(pools.documents)
        by_input = np.where(pools.ranks <= pools.lengths, pools.ranks, 0)[:, rows].T.tolist()
        return Ranks(unbounded[rows].tolist(), [[rank or None for rank in its] for its in by_input])


def first_items(lists: Sequence[Hits]) -> dict[str, Any]:
    """For each id, its best hit in the first list that has it."""
    items: dict[str, Any] = {}
    for hits in reversed(lists):
        items.update(zip(reversed(hits.ids), reversed(hits.items), strict=True))
    return items


def answer(pipeline: Pipeline, request: Request, prices: Floats | None, seed: int) -> Answer:
    """`prices` has one for each kind, if they steer the ranking."""
    names, lists, ids, kinds, weights, deadline = request
    found = Diagnostics()
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    inputs = []
    given_scores = []
    for name, hits in zip(names, lists, strict=True):
        rows, its_scores = _numbered(name, hits, row_of, found)
        inputs.append(Rankings(rows, np.array([len(rows)])))
        given_scores.append(its_scores)
    documents = Segments(np.array([len(ids)]))
    numbered = Lists(
        [QUERY_ID], documents, ids, documents.position, kinds, inputs, given_scores, audited=[]
    )
    if masked := {doc for hits in lists for doc in hits.masked}:
        numbered = numbered._replace(is_masked=np.array([doc in masked for doc in ids]))
    batch = pipeline.prepare(numbered, weights, deadline)

    (method,) = pipeline.methods
    (ruled,) = pipeline.for_each_method(batch)
    pipeline.check_feasible([ruled])
    solved = {}
    contenders = None
    if prices is not None:
        solved[FUSED], contenders = steered(ruled, method, prices, seed)
    solutions, scores = pipeline.run(batch, [ruled], found, solved, finds_conflict=False)
    with collected_warnings(quiet=True) as warnings:
        if PADDING in row_of:
            warn_of_padding("the request", ids)
        check_request_ids(ids, row_of)
        warn_of_diagnostics(found, pipeline.targets, names)
    return Answer(batch, ruled, solutions[FUSED], scores[FUSED], contenders, warnings)


def _numbered(
    name: str, hits: Hits, row_of: dict[str, int], found: Diagnostics
) -> tuple[Ints, Floats]:
    rows = np.fromiter(map(row_of.__getitem__, hits.ids), np.intp, len(hits.ids))
    scores = np.full(len(rows), np.nan) if hits.scores is None else hits.scores
    if not has_repeats(rows):
        return rows, scores
    is_first = first_of_each(rows)
    example = hits.ids[int(is_first.argmin())], QUERY_ID
    found.add(("repeated", name), example, len(set(rows[~is_first].tolist())))
    return rows[is_first], scores[is_first]


def drawn_from(job: Job, count: int) -> list[Request]:
    """Some of a job's queries, drawn by their traffic."""
    chances = job.traffic / job.traffic.sum()
    drawn = np.random.default_rng(0).choice(job.query_ids, count, p=chances).tolist()
    names, weights = job.names["input"], job.targets.settings.weights
    wanted = set(drawn)
    requests = {}
    for lists in job.shards.lists():
        for query, query_id in enumerate(lists.query_ids):
            if query_id in wanted:
                rows = np.arange(*lists.documents.starts[query : query + 2])
                by_input = [lists.ids(run.rows[run.span(query)]) for run in lists.inputs]
                hits = [Hits(ids, ids, None) for ids in by_input]
                requests[query_id] = Request(
                    names, hits, lists.ids(rows), lists.kinds[rows], weights
                )
    return [requests[query_id] for query_id in drawn]
