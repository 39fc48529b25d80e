"""The tie rule: no swap that keeps cost and fairness may move a higher RRF score forward."""

import heapq

import numpy as np

from fair_fusion.arrays import Ints, extended
from fair_fusion.problem import Problem

_GAPS = np.geomspace(200, 1, 40).astype(int).tolist() * 2


def settle_ties(problem: Problem, ranking: Ints) -> Ints:
    """Make such swaps until none is left. Each lessens the inversions, so this ends."""
    board = _Board(problem, ranking)
    if problem.depth > max(_GAPS):  # cheap passes that leave the sweeps a tenth of their work
        for gap in _GAPS:
            board.comb(gap)
    changed = np.arange(problem.depth)
    while len(changed):
        changed = board.sweep(board.improvable(changed))
    return board.order[: problem.depth]


class _Board:
    """A ranking, with the unranked documents as further places that all share the last column."""

    def __init__(self, problem: Problem, ranking: Ints) -> None:
        self.depth, self.constraints = problem.depth, problem.constraints
        self.reach = self.constraints.reach
        # A document numbered above all the ranked ones has none that it could displace.
        self.order = extended(ranking, int(ranking.max()) + 1)
        self.places = np.arange(len(self.order))
        self.column = np.minimum(self.places, self.depth)
        self.costs = np.pad(problem.costs(self.places), ((0, 0), (0, 1)))
        self.by_column = np.ascontiguousarray(self.costs.T)
        self.paid = self.costs[self.order, self.column]
        self.counts = self.constraints.counts(ranking)

    def comb(self, gap: int) -> None:
        """Make at once the free swaps between places `gap` apart, past the cutoffs."""
        order, paid = self.order, self.paid
        early = (order[:-gap] > order[gap:])[self.reach : self.depth].nonzero()[0] + self.reach
        late = early + gap
        forward, back = self.costs[order[late], early], self.costs[order[early], self.column[late]]
        free = (forward + back == paid[early] + paid[late]).nonzero()[0]
        taken = np.zeros(len(order), bool)
        taken[late[free]] = True
        free = free[~taken[early[free]]]
        early, late = early[free], late[free]
        order[early], order[late] = order[late], order[early]
        paid[early], paid[late] = forward[free], back[free]

    def improvable(self, changed: Ints) -> list[int]:
        """The earlier place of every swap that is free of cost and involves a changed place."""
        there = self.costs[self.order[changed]].take(self.column, axis=1)
        there += self.by_column[self.column[changed]].take(self.order, axis=1)
        there -= self.paid
        docs, places = self.order.astype(np.int32), self.places.astype(np.int32)
        free = there == self.paid[changed, None]
        free &= (docs < docs[changed, None]) == (places > places[changed, None])
        row, other = np.divmod(np.flatnonzero(free), len(docs))
        early = np.minimum(changed[row], other)[changed[row] != other]
        return sorted(set(early[early < self.depth].tolist()))

    def sweep(self, pending: list[int]) -> Ints:
        """From the top down, give each place the best document it can have. Returns the changed."""
        order, column, paid = self.order, self.column, self.paid
        changed: set[int] = set()
        queued = set(pending)
        while pending:
            early = heapq.heappop(pending)
            doc, later = order[early], slice(early + 1, None)
            there = self.by_column[early].take(order[later]) + self.costs[doc].take(column[later])
            rivals = ((there - paid[later] == paid[early]) & (order[later] < doc)).nonzero()[0]
            if early < self.reach:
                rivals = rivals[self._keeps_fairness(early, rivals + early + 1)]
            if not len(rivals):
                continue
            late = int(rivals[order[later][rivals].argmin()]) + early + 1
            order[early], order[late] = order[late], doc
            paid[early], paid[late] = self.costs[order[early], early], self.costs[doc, column[late]]
            changed.update((early, late))
            if early < self.reach:
                self.counts = self.constraints.counts(order)
                changed.update(range(self.reach))  # new counts may allow other swaps
            if late < self.depth and late not in queued:
                queued.add(late)
                heapq.heappush(pending, late)
        return np.array(sorted(changed), np.intp)

    def _keeps_fairness(self, early: int, late: Ints) -> Ints:
        constraints = self.constraints
        member = constraints.member[constraints.kind[self.order[np.append(early, late)]]]
        crossed = (early < constraints.cutoff) & (late[:, None] >= constraints.cutoff)
        after = self.counts + crossed * (member[1:].astype(np.int32) - member[0])
        return np.flatnonzero(constraints.misses(after).sum(axis=1) <= constraints.allowance)
