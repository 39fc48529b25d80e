"""A ranking in which documents can swap places, and the search for swaps that cost nothing."""

import numpy as np

from fair_fusion.core.arrays import Ints, extended, where
from fair_fusion.core.problem import Problem


class Swaps:
    """A ranking, with the unranked documents as further places that all cost the same.

    Attributes:
        docs: The document at each place. A lower number has a higher RRF score.
    """

    def __init__(self, problem: Problem, ranking: Ints) -> None:
        self.depth = problem.depth
        self._reach = problem.constraints.reach
        # A document numbered above all the ranked ones has none that it could displace.
        size = int(ranking.max()) + 1
        self.docs = extended(ranking, size)
        self._costs = problem.costs(np.arange(size), with_unranked=True)
        self._column = np.minimum(np.arange(size), self.depth)
        self._paid = self._costs[self.docs, self._column]

    def improvable(self, changed: Ints) -> list[int]:
        """The earlier place of every swap that is free of cost and involves a changed place."""
        docs = self.docs
        there = self._costs.take(docs[changed], axis=0).take(self._column, axis=1)
        here = self._costs.take(self._column[changed], axis=1).take(docs, axis=0)
        is_free = there - self._paid[changed, None] == (self._paid[:, None] - here).T
        first, second = np.divmod(where(is_free.ravel()), len(docs))
        first = changed[first]
        early = np.minimum(first, second)
        late = np.maximum(first, second)
        is_improvable = np.zeros(len(docs), bool)
        is_improvable[early[docs[late] < docs[early]]] = True
        return list(where(is_improvable[: self.depth]).tolist())

    def rivals(self, early: int) -> list[int]:
        """The later places with a higher RRF score that can swap with this one free of cost."""
        doc = self.docs[early]
        late = where(self.docs[early:] < doc)
        late += early
        swapped = self._costs[:, early][self.docs[late]] + self._costs[doc][self._column[late]]
        return list(late[swapped - self._paid[late] == self._paid[early]].tolist())

    def swap(self, early: int | Ints, late: int | Ints) -> None:
        docs = self.docs
        docs[early], docs[late] = docs[late], docs[early]
        self._paid[early] = self._costs[docs[early], early]
        self._paid[late] = self._costs[docs[late], self._column[late]]

    def comb(self, gap: int) -> None:
        """Make at once the free swaps between places `gap` apart, past the cutoffs."""
        early = np.arange(self._reach, min(self.depth, len(self.docs) - gap))
        late = early + gap
        forward = self._costs[self.docs[late], early]
        back = self._costs[self.docs[early], self._column[late]]
        free = forward + back == self._paid[early] + self._paid[late]
        free &= self.docs[early] > self.docs[late]
        free[gap:] &= ~free[:-gap]  # a place takes part in one swap at most
        self.swap(early[free], late[free])
