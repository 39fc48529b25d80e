"""Documents that leave every input: for all the queries, or for single ones."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Ints
from fair_fusion.data.columns import Texts
from fair_fusion.data.id_index import IdIndex
from fair_fusion.data.labels import Labels, keys
from fair_fusion.data.qrels import Qrels
from fair_fusion.data.run import Run


class Exclusions:
    """`queries` has the query of each of the `docs`. Without it, they leave every query.

    Attributes:
        source: Their file, or else a name for them.
    """

    def __init__(self, source: str, docs: Texts, queries: Texts | None = None) -> None:
        self.source = source
        self.docs = docs
        self.queries = queries
        self._index = IdIndex(docs if queries is None else keys(queries, docs))

    def __len__(self) -> int:
        return len(self.docs)

    def __repr__(self) -> str:
        """The same for the same documents, in whatever order and form they came."""
        listed = sorted(set(self._index.ids.to_pylist()))
        return hashlib.sha256(repr(listed).encode()).hexdigest()[:8]

    def from_run(self, run: Run) -> Run:
        query_ids = list(run.codes)
        return run.without(lambda lines: self._has(lines.doc, query_ids, lines.query))

    def from_labels(self, labels: Labels) -> Labels:
        """What leaves every query leaves the corpus too, whose shares may be the target."""
        if self.queries is not None or labels.index is None or labels.by_query:
            return labels
        rows = np.unique(labels.index.find(self.docs))
        corpus = np.array(labels.grouping.corpus)
        corpus -= np.bincount(labels.kinds.take(rows[rows >= 0]), minlength=len(corpus))
        return replace(labels, grouping=replace(labels.grouping, corpus=tuple(corpus.tolist())))

    def from_qrels(self, qrels: Qrels) -> Qrels:
        """For a target by relevance. The measures take the judgements as they are."""
        by_query = {}
        for query_id, judgements in qrels.by_query.items():
            docs = columns.texts([doc for doc, _, _ in judgements])
            is_excluded = self._has(docs, [query_id], np.zeros(len(docs), np.intp))
            by_query[query_id] = list(compress(judgements, ~is_excluded))
        return Qrels(qrels.name, by_query)

    def _has(self, docs: Texts, query_ids: Sequence[str], queries: Ints) -> Bools:
        """For each document, whose query is at that place of `query_ids`."""
        if self.queries is not None:
            docs = keys(columns.take(columns.texts(query_ids), queries), docs)
        return self._index.find(docs) >= 0
