"""A request: the pipeline over a batch of one query, in the caller's thread."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.pools import Lists
from fair_fusion.data.run import first_of_each
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.diagnostics import warn_of_diagnostics
from fair_fusion.engine.pipeline import Pipeline, RunKey
from fair_fusion.errors import collected_warnings
from fair_fusion.evaluation.scores import Scores
from fair_fusion.io.containers.listed import PADDING, warn_of_padding
from fair_fusion.serving.controller import Controller
from fair_fusion.serving.hits import Hits
from fair_fusion.serving.steering import steered

QUERY_ID = "1"


class Answer(NamedTuple):
    """`scores` has one query."""

    ids: list[str]
    scores: Scores
    binding: bool
    warnings: list[str]


def first_items(lists: Sequence[Hits]) -> dict[str, Any]:
    """For each id, its best hit in the first list that has it."""
    items: dict[str, Any] = {}
    for hits in reversed(lists):
        items.update(zip(reversed(hits.ids), reversed(hits.items), strict=True))
    return items


def answer(
    pipeline: Pipeline,
    names: Sequence[str],
    lists: Sequence[Hits],
    ids: list[str],
    kinds: Ints,
    controller: Controller | None,
) -> Answer:
    """`ids` has each of the lists' ids once, in rising order, and `kinds` their kinds.

    A controller steers the ranking, and then gets what it gave each group.
    """
    found = Diagnostics()
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    inputs = []
    given_scores = []
    for name, hits in zip(names, lists, strict=True):
        rows, its_scores = _numbered(name, hits, row_of, found)
        inputs.append(Rankings(rows, np.array([len(rows)])))
        given_scores.append(its_scores)
    documents = Segments(np.array([len(ids)]))
    batch = pipeline.prepare(
        Lists(
            [QUERY_ID], documents, ids, documents.position, kinds, inputs, given_scores, audited=[]
        )
    )

    pipeline.check_feasible([batch])
    (method,) = pipeline.methods
    solved = {}
    if controller is not None and method.overall:
        solved[RunKey("fused")] = steered(batch, method, controller.prices(pipeline.targets))
    judged = pipeline.run(batch, found, solved=solved)
    scores = judged.scores[RunKey("fused")]
    if controller is not None and scores.received is not None:
        controller.record(batch, scores.received)
    with collected_warnings(quiet=True) as warnings:
        if PADDING in row_of:
            warn_of_padding("the request", ids)
        warn_of_diagnostics(found, pipeline.targets, names)
    ranked = batch.pools.ids(judged.solutions[RunKey("fused")].rankings.rows)
    # Where no hit has a label, the bounds have nothing to choose by.
    binding = bool(batch.limits.binding[0] and np.count_nonzero(kinds))
    return Answer(ranked, scores, binding, warnings)


def _numbered(
    name: str, hits: Hits, row_of: dict[str, int], found: Diagnostics
) -> tuple[Ints, Floats]:
    rows = np.fromiter(map(row_of.__getitem__, hits.ids), np.intp, len(hits.ids))
    scores = np.full(len(rows), np.nan) if hits.scores is None else hits.scores
    if len(set(hits.ids)) == len(rows):
        return rows, scores
    is_first = first_of_each(rows)
    example = hits.ids[int(is_first.argmin())], QUERY_ID
    found.add(("repeated", name), example, len(set(rows[~is_first].tolist())))
    return rows[is_first], scores[is_first]
