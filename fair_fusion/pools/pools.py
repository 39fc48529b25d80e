"""One query's documents, numbered by falling RRF score and then by id."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ids, Ints
from fair_fusion.core.footrule import rank_table
from fair_fusion.core.problem import RRF_CONSTANT
from fair_fusion.pools.lists import QueryLists


class Pool(NamedTuple):
    """Every ranking here holds positions in `docs`.

    Attributes:
        docs: The first `size` are the pool. Any others come from a run under audit alone.
        kinds: The kind of each of `docs`.
        inputs: Each input's ranking, or None where it lacks the query. So for `audited`.
        lists: The inputs that have the query.
        weights: The weights of `lists`. So for `scores`.
        ranks: Each pool document's rank (rows) in each of `lists` (columns).
    """

    query_id: str
    docs: Ids
    size: int
    kinds: Ints
    inputs: tuple[Ints | None, ...]
    audited: tuple[Ints | None, ...]
    lists: tuple[Ints, ...]
    weights: Ints
    scores: tuple[Floats | None, ...]
    ranks: Ints


def make_pool(query: QueryLists, weights: Sequence[int]) -> Pool:
    """`weights` has one whole number per input."""
    lists = []
    weights_present = []
    scores_present = []
    for ranking, weight, its_scores in zip(query.inputs, weights, query.scores, strict=True):
        if ranking is not None:
            lists.append(ranking)
            weights_present.append(weight)
            scores_present.append(its_scores)
    list_weights = np.array(weights_present, np.int64)
    ranks = rank_table(lists, len(query.docs))
    is_ranked = ranks <= np.array(list(map(len, lists)))

    terms = np.ascontiguousarray(is_ranked * list_weights / (RRF_CONSTANT + ranks))
    terms.sort(axis=1)  # which keeps the order of the runs out of the rounding
    scores = np.add.reduce(terms, axis=1)
    size = len(query.docs)
    if query.audited:
        in_pool = is_ranked.any(axis=1)
        scores[~in_pool] = -1
        size = int(in_pool.sum())

    order = (-scores).argsort(kind="stable")
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    inputs = _renumbered(query.inputs, number)
    return Pool(
        query_id=query.query_id,
        docs=query.docs.take(order),
        size=size,
        kinds=query.kinds.take(order),
        inputs=inputs,
        audited=_renumbered(query.audited, number),
        lists=tuple([ranking for ranking in inputs if ranking is not None]),
        weights=list_weights,
        scores=tuple(scores_present),
        ranks=ranks.T.take(order[:size], axis=1).T,
    )


def _renumbered(rankings: Sequence[Ints | None], number: Ints) -> tuple[Ints | None, ...]:
    return tuple([None if ranking is None else number.take(ranking) for ranking in rankings])
