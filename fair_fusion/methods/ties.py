"""The tie rule: no swap that keeps cost and fairness may move a higher RRF score forward."""

import heapq

import numpy as np

from fair_fusion.data.arrays import Bools, Ints, extended, where
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.optimize.problem import BLOCK_CELLS, Problem, Solution, placing_cost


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

    def partners(self, early: int) -> list[int]:
        """The later places with a higher RRF score that can swap with this one free of cost."""
        later = slice(early, None)
        (is_free,) = self._free_of_cost(slice(early, early + 1), later)
        is_partner = is_free & (self.docs[later] < self.docs[early])
        return [early + offset for offset in where(is_partner).tolist()]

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


_GAPS = np.geomspace(200, 1, 40).astype(int).tolist() * 2


def settled(problem: Problem, solution: Solution) -> Solution:
    """The trimmed problem's solution with its ties settled, taken down to the full depth."""
    trimmed = problem.trimmed()
    head = settle_ties(trimmed, solution.ranking)
    if trimmed.depth == problem.depth:
        return solution._replace(ranking=head)
    ranking = extended(head, problem.size)[: problem.depth]
    tail_cost = problem.footrule(ranking) - trimmed.footrule(head)  # the same for every ranking
    lower_bound, unconstrained = (
        None if cost is None else cost + tail_cost
        for cost in (solution.lower_bound, solution.unconstrained)
    )
    return solution._replace(ranking=ranking, lower_bound=lower_bound, unconstrained=unconstrained)


def settle_ties(problem: Problem, ranking: Ints) -> Ints:
    """Make such swaps until none is left. Each lessens the inversions, so this ends."""
    if problem.out_of_time():
        return ranking
    swaps = Swaps(problem, ranking)
    if problem.depth > max(_GAPS):  # cheap passes that leave the sweeps a tenth of their work
        for gap in _GAPS:
            swaps.comb(gap)
    changed = np.arange(problem.depth)
    while len(changed) and not problem.out_of_time():
        changed = _sweep(swaps, problem, swaps.improvable(changed))
    return swaps.docs[: problem.depth].astype(np.intp)


def _sweep(swaps: Swaps, problem: Problem, pending: list[int]) -> Ints:
    """From the top down, give each place the best document it can have. Returns the changed."""
    constraints = problem.constraints
    changed: set[int] = set()
    queued = set(pending)
    while pending and not problem.out_of_time():
        early = heapq.heappop(pending)
        late = _best_partner(swaps, constraints, early)
        if late is None:
            continue
        swaps.swap(early, late)
        changed.update((early, late))
        if early < constraints.reach:
            changed.update(range(constraints.reach))  # new counts may allow other swaps
        if late < swaps.depth and late not in queued:
            queued.add(late)
            heapq.heappush(pending, late)
    return np.array(sorted(changed), np.intp)


def _best_partner(swaps: Swaps, constraints: Constraints, early: int) -> int | None:
    """The later place with the highest RRF score that may swap with this one."""
    unfair_from: dict[int, int] = {}
    for late in sorted(swaps.partners(early), key=swaps.docs.item):
        kind = constraints.kind.item(swaps.docs[late])
        if late > unfair_from.get(kind, late):
            continue
        if _keeps_fairness(constraints, swaps.docs, early, late):
            return late
        if not constraints.allowance:  # one of that kind from further down breaks the same limit
            unfair_from[kind] = late
    return None


def _keeps_fairness(constraints: Constraints, docs: Ints, early: int, late: int) -> bool:
    if early < constraints.earliest_of_docs[docs[late]]:
        return False
    if not any(early < cutoff <= late for cutoff in constraints.cutoffs):
        return True
    if constraints.kind[docs[early]] == constraints.kind[docs[late]]:
        return True
    top = docs[: constraints.reach].copy()
    top[early] = docs[late]
    if late < constraints.reach:
        top[late] = docs[early]
    return constraints.met_by(top)
