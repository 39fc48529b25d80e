"""Ways of scoring. Each gives every row of a batch a number, and higher is better."""

from collections.abc import Sequence

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.features import features, normalised, sum_of_runs
from fair_fusion.data.pools import RRF_CONSTANT, rrf_scores
from fair_fusion.errors import InputError, option
from fair_fusion.methods.batch import Batch

_PERSISTENCE = 0.95
_LARGEST_COPELAND_POOL = 20_000
_BLOCK = 128


def rrf(batch: Batch) -> Floats:
    """Reciprocal rank fusion: the sum of weight / (constant + rank)."""
    constant = batch.settings.rrf_k
    if constant == RRF_CONSTANT:
        return batch.pools.rrf
    return rrf_scores(batch.pools.inputs, batch.weights, len(batch.pools.kinds), constant)


def combsum(batch: Batch) -> Floats:
    """The weighted sum of the normalised scores."""
    runs = zip(batch.pools.inputs, batch.pools.lists.scores, strict=True)
    return _weighted_sum(batch, [normalised(*run, batch.settings.norm) for run in runs])


def combmnz(batch: Batch) -> Floats:
    """CombSUM, times the number of runs that have the document. A weight of 0 has no vote."""
    return combsum(batch) * _votes(batch)


def borda(batch: Batch) -> Floats:
    """Aslam and Montague, 2001: of n documents, a list gives its first n points, the next n - 1.

    Those that it omits share the points that are left. That share is counted as 0 here, and taken
    off the others' points, which keeps the order.
    """
    sizes = batch.pools.sizes
    points = [
        run.spread(sizes - (sizes - run.lengths + 1) / 2) - run.position
        for run in batch.pools.inputs
    ]
    return _weighted_sum(batch, points)


def isr(batch: Batch) -> Floats:
    """Mourão, Martins and Magalhães, 2015: the sum of 1 / rank², times the runs that have it."""
    terms = [1 / (run.position + 1.0) ** 2 for run in batch.pools.inputs]
    return _weighted_sum(batch, terms) * _votes(batch)


def rbc(batch: Batch) -> Floats:
    """Bailey, Moffat, Scholer and Thomas, 2017: the sum of the chances of stopping at its rank."""
    chances = (1 - _PERSISTENCE) * _PERSISTENCE ** np.arange(batch.pools.longest.max())
    return _weighted_sum(batch, [chances.take(run.position) for run in batch.pools.inputs])


def copeland(batch: Batch) -> Floats:
    """How many documents it beats by a weighted majority, less how many beat it."""
    pools = batch.pools
    if pools.sizes.max() > _LARGEST_COPELAND_POOL:
        query = int(pools.sizes.argmax())
        raise InputError(
            f"query {pools.query_ids[query]}: copeland compares every pair, and takes "
            f"{_LARGEST_COPELAND_POOL:,} documents at most, not {pools.sizes[query]:,}. Cut the "
            f"runs with {option('input_depth', 1000)}, or use {option('method', 'borda')}"
        )
    scores = np.zeros(len(pools.kinds))
    for query in range(len(pools.sizes)):
        rows = pools.documents.span(query)
        scores[rows] = _wins_less_losses(pools.ranks[:, rows].astype(np.int16), batch.weights)
    return scores


def _wins_less_losses(ranks: Ints, weights: Sequence[int]) -> Ints:
    """`ranks` is runs by documents. Each pair is compared once, in blocks that fit a cache."""
    size = ranks.shape[1]
    margin_type = np.min_scalar_type(-sum(weights) - 1)
    totals = np.zeros(size, np.int64)
    for start in range(0, size, _BLOCK):
        end = min(start + _BLOCK, size)
        margins = np.zeros((end - start, size - start), margin_type)
        for run, weight in zip(ranks, weights, strict=True):
            mine, theirs = run[start:end, None], run[start:]
            votes = (mine < theirs).view(np.int8) - (mine > theirs).view(np.int8)
            margins += votes if weight == 1 else votes * margin_type.type(weight)
        outcomes = np.sign(margins)
        totals[start:end] += outcomes.sum(axis=1, dtype=np.int16)
        totals[end:] -= outcomes[:, end - start :].sum(axis=0, dtype=np.int16)
    return totals


def of_reranked(number: int, batch: Batch) -> Floats:
    """What RRF makes of that one run. The documents that it omits follow in their own order."""
    pools = batch.pools
    return rrf_scores([pools.reranked[number]], [1], len(pools.kinds), RRF_CONSTANT)


def _votes(batch: Batch) -> Floats:
    votes = np.zeros(len(batch.pools.kinds))
    for run, weight in zip(batch.pools.inputs, batch.weights, strict=True):
        votes[run.rows] += weight > 0
    return votes


def learned(batch: Batch) -> Floats:
    """The sum of each run's features, at the weights that a model has learned."""
    assert batch.learned is not None
    pools = batch.pools
    terms = features(pools.inputs, pools.lists.scores, len(pools.kinds))
    terms *= pools.documents.spread(batch.learned)
    return sum_of_runs(terms.sum(axis=2))


def _weighted_sum(batch: Batch, terms: list[Floats]) -> Floats:
    """`terms` has a value down each input. What an input omits gets 0 from it."""
    table = np.zeros((len(batch.pools.kinds), len(terms)))
    for column, run in enumerate(batch.pools.inputs):
        table[run.rows, column] = terms[column] * batch.weights[column]
    return sum_of_runs(table)
