"""A batch of queries, with each one's documents in the order of their RRF scores."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Floats, Ints, inverse
from fair_fusion.data.columns import Texts
from fair_fusion.data.features import sum_of_runs
from fair_fusion.data.segments import Rankings, Segments


class Lists(NamedTuple):
    """There is a row for each query and each document in any of its lists, by rising id.

    Attributes:
        documents: Each query's rows.
        docs: The ids. A request has them as a list, with one for each row.
        doc_of_row: Each row's place among them.
        kinds: Each row's kind.
        inputs: The runs to fuse, which make the pools.
        scores: Falling down each input's lists. NaN for a list that only its ranks order.
        audited: Runs to evaluate against those pools.
    """

    query_ids: list[str]
    documents: Segments
    docs: Texts | list[str]
    doc_of_row: Ints
    kinds: Ints
    inputs: list[Rankings]
    scores: list[Floats]
    audited: list[Rankings]

    def ids(self, rows: Ints) -> list[str]:
        if isinstance(self.docs, list):
            return list(map(self.docs.__getitem__, rows.tolist()))
        return list(self.id_column(rows).to_pylist())

    def id_column(self, rows: Ints) -> Texts:
        """The same in Arrow. A request has no such column."""
        return columns.take(self.docs, self.doc_of_row.take(rows))


RRF_CONSTANT = 60


@dataclass(frozen=True)
class Pools:
    """There is a row for each query and document: by falling RRF score, and then by rising id.

    Attributes:
        documents: Each query's rows. Its pool comes first, and then what only audited runs have.
        sizes: Of each query's pool.
        kinds: Each row's kind.
        rrf: Each row's RRF score.
        inputs: The runs to fuse, whose scores are in `lists`.
        lengths: Inputs by queries: how long each list is.
        longest: Of each query's lists.
        weights: Inputs by queries: a whole number, which is 0 where the input lacks the query.
        ranks: Inputs by rows.
        lists: What the batch was made from.
        row_in_lists: Where each row stands there.
    """

    query_ids: list[str]
    documents: Segments
    sizes: Ints
    kinds: Ints
    rrf: Floats
    inputs: list[Rankings]
    audited: list[Rankings]
    lengths: Ints
    longest: Ints
    weights: Ints
    ranks: Ints
    lists: Lists
    row_in_lists: Ints

    def ids(self, rows: Ints) -> list[str]:
        return self.lists.ids(self.row_in_lists.take(rows))

    def id_column(self, rows: Ints) -> Texts:
        return self.lists.id_column(self.row_in_lists.take(rows))

    def in_pool(self) -> Bools:
        return self.rrf >= 0

    def in_rrf_order(self) -> Rankings:
        everything = Rankings(np.arange(len(self.kinds)), self.documents.lengths)
        return everything.cut(self.sizes) if self.audited else everything

    def footrules(self, rankings: Rankings) -> Ints:
        """Each query's weighted distance from its inputs."""
        return self.footrules_of_ranks(rankings.ranks(self.documents))

    def footrules_of_ranks(self, ranks: Ints) -> Ints:
        shifts = np.abs(self.ranks - ranks)
        if self.audited:  # a document from outside the pool only takes up a place
            shifts *= self.in_pool()
        distances: Ints = np.add.reduce(self.documents.sum(shifts) * self.weights, axis=0)
        return distances


def make_pools(lists: Lists, weights: Sequence[int]) -> Pools:
    """`weights` has one whole number per input."""
    documents = lists.documents
    scores = rrf_scores(lists.inputs, weights, len(lists.kinds), RRF_CONSTANT)
    sizes = documents.lengths
    if lists.audited:
        is_outside = np.ones(len(scores), bool)
        for run in lists.inputs:
            is_outside[run.rows] = False
        scores[is_outside] = -1
        sizes = sizes - documents.sum(is_outside)

    order = documents.order(-scores)
    new_row = inverse(order)
    inputs = [run.with_rows(new_row.take(run.rows)) for run in lists.inputs]
    lengths = np.array([run.lengths for run in inputs])
    return Pools(
        query_ids=lists.query_ids,
        documents=documents,
        sizes=sizes,
        kinds=lists.kinds.take(order),
        rrf=scores.take(order),
        inputs=inputs,
        audited=[run.with_rows(new_row.take(run.rows)) for run in lists.audited],
        lengths=lengths,
        longest=np.maximum.reduce(lengths),
        weights=(lengths > 0) * np.array(weights, np.int64)[:, None],
        ranks=np.array([run.ranks(documents) for run in inputs]),
        lists=lists,
        row_in_lists=order,
    )


def rrf_scores(
    runs: Sequence[Rankings], weights: Sequence[int], rows: int, constant: float
) -> Floats:
    """Reciprocal rank fusion: for each row, the sum of weight / (constant + rank)."""
    terms = np.zeros((rows, len(runs)))
    for column, (run, weight) in enumerate(zip(runs, weights, strict=True)):
        terms[run.rows, column] = weight / (run.position + (constant + 1))
    return sum_of_runs(terms)
