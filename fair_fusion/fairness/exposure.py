"""AWRF and NDKL: how far the groups' exposure in a ranking is from the target.

Unlabelled documents count on neither side. Over several attributes the value is their mean.
"""

from collections.abc import Iterator

import numpy as np

from fair_fusion.arrays import Floats, Ints
from fair_fusion.fairness.targets import Targets
from fair_fusion.pool import Pool


def awrf(targets: Targets, pool: Pool, ranking: Ints) -> float:
    attention = 1 / np.log2(np.maximum(np.arange(1, len(ranking) + 1), 2))
    values = []
    for target, member in _memberships(targets, pool, ranking):
        if not member.any() or not target.any():
            values.append(0.0)
            continue
        exposure = attention @ member / (attention @ member).sum()
        middle = (exposure + target) / 2
        values.append(1 - float(_kl(exposure, middle) + _kl(target, middle)) / 2)
    return float(np.mean(values))


def ndkl(targets: Targets, pool: Pool, ranking: Ints) -> float:
    discount = 1 / np.log2(np.arange(2, len(ranking) + 2))
    values = []
    for target, member in _memberships(targets, pool, ranking):
        counts = member.cumsum(axis=0)
        seen = counts.any(axis=1)
        if seen.any():
            mixes = counts[seen] / counts[seen].sum(axis=1, keepdims=True)
            values.append(float(np.average(_kl(mixes, target), weights=discount[seen])))
        else:  # the worst value that the target allows, as a 0 would flatter the run
            values.append(-float(np.log(target[target > 0].min(initial=1))) + 0.0)
    return float(np.mean(values))


def _kl(p: Floats, q: Floats) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        divergence: Floats = np.where(p > 0, p * np.log(p / q), 0).sum(axis=-1)
    return divergence


def _memberships(targets: Targets, pool: Pool, ranking: Ints) -> Iterator[tuple[Floats, Floats]]:
    """For each attribute: the target shares, and a table of positions by groups."""
    labels = targets.labels
    population = targets.population(pool) or labels.corpus_sizes()
    placed = [labels.kinds[kind] for kind in pool.kinds[ranking].tolist()]
    for attribute in labels.attributes:
        groups = [
            group
            for group in sorted(set(population).union(*placed))
            if labels.groups[group].labelled and labels.groups[group].attribute == attribute
        ]
        sizes = np.array([population[group] for group in groups], float)
        member = np.array([[group in own for group in groups] for own in placed], float)
        yield sizes / (sizes.sum() or 1), member.reshape(len(ranking), len(groups))
