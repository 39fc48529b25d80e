"""The documents that explain each ranking's top, with their rank in every list."""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Ints
from fair_fusion.data.columns import Texts
from fair_fusion.data.pools import Pools
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.methods import Method
from fair_fusion.methods.batch import Batch
from fair_fusion.methods.closest import by_scores


class Documents(NamedTuple):
    """Each query's top k, then what the bounds displaced from it. A rank of 0 means not ranked.

    The unbounded ranking is the same method's, or in an audit RRF's.

    Attributes:
        input_ranks: Inputs by documents.
    """

    queries: Segments
    ids: Texts
    kinds: Ints
    ranks: Ints
    unbounded_ranks: Ints
    rrf_ranks: Ints
    input_ranks: Ints


def continued(batch: Batch, method: Method, rankings: Rankings) -> Rankings:
    """A ranking without bounds, and after it the rest of the pool: by score, or else by RRF."""
    has_own_scores = method.by_scores and not method.reranks
    order = by_scores(batch, batch.scores_by(method) if has_own_scores else batch.pools.rrf)
    return order.sorted_by(rankings.ranks(batch.pools.documents))


def displaced(pools: Pools, rankings: Rankings, unbounded: Rankings, k: Ints) -> Rankings:
    """The documents of the unbounded top k that the ranking's lacks."""
    in_top = np.zeros(len(pools.kinds), bool)
    in_top[rankings.cut(k).rows] = True
    other_top = unbounded.cut(k)
    return other_top.only(~in_top[other_top.rows])


def first_changed(rankings: Rankings, unbounded: Rankings) -> Bools:
    """For each query, whether any of its rankings starts with another document."""
    firsts = rankings.cut(np.ones(len(unbounded), np.int64))
    query = firsts.query // firsts.samples
    is_other = firsts.rows != unbounded.rows.take(unbounded.starts.take(query))
    return np.bincount(query[is_other], minlength=len(unbounded)) > 0


def documents_of(pools: Pools, rankings: Rankings, unbounded: Rankings, k: Ints) -> Documents:
    parts = [rankings.cut(k), displaced(pools, rankings, unbounded, k)]
    by_query = np.concatenate([part.query for part in parts]).argsort(kind="stable")
    rows = np.concatenate([part.rows for part in parts])[by_query]

    def ranks_in(run: Rankings) -> Ints:
        ranks = np.zeros(len(pools.kinds), np.int32)
        ranks[run.rows] = run.position + 1
        return ranks.take(rows)

    return Documents(
        Segments(parts[0].lengths + parts[1].lengths),
        pools.id_column(rows),
        pools.kinds[rows],
        ranks_in(rankings),
        ranks_in(unbounded),
        ranks_in(pools.in_rrf_order()),
        np.array([ranks_in(run) for run in pools.inputs]),
    )
