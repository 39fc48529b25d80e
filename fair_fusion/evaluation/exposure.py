"""AWRF and NDKL: how far the groups' exposure in a ranking is from the target.

Unlabelled documents count on neither side. Over several attributes the value is their mean.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Floats, Ints


class Mix(NamedTuple):
    """One attribute's groups in a ranking.

    Attributes:
        sizes: Of the groups, in what the target is taken from.
        member: Positions by groups.
    """

    sizes: Floats
    member: Floats


def awrf(mixes: Iterable[Mix]) -> float:
    values = []
    for sizes, member in mixes:
        attention = 1 / np.log2(np.maximum(np.arange(1, len(member) + 1), 2))
        target = sizes / (sizes.sum() or 1)
        if not member.any() or not target.any():
            values.append(0.0)
            continue
        exposure = attention @ member
        exposure /= exposure.sum()
        middle = (exposure + target) / 2
        jensen_shannon = (_divergence(exposure, middle) + _divergence(target, middle)) / 2
        values.append(1 - float(jensen_shannon))
    return float(np.mean(values))


def ndkl(mixes: Iterable[Mix]) -> float:
    """A ranked group that the target lacks gets one document in it, which keeps this finite."""
    values = []
    for sizes, member in mixes:
        discount = 1 / np.log2(np.arange(2, len(member) + 2))
        sizes = np.where(sizes > 0, sizes, member.any(axis=0))
        target = sizes / (sizes.sum() or 1)
        counts = member.cumsum(axis=0)
        has_labels = counts.any(axis=1)
        if has_labels.any():
            prefixes = counts[has_labels] / counts[has_labels].sum(axis=1, keepdims=True)
            divergences = _divergence(prefixes, target)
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


def mixes_of(targets: Targets, limits: Limits, query: int, kinds: Ints) -> Iterator[Mix]:
    """For each attribute, of a ranking that has these kinds."""
    sizes = np.zeros(len(targets.grouping.groups))
    if targets.fixed is not None:
        sizes[:] = targets.fixed.size
    else:
        entries = limits.entries.span(query)
        sizes[limits.group[entries]] = limits.size[entries]
    if not sizes.any():
        sizes[:] = targets.corpus_sizes()

    position, group = targets.membership.members(kinds)
    is_present = sizes > 0
    is_present[group] = True
    for attribute in range(len(targets.grouping.attributes)):
        is_column = is_present & targets.labelled & (targets.attribute == attribute)
        member = np.zeros((len(kinds), is_column.sum()))
        counted = is_column[group]
        member[position[counted], is_column.cumsum()[group[counted]] - 1] = 1
        yield Mix(sizes[is_column], member)
