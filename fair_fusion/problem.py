"""One query as integer arrays, and the footrule cost.

Documents are numbered by falling RRF score. A ranking is an array of those numbers, best first.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fair_fusion.arrays import Ints
from fair_fusion.errors import FairFusionError
from fair_fusion.fairness.constraints import Constraints

MAX_CELLS = 40_000_000


def ranks_in(ranking: Ints, size: int) -> Ints:
    """Each pool document's rank from 1. A list ranks what it omits one past its own end.

    A number from `size` up stands for a document outside the pool, which only takes up a place.
    """
    ranks = np.full(size, len(ranking) + 1, np.int64)
    inside = np.flatnonzero(ranking < size)
    ranks[ranking[inside]] = inside + 1
    return ranks


def rank_table(lists: Iterable[Ints], size: int) -> Ints:
    """Documents by runs."""
    columns = [ranks_in(ranking, size) for ranking in lists]
    return np.array(columns, np.int64).reshape(len(columns), size).T


def footrule(ranks: Ints, weights: Ints, ranking: Ints) -> int:
    """The weighted footrule distance of a ranking from the runs in a rank table."""
    shifts = np.abs(ranks - ranks_in(ranking, len(ranks))[:, None]).sum(axis=0)
    return sum(int(w) * int(shift) for w, shift in zip(weights, shifts, strict=True))


def check_cells(documents: int) -> None:
    """Refuse a square cost matrix that is too large, before it is allocated."""
    if documents**2 > MAX_CELLS:
        raise FairFusionError(
            f"its cost matrix needs {documents**2:,} cells, over the limit of {MAX_CELLS:,}. "
            "Use a smaller --depth, or --method rrf-fair"
        )


@dataclass(frozen=True)
class Problem:
    """Rank `depth` of `size` documents near to `lists`, within the constraints."""

    lists: tuple[Ints, ...]
    weights: Ints
    size: int
    depth: int
    k: int
    """The largest cutoff."""
    constraints: Constraints
    time_limit: float | None = None

    @cached_property
    def ranks(self) -> Ints:
        return rank_table(self.lists, self.size)

    def footrule(self, ranking: Ints) -> int:
        return footrule(self.ranks, self.weights, ranking)

    def trimmed(self) -> "Problem":
        """The problem down to the depth past which every order costs the same."""
        return replace(self, depth=min(self.depth, max(self.k, *map(len, self.lists))))

    def costs(self, docs: Ints) -> Ints:
        """Documents by positions: half of what a position costs more than staying unranked.

        As |r - j| = 2 max(r, j) - r - j, and r and j sum to constants over any ranking, only
        max(r, j) matters. That is the paper's leftward displacement, up to a constant.
        """
        # The narrowest type that leaves room for prices: the solvers are bound by memory traffic.
        dtype = np.min_scalar_type(-4 * int(self.weights.sum()) * (self.depth + 1) - 128)
        depth = self.depth
        costs = np.empty((len(docs), depth), dtype)
        costs[:] = np.arange(-depth, 0) * self.weights.sum()
        # max(r - j, 0) for every j is a slice of one ramp, and slices are quick to copy.
        ramp = np.maximum(np.arange(depth, -depth, -1), 0)
        for weight, ranks in zip(self.weights, self.ranks[docs].T, strict=True):
            slices = sliding_window_view((weight * ramp).astype(dtype), depth)
            costs += slices[np.maximum(depth + 1 - ranks, 0)]
        return costs

    def footrule_of_total(self, total: int) -> int:
        """The footrule of a ranking whose cells in `costs` add up to `total`."""
        unranked = self.depth + 1
        positions = self.size * unranked - self.depth * unranked // 2
        per_run = (2 * np.maximum(self.ranks, unranked) - self.ranks).sum(axis=0) - positions
        return 2 * total + sum(int(w) * int(c) for w, c in zip(self.weights, per_run, strict=True))


@dataclass(frozen=True)
class Solution:
    """A method's answer. The two costs are None where the method proves nothing."""

    ranking: Ints
    lower_bound: int | None = None
    unconstrained: int | None = None
