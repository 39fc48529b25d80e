"""Published re-rankers, as baselines. Each picks a top k from RRF's ranking; the rest follows."""

import heapq
import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.errors import InputError, option
from fair_fusion.methods.batch import Batch

FA_IR_ALPHA = 0.1


class _Query(NamedTuple):
    """Its documents are numbered in RRF's order. Unlabelled ones are a group like any other.

    Attributes:
        relevance: Each document's RRF score, as a part of the best one.
        groups: Their numbers in the job.
        shares: Each of those groups' target share.
        doc: With `group`, a place in `groups`, and `weight`: who belongs where, and how much.
    """

    k: int
    relevance: Floats
    groups: Ints
    shares: Floats
    doc: Ints
    group: Ints
    weight: Floats

    def by_document(self, by_group: Floats) -> Floats:
        """The sum over its groups of this value, times its relevance to that group."""
        values = np.bincount(self.doc, by_group[self.group] * self.weight, len(self.relevance))
        return values * self.relevance


def detconstsort(batch: Batch) -> Floats:
    """Geyik, Ambler and Kenthapadi, 2019, Algorithm 3. It ranks the whole pool."""
    return _with_tops(batch, _detconstsort)


def fa_ir(batch: Batch) -> Floats:
    """Zehlike, Bonchi, Castillo, Hajian, Megahed and Baeza-Yates, 2017, Algorithm 2."""
    if len(batch.targets.named) != 1:
        raise InputError(f"fa-ir protects one group, but {option('bound')} names several")
    ((group, shares),) = batch.targets.named.items()
    return _with_tops(batch, partial(_fa_ir, group, float(shares.low)))


def xquad(batch: Batch) -> Floats:
    """Santos, Macdonald and Ounis, 2010, with the groups as aspects."""
    return _with_tops(batch, partial(_xquad, float(batch.settings.balance)))


def pm2(batch: Batch) -> Floats:
    """Dang and Croft, 2012, with the groups as aspects."""
    return _with_tops(batch, partial(_pm2, float(batch.settings.balance)))


def _with_tops(batch: Batch, top_of: Callable[[_Query], list[int]]) -> Floats:
    pools, limits = batch.pools, batch.limits
    scores = np.zeros(len(pools.kinds))
    for query in range(len(pools.sizes)):
        rows = pools.documents.span(query)
        entries = limits.entries.span(query)
        groups = limits.group[entries]
        doc, group, weight = batch.targets.membership.members(pools.kinds[rows])
        relevance = pools.rrf[rows] / (pools.rrf[rows.start] or 1)
        members = doc, groups.searchsorted(group), np.ones(len(doc)) if weight is None else weight
        top = top_of(
            _Query(int(batch.k[query]), relevance, groups, limits.share[entries], *members)
        )
        scores[rows][top] = np.arange(len(top), 0, -1)
    return scores


def _detconstsort(query: _Query) -> list[int]:
    if len(query.doc) > len(query.relevance):
        raise InputError(
            "detconstsort needs each document in one group. With several attributes add "
            f"{option('intersect')}, or use {option('method', 'pm2')}"
        )
    top: list[tuple[int, int]] = []
    due = [_due_by(query, group) for group in where(query.shares > 0).tolist()]
    for last_rank, doc in heapq.merge(*due):
        # It passes the worse documents above it, as long as they are not due before its place.
        place = len(top)
        while place and top[place - 1][0] >= place and top[place - 1][1] > doc:
            place -= 1
        top.insert(place, (last_rank, doc))
    return [doc for _, doc in top]


def _due_by(query: _Query, group: int) -> Iterator[tuple[int, int]]:
    """The group's documents, each with the first prefix whose minimum asks for it."""
    for count, doc in enumerate(query.doc[query.group == group].tolist(), 1):
        yield math.ceil(count / query.shares[group] - 1e-9), doc


def _fa_ir(group: int, share: float, query: _Query) -> list[int]:
    is_protected = np.zeros(len(query.relevance), bool)
    is_protected[query.doc[(query.groups[query.group] == group) & (query.weight >= 0.5)]] = True
    protected = where(is_protected)[: query.k].tolist()
    others = where(~is_protected)[: query.k].tolist()
    top = []
    taken = 0
    for minimum in adjusted_minimums(query.k, share).tolist():
        if protected and (taken < minimum or not others or protected[0] < others[0]):
            top.append(protected.pop(0))
            taken += 1
        else:
            top.append(others.pop(0))
    return top


def minimums_at(k: int, share: float, alpha: float) -> Ints:
    """For each prefix, the fewest protected documents that pass a binomial test.

    >>> minimums_at(12, 0.5, 0.1).tolist()
    [0, 0, 0, 1, 1, 1, 2, 2, 3, 3, 3, 4]
    """
    minimums = np.zeros(k, np.int64)
    count = 0
    for length in range(1, k + 1):
        count += bool(bdtr(count, length, share) <= alpha)
        minimums[length - 1] = count
    return minimums


def chance_of_failing(minimums: Ints, share: float) -> float:
    """That a ranking which is drawn fairly misses at least one of these minimums."""
    chances = np.ones(1)  # of each count so far, with no miss
    for minimum in minimums.tolist():
        chances = np.convolve(chances, [1 - share, share])
        chances[:minimum] = 0
    return float(1 - chances.sum())


@lru_cache(maxsize=256)
def adjusted_minimums(k: int, share: float) -> Ints:
    """Those whose k tests together come nearest to failing a fair ranking one time in ten."""
    low, high = 0.0, FA_IR_ALPHA
    for _ in range(30):
        middle = (low + high) / 2
        if chance_of_failing(minimums_at(k, share, middle), share) < FA_IR_ALPHA:
            low = middle
        else:
            high = middle
    tables = [minimums_at(k, share, alpha) for alpha in (low, high)]
    return min(tables, key=lambda table: abs(chance_of_failing(table, share) - FA_IR_ALPHA))


def _xquad(balance: float, query: _Query) -> list[int]:
    uncovered = query.shares.copy()
    top: list[int] = []
    for _ in range(query.k):
        scores = (1 - balance) * query.relevance + balance * query.by_document(uncovered)
        scores[top] = -1
        top.append(int(scores.argmax()))
        its = query.doc == top[-1]
        uncovered[query.group[its]] *= 1 - query.relevance[top[-1]] * query.weight[its]
    return top


def _pm2(balance: float, query: _Query) -> list[int]:
    seats = np.zeros(len(query.shares))
    top: list[int] = []
    for _ in range(query.k if len(seats) else 0):
        quotients = query.shares / (2 * seats + 1)  # Sainte-Laguë's
        is_next = np.arange(len(seats)) == quotients.argmax()
        scores = query.by_document(quotients * np.where(is_next, balance, 1 - balance))
        scores[top] = -1
        top.append(int(scores.argmax()))
        its = query.doc == top[-1]
        seats[query.group[its]] += query.weight[its] / query.weight[its].sum()
    return top
