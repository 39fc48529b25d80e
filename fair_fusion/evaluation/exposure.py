"""AWRF and NDKL: how far the groups' exposure in a ranking is from the target.

Unlabelled documents count on neither side. Over several attributes the value is their mean.
"""

from collections.abc import Iterator

import numpy as np

from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.pools.pools import Pool


def awrf(targets: Targets, pool: Pool, ranking: Ints) -> float:
    attention = 1 / np.log2(np.maximum(np.arange(1, len(ranking) + 1), 2))
    values = []
    for target, member in _memberships(targets, pool, ranking):
        if not member.any() or not target.any():
            values.append(0.0)
            continue
        exposure = attention @ member
        exposure /= exposure.sum()
        middle = (exposure + target) / 2
        jensen_shannon = (_divergence(exposure, middle) + _divergence(target, middle)) / 2
        values.append(1 - float(jensen_shannon))
    return float(np.mean(values))


def ndkl(targets: Targets, pool: Pool, ranking: Ints) -> float:
    """A ranked group that the target lacks gets one document in it, which keeps this finite."""
    discount = 1 / np.log2(np.arange(2, len(ranking) + 2))
    values = []
    for target, member in _memberships(targets, pool, ranking, least_size=1):
        counts = member.cumsum(axis=0)
        has_labels = counts.any(axis=1)
        if has_labels.any():
            mixes = counts[has_labels] / counts[has_labels].sum(axis=1, keepdims=True)
            divergences = _divergence(mixes, target)
            values.append(float(np.average(divergences, weights=discount[has_labels])))
        else:  # the worst value that the target allows, as a 0 would flatter the run
            smallest_share = target[target > 0].min(initial=1)
            values.append(float(np.log(1 / smallest_share)))
    return float(np.mean(values))


def _divergence(p: Floats, q: Floats) -> Floats:
    """Kullback-Leibler, along the last axis."""
    from scipy.special import rel_entr  # scipy is slow to import

    divergence: Floats = rel_entr(p, q).sum(axis=-1)
    return divergence


def _memberships(
    targets: Targets, pool: Pool, ranking: Ints, least_size: int = 0
) -> Iterator[tuple[Floats, Floats]]:
    """For each attribute: the target shares, and a table of positions by groups."""
    grouping = targets.grouping
    population = targets.population(targets.limits(pool).group_sizes) or grouping.corpus_sizes()
    groups_at = [grouping.kinds[kind] for kind in pool.kinds[ranking].tolist()]
    present = sorted(set(population).union(*groups_at))
    for attribute in grouping.attributes:
        column_of: dict[int, int] = {}
        for group in present:
            if grouping.groups[group].labelled and grouping.groups[group].attribute == attribute:
                column_of[group] = len(column_of)
        member = np.zeros((len(ranking), len(column_of)))
        for position, groups in enumerate(groups_at):
            for group in column_of.keys() & groups:
                member[position, column_of[group]] = 1
        sizes = np.array([max(population[group], least_size) for group in column_of], float)
        yield sizes / (sizes.sum() or 1), member
