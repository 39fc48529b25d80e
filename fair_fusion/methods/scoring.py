"""Ways of scoring. Each gives every row of a batch a number, and higher is better."""

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.features import features, normalised, sum_of_runs
from fair_fusion.data.pools import RRF_CONSTANT, rrf_scores
from fair_fusion.methods.batch import Batch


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
    votes = np.zeros(len(batch.pools.kinds))
    for run, weight in zip(batch.pools.inputs, batch.weights, strict=True):
        votes[run.rows] += weight > 0
    return combsum(batch) * votes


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
