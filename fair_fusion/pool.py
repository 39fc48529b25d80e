"""One query's documents, numbered by falling RRF score and then by id."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from fair_fusion.arrays import Ids, Ints
from fair_fusion.labels import Labels
from fair_fusion.problem import rank_table

RRF_CONSTANT = 60


@dataclass(frozen=True)
class Pool:
    query_id: str
    docs: Ids
    """The first `size` are the pool. Any others come from a run under audit alone."""
    size: int
    kinds: Ints
    group_sizes: Counter[int]
    """Within the pool."""
    lists: tuple[Ints, ...]
    """The inputs that have this query."""
    weights: Ints

    def ranks(self) -> Ints:
        return rank_table(self.lists, self.size)

    def numbered(self, docs: Sequence[str]) -> Ints:
        number = dict(zip(self.docs.tolist(), range(len(self.docs)), strict=True))
        return np.fromiter(map(number.__getitem__, docs), np.int32, len(docs))


def make_pool(
    query_id: str,
    inputs: Sequence[Sequence[str]],
    weights: Sequence[int],
    labels: Labels,
    audited: Sequence[Sequence[str]] = (),
) -> Pool:
    known = set(chain.from_iterable(inputs))
    by_id = sorted(known)
    position = dict(zip(by_id, range(len(by_id)), strict=True))
    lists = [np.fromiter(map(position.__getitem__, docs), np.int32, len(docs)) for docs in inputs]

    terms = np.zeros((len(by_id), len(lists)))
    for run, (given, weight) in enumerate(zip(lists, weights, strict=True)):
        terms[given, run] = weight / (RRF_CONSTANT + np.arange(1, len(given) + 1))
    # Summing in sorted order keeps the order of the runs out of the rounding.
    order = np.argsort(-np.sort(terms, axis=1).sum(axis=1), kind="stable")
    number = np.argsort(order).astype(np.int32)

    outside = sorted(set(chain.from_iterable(audited)) - known)
    docs = [*map(by_id.__getitem__, order.tolist()), *outside]
    kinds = labels.kinds_of(query_id, docs)
    return Pool(
        query_id,
        np.array(docs, object),
        len(by_id),
        kinds,
        labels.sizes(kinds[: len(by_id)].tolist()),
        tuple(number[given] for given in lists),
        np.array(weights, np.int64),
    )
