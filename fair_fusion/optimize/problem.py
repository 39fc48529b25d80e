"""One query as a method sees it, and what a method returns.

Documents are numbered by falling RRF score. A ranking is an array of those numbers, best first.
"""

import math
import operator
import time
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Ints
from fair_fusion.data.distances import footrule, rank_table
from fair_fusion.errors import InputError, option
from fair_fusion.fairness.constraints import Constraints

MAX_CELLS = 40_000_000
# Up to this many cells, all but the search takes a few milliseconds at most.
_TINY_CELLS = 1_000

# Matrices are worked on in blocks of about this many cells, which stay in the processor's cache.
BLOCK_CELLS = 200_000


@dataclass(frozen=True)
class Problem:
    """Rank `depth` of the pool's documents near to `lists`, within the constraints.

    Attributes:
        lists: The input rankings.
        weights: A whole number for each of them.
        ranks: Each document's rank (rows) in each list (columns), from `rank_table`.
        k: The largest cutoff.
        time_limit: Seconds after which a search returns the best that it has.
        deadline: By `time.monotonic`, when every step that can be left out is left out.
        solver: The back end for linear programs.
    """

    lists: tuple[Ints, ...]
    weights: Ints
    ranks: Ints
    depth: int
    k: int
    constraints: Constraints
    time_limit: float | None = None
    deadline: float = math.inf
    solver: str = "cbc"

    @property
    def size(self) -> int:
        """How many documents the pool has."""
        return len(self.ranks)

    def search_deadline(self) -> float:
        """When a search that starts now must stop."""
        return min(self.deadline, time.monotonic() + (self.time_limit or math.inf))

    def out_of_time(self, needed: float = 0.0) -> bool:
        """Whether a step of this many seconds would pass the deadline. Tiny problems never do."""
        return time.monotonic() + needed > self.deadline and self.size * self.depth > _TINY_CELLS

    def footrule(self, ranking: Ints) -> int:
        return footrule(self.ranks, self.weights, ranking)

    def trimmed(self) -> "Problem":
        """The problem down to the depth past which every order costs the same."""
        depth = max(self.k, *map(len, self.lists))
        if depth >= self.depth:
            return self
        return replace(self, depth=depth)

    def near_to(self, ranking: Ints, constraints: Constraints) -> "Problem":
        """The problem with this ranking as its only input, and these constraints."""
        ranks = rank_table([ranking], self.size)
        weights = np.ones(1, np.int64)
        return replace(
            self, lists=(ranking,), weights=weights, ranks=ranks, constraints=constraints
        )

    def weighted_ranks(self, docs: Ints) -> tuple[Ints, Ints]:
        """Runs by documents, and runs by places: weight times rank, and weight times place.

        Place `depth + 1`, the last, means unranked, and no rank is above it. The type is the
        narrowest that leaves room for prices, as the solvers are bound by memory traffic.
        """
        unranked = self.depth + 1
        dtype = np.min_scalar_type(-4 * sum(self.weights.tolist()) * unranked - 128)
        weights = self.weights[:, None]
        ranks = weights * np.minimum(self.ranks.T.take(docs, axis=1), unranked)
        places = weights * np.arange(1, unranked + 1)
        return ranks.astype(dtype), places.astype(dtype)

    def costs(self, docs: Ints) -> Ints:
        """Documents by positions: half of what a position costs more than staying unranked.

        As |r - j| = 2 max(r, j) - r - j, and r and j sum to constants over any ranking, only
        max(r, j) matters. That is the paper's leftward displacement, up to a constant.
        """
        ranks, places = self.weighted_ranks(docs)
        costs = np.empty((len(docs), self.depth), ranks.dtype)
        rows = BLOCK_CELLS // places.size + 1
        for start in range(0, len(docs), rows):
            block = slice(start, start + rows)
            costs[block] = placing_cost(ranks[:, block, None], places[:, None, :-1])
        costs -= sum(places[:, -1].tolist())
        return costs

    def footrule_of_total(self, total: int) -> int:
        """The footrule of a ranking whose cells in `costs` add up to `total`."""
        unranked = self.depth + 1
        all_positions = self.size * unranked - self.depth * unranked // 2
        per_run = (2 * np.maximum(self.ranks, unranked) - self.ranks).sum(axis=0) - all_positions
        return 2 * total + int(sum(map(operator.mul, self.weights.tolist(), per_run.tolist())))


class Solution(NamedTuple):
    """A method's answer. Costs are in the problem's whole-number weights.

    Attributes:
        lower_bound: No fair ranking costs less. None if the method proves nothing.
        unconstrained: The least cost without constraints. None likewise.
        relaxed_by: By how many documents the constraints had to be widened. The engine sets it.
        without_constraints: The very ranking that the method would return without them, if it
            has found that on its way.
    """

    ranking: Ints
    lower_bound: int | None = None
    unconstrained: int | None = None
    relaxed_by: int = 0
    without_constraints: Ints | None = None


def placing_cost(ranks: Ints, places: Ints) -> Ints:
    """The sum over runs (first axis) of max(rank, place), for `Problem.weighted_ranks`."""
    cost: Ints = np.add.reduce(np.maximum(ranks, places), axis=0, dtype=ranks.dtype)
    return cost


def check_cells(documents: int) -> None:
    """Refuse a square cost matrix that is too large, before it is allocated."""
    if documents**2 > MAX_CELLS:
        raise InputError(
            f"its cost matrix needs {documents**2:,} cells, over the limit of {MAX_CELLS:,}. "
            f"Use a smaller {option('depth')}, or {option('method', 'rrf-fair')}"
        )
