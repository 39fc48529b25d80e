"""A ranking in which documents can swap places, and the search for swaps that cost nothing."""

import numpy as np

from fair_fusion.core.arrays import Bools, Ints, extended, where
from fair_fusion.core.problem import BLOCK_CELLS, Problem, placing_cost


class Swaps:
    """A ranking, with the unranked documents as further places that all cost the same.

    Attributes:
        docs: The document at each place. A lower number has a higher RRF score.
        ranks: Runs by places: the weighted ranks of the document there.
        places: Runs by places: the weighted place.
        paid: What the document at each place costs there.
    """

    def __init__(self, problem: Problem, ranking: Ints) -> None:
        self.depth = problem.depth
        self.reach = problem.constraints.reach
        # A document numbered above all the ranked ones has none that it could displace.
        size = int(ranking.max()) + 1
        self.docs = extended(ranking, size).astype(np.min_scalar_type(-size))
        self.numbers = np.arange(size, dtype=self.docs.dtype)
        self.ranks, places = problem.weighted_ranks(self.docs)
        self.places = places.take(np.minimum(np.arange(size), self.depth), axis=1)
        self.paid = placing_cost(self.ranks, self.places)

    def comb(self, gap: int) -> None:
        """Make at once the free swaps between places `gap` apart, past the cutoffs."""
        end = min(self.depth, len(self.docs) - gap)
        if end <= self.reach:
            return
        early = slice(self.reach, end)
        late = slice(self.reach + gap, end + gap)
        forward = placing_cost(self.ranks[:, late], self.places[:, early])
        back = placing_cost(self.ranks[:, early], self.places[:, late])
        free = forward + back == self.paid[early] + self.paid[late]
        free &= self.docs[early] > self.docs[late]
        free[gap:] &= ~free[:-gap]  # a place takes part in one swap at most

        pairs = where(free)
        if not len(pairs):
            return
        places = np.concatenate([pairs, pairs + gap]) + self.reach
        partners = np.concatenate([pairs + gap, pairs]) + self.reach
        self.docs[places] = self.docs[partners]
        self.ranks[:, places] = self.ranks.take(partners, axis=1)
        self.paid[places] = np.concatenate([forward[pairs], back[pairs]])

    def improvable(self, changed: Ints) -> list[int]:
        """The earlier place of every swap that is free of cost and involves a changed place."""
        found = np.zeros(len(self.docs), bool)
        all_changed = len(changed) == self.depth == changed[-1] + 1
        rows = BLOCK_CELLS // self.ranks.size + 1
        for start in range(0, len(changed), rows):
            block = changed[start : start + rows]
            # If every place has its turn, each pair need only be seen from its earlier place.
            rest = slice(start if all_changed else 0, None)
            free = self._free_of_cost(block, rest)
            comes_later = self.numbers[rest] > self.numbers[block, None]
            scores_higher = self.docs[rest] < self.docs[block, None]
            found[block] |= (free & comes_later & scores_higher).any(axis=1)
            if not all_changed:
                comes_earlier = self.numbers < self.numbers[block, None]
                found |= (free & comes_earlier & ~scores_higher).any(axis=0)
        places: list[int] = where(found[: self.depth]).tolist()
        return places

    def rivals(self, early: int) -> list[int]:
        """The later places with a higher RRF score that can swap with this one free of cost."""
        later = slice(early, None)
        (is_free,) = self._free_of_cost(slice(early, early + 1), later)
        is_rival = is_free & (self.docs[later] < self.docs[early])
        return [early + offset for offset in where(is_rival).tolist()]

    def swap(self, early: int, late: int) -> None:
        pair = slice(early, late + 1, late - early)
        self.docs[pair] = self.docs[pair][::-1]
        self.ranks[:, pair] = self.ranks[:, pair][:, ::-1]
        self.paid[pair] = placing_cost(self.ranks[:, pair], self.places[:, pair])

    def _free_of_cost(self, these: Ints | slice, those: slice) -> Bools:
        """These places by those: whether swapping their documents keeps the cost."""
        swapped = placing_cost(self.ranks[:, these, None], self.places[:, None, those])
        swapped += placing_cost(self.ranks[:, None, those], self.places[:, these, None])
        swapped -= self.paid[those]
        free: Bools = swapped == self.paid[these, None]
        return free
