"""How far the groups' exposure in a ranking is from the target, under one attribute."""

import math

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.evaluation.ranked import Mix

# In a target table, a ranked group without a share is taken to have this one.
_LEAST_SHARE = 1e-4


def trec_attention(length: int) -> Floats:
    """The TREC Fair Ranking tracks give the first two ranks the same."""
    return 1 / np.log2(np.maximum(np.arange(1, length + 1), 2))


def awrf(mix: Mix) -> float:
    if not mix.member.any() or not mix.sizes.any():
        return 0.0
    exposure = trec_attention(len(mix.member)) @ mix.member
    return 1 - float(_jensen_shannon(exposure / exposure.sum(), mix.target))


def ndkl(mix: Mix) -> float:
    """A ranked group that the target lacks gets one document in it, which keeps this finite."""
    sizes, member, _ = mix
    discount = 1 / np.log2(np.arange(2, len(member) + 2))
    one_document = _LEAST_SHARE if mix.is_of_shares else 1
    target = mix._replace(
        sizes=np.where(sizes > 0, sizes, one_document * member.any(axis=0))
    ).target
    counts = member.cumsum(axis=0)
    has_labels = counts.any(axis=1)
    if not has_labels.any():  # the worst value that the target allows, as a 0 would flatter the run
        return float(np.log(1 / target[target > 0].min(initial=1)))
    prefixes = counts[has_labels] / counts[has_labels].sum(axis=1, keepdims=True)
    return float(np.average(_kullback_leibler(prefixes, target), weights=discount[has_labels]))


def jsd(mixes: Floats, target: Floats) -> Floats:
    """For each row of shares: the Jensen-Shannon divergence from the target, in bits."""
    return _jensen_shannon(mixes, target) / math.log(2)


def nmd(mixes: Floats, target: Floats) -> Floats:
    """The normalised match distance, for groups that have an order."""
    distances: Floats = np.abs((mixes - target).cumsum(axis=1)).sum(axis=1)
    return distances / max(len(target) - 1, 1)


def rnod(mixes: Floats, target: Floats) -> Floats:
    """The root normalised order-aware divergence, likewise."""
    places = np.arange(len(target))
    weighted = (mixes - target) ** 2 @ np.abs(places[:, None] - places[target > 0])
    divergences: Floats = np.sqrt(weighted.mean(axis=1) / max(len(target) - 1, 1))
    return divergences


def _jensen_shannon(p: Floats, q: Floats) -> Floats:
    middle = (p + q) / 2
    return (_kullback_leibler(p, middle) + _kullback_leibler(q, middle)) / 2


def _kullback_leibler(p: Floats, q: Floats) -> Floats:
    """Along the last axis, in nats."""
    from scipy.special import rel_entr  # scipy is slow to import

    divergence: Floats = rel_entr(p, q).sum(axis=-1)
    return divergence
