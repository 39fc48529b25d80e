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
        docs: The ids. A request has them as a list.
        doc_of_row: Each row's place among them.
        kinds: Each row's kind.
        inputs: The runs to fuse, which make the pools.
        scores: Falling down each input's lists. NaN for a list that only its ranks order.
        audited: Runs to evaluate against those pools.
        reranked: Runs to make fair against those pools.
        outside_pool: How many lines `pooled` took from each of those.
        is_masked: For each row, whether a run gave it a masked score. None if none has one.
    """

    query_ids: list[str]
    documents: Segments
    docs: Texts | list[str]
    doc_of_row: Ints
    kinds: Ints
    inputs: list[Rankings]
    scores: list[Floats]
    audited: list[Rankings]
    reranked: Sequence[Rankings] = ()
    outside_pool: Sequence[int] = ()
    is_masked: Bools | None = None

    def pooled(self, input_depth: int | None) -> "Lists":
        """With the inputs cut, and only the rows that they or an audited run still have."""
        if input_depth is None and not self.reranked:
            return self
        depth = input_depth or len(self.kinds)
        inputs = [run.cut(np.full(len(run), depth)) for run in self.inputs]
        is_kept = np.zeros(len(self.kinds), bool)
        for run in inputs + self.audited:
            is_kept[run.rows] = True
        new_row = is_kept.cumsum() - 1

        def renumbered(run: Rankings) -> Rankings:
            stays = is_kept.take(run.rows)
            return Rankings(new_row.take(run.rows[stays]), run.sum(stays), run.samples)

        return self._replace(
            documents=Segments(self.documents.sum(is_kept)),
            doc_of_row=self.doc_of_row[is_kept],
            kinds=self.kinds[is_kept],
            inputs=list(map(renumbered, inputs)),
            scores=[
                scores[run.position < depth]
                for run, scores in zip(self.inputs, self.scores, strict=True)
            ],
            audited=list(map(renumbered, self.audited)),
            reranked=list(map(renumbered, self.reranked)),
            outside_pool=[int(np.count_nonzero(~is_kept[run.rows])) for run in self.reranked],
            is_masked=None if self.is_masked is None else self.is_masked[is_kept],
        )

    def ids(self, rows: Ints) -> list[str]:
        if isinstance(self.docs, list):
            return list(map(self.docs.__getitem__, self.doc_of_row.take(rows).tolist()))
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
    reranked: list[Rankings]
    lengths: Ints
    longest: Ints
    weights: Ints
    ranks: Ints
    lists: Lists
    row_in_lists: Ints
    is_masked: Bools | None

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
        return rankings.mean(lambda sample: self.footrules_of_ranks(sample.ranks(self.documents)))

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
        reranked=[run.with_rows(new_row.take(run.rows)) for run in lists.reranked],
        lengths=lengths,
        longest=np.maximum.reduce(lengths),
        weights=(lengths > 0) * np.array(weights, np.int64)[:, None],
        ranks=np.array([run.ranks(documents) for run in inputs]),
        lists=lists,
        row_in_lists=order,
        is_masked=None if lists.is_masked is None else lists.is_masked.take(order),
    )


def rrf_scores(
    runs: Sequence[Rankings], weights: Sequence[int], rows: int, constant: float
) -> Floats:
    """Reciprocal rank fusion: for each row, the sum of weight / (constant + rank)."""
    terms = np.zeros((rows, len(runs)))
    for column, (run, weight) in enumerate(zip(runs, weights, strict=True)):
        terms[run.rows, column] = weight / (run.position + (constant + 1))
    return sum_of_runs(terms)
