"""A request: the pipeline over a batch of one query, in the caller's thread."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.segments import Rankings, Segments
from fair_fusion.data.sorting import first_of_each
from fair_fusion.engine.findings import warn_of_findings
from fair_fusion.engine.pipeline import Pipeline, Row
from fair_fusion.engine.steering import steered
from fair_fusion.errors import collected_warnings
from fair_fusion.evaluation.scores import Scores
from fair_fusion.io.containers.listed import PADDING, warn_of_padding
from fair_fusion.io.hits import Hits
from fair_fusion.methods import METHODS
from fair_fusion.overall.ledger import Ledger
from fair_fusion.pools.lists import Lists
from fair_fusion.pools.tally import Tally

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
    ledger: Ledger | None,
) -> Answer:
    """`ids` has each of the lists' ids once, in rising order, and `kinds` their kinds.

    A ledger steers the ranking, and then gets what it gave each group.
    """
    tally = Tally()
    row_of = dict(zip(ids, range(len(ids)), strict=True))
    inputs = []
    given_scores = []
    for name, hits in zip(names, lists, strict=True):
        rows, its_scores = _numbered(name, hits, row_of, tally)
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
    if ledger is not None and METHODS[method].overall:
        solved[Row("fused")] = steered(batch, method, ledger.prices(pipeline.targets))
    judged = pipeline.run(batch, tally, solved=solved)
    scores = judged.scores[Row("fused")]
    if ledger is not None and scores.received is not None:
        ledger.record(batch, scores.received)
    with collected_warnings(quiet=True) as warnings:
        if PADDING in row_of:
            warn_of_padding("the request", ids)
        warn_of_findings(tally, pipeline.targets, names)
    ranked = batch.pools.ids(judged.solutions[Row("fused")].rankings.rows)
    # Where no hit has a label, the bounds have nothing to choose by.
    binding = bool(batch.limits.binding[0] and np.count_nonzero(kinds))
    return Answer(ranked, scores, binding, warnings)


def _numbered(name: str, hits: Hits, row_of: dict[str, int], tally: Tally) -> tuple[Ints, Floats]:
    rows = np.fromiter(map(row_of.__getitem__, hits.ids), np.intp, len(hits.ids))
    scores = np.full(len(rows), np.nan) if hits.scores is None else hits.scores
    if len(set(hits.ids)) == len(rows):
        return rows, scores
    is_first = first_of_each(rows)
    example = hits.ids[int(is_first.argmin())], QUERY_ID
    tally.add(("repeated", name), example, len(set(rows[~is_first].tolist())))
    return rows[is_first], scores[is_first]
