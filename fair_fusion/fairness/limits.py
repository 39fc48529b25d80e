"""Count limits: what the bounds come to in each query."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers
from fair_fusion.data.grouping import Grouping
from fair_fusion.data.membership import Membership, weighted
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.errors import some
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.constraints import ALLOWANCE, Constraints


class Limit(NamedTuple):
    """The top `k` should hold `low` to `high` members of `grouping.groups[group]`."""

    k: int
    group: int
    low: int
    high: int


class Placed(NamedTuple):
    """For each document of some tops and each of its groups: the group's entry, and where it is."""

    entry: Ints
    position: Ints
    weight: Floats | None


@dataclass
class Limits:
    """There is an entry for each query and each group that it has, or that has a minimum.

    Attributes:
        entries: Each query's entries, by group.
        pool_size: Of each query.
        k: Queries by cutoffs. A small pool lowers its cutoffs to its size.
        unlabelled: Queries by attributes: how many pool documents have no label.
        is_targeted: Queries by attributes, for a target that differs by query: whether it has one.
        unsure: Queries by attributes: the share of the target's population that has no label.
        binding: For each query, whether some ranking of its pool would break a limit.
        group: Of each entry.
        size: For each entry, how many of the pool's documents the group has.
        share: For each entry, the group's target share before any slack, or else its pool share.
        low: Entries by cutoffs: the fewest members that the top may hold.
        high: The most, in the same way.
        handed_out: For each query, the attention on one of a log's pages. None for a full top's.
    """

    entries: Segments
    pool_size: Ints
    k: Ints
    unlabelled: Numbers
    is_targeted: Bools | None
    unsure: Floats
    binding: Bools
    group: Ints
    size: Numbers
    share: Floats
    low: Ints
    high: Ints
    handed_out: Floats | None = None

    def entry_of(self, query: Ints, group: Ints) -> Ints:
        """For queries and groups that have an entry."""
        if len(self.entries) == 1:
            return self.group.searchsorted(group)
        return ((self.entries.query << 32) + self.group).searchsorted((query << 32) + group)

    def entry(self, query: int, group: int) -> int:
        """The same for one of each."""
        entries = self.entries.span(query)
        return int(entries.start + self.group[entries].searchsorted(group))

    def placed(self, membership: Membership, kinds: Ints, rankings: Rankings) -> Placed:
        """The members in the rankings' tops. `kinds` is by row."""
        top = (rankings.position < rankings.spread(self.k[:, -1])).nonzero()[0]
        document, group, weight = membership.members(kinds.take(rankings.rows.take(top)))
        top = top.take(document)
        return Placed(
            self.entry_of(rankings.query.take(top), group), rankings.position.take(top), weight
        )

    def received(self, placed: Placed, attention: str) -> Floats:
        """For each entry, the attention times the membership of the documents in one ranking."""
        curve = attention_of_positions(attention, max(self.k[:, -1].tolist(), default=0))
        exposure = weighted(curve.take(placed.position), placed.weight)
        return np.asarray(np.bincount(placed.entry, exposure, len(self.group)), float)

    def counts(self, placed: Placed) -> Numbers:
        """Entries by cutoffs: how many members stand there."""
        cell = placed.entry
        cutoffs = self.k.shape[1]
        if cutoffs == 1:
            return np.bincount(cell, placed.weight, len(self.group))[:, None]
        # A member counts from the first cutoff that lies past its position.
        first_cutoff = self.k.max(axis=0).searchsorted(placed.position, "right")
        new = np.bincount(cell * cutoffs + first_cutoff, placed.weight, self.low.size)
        return new.reshape(-1, cutoffs).cumsum(axis=1)

    def missed(self, counts: Numbers, cells: Any = ...) -> Bools:
        """Entries by cutoffs, or some of those cells: whether the count is outside its limits."""
        low, high = self.low[cells], self.high[cells]
        if counts.dtype.kind == "f":
            low, high = low - ALLOWANCE, high + ALLOWANCE
        is_missed: Bools = (counts < low) | (counts > high)
        return is_missed

    def total_miss(self, counts: Numbers) -> Numbers:
        """For each query, by how many documents its counts lie outside their limits."""
        misses = np.maximum(self.low - counts, 0) + np.maximum(counts - self.high, 0)
        is_repeat = np.diff(self.k, axis=1, prepend=0) == 0  # a small pool makes cutoffs equal
        is_counted = self.missed(counts) & ~self.entries.spread(is_repeat)
        return self.entries.sum((misses * is_counted).sum(axis=1))

    def met(self, counts: Numbers) -> Bools:
        """For each query, whether all its counts are within their limits."""
        return ~self.entries.any(self.missed(counts))

    def of(self, query: int) -> list[Limit]:
        """By cutoff and then by group, with each of the query's cutoffs once."""
        groups = self.group[self.entries.span(query)].tolist()
        ks = [k for k in dict.fromkeys(self.k[query].tolist()) for _ in groups]
        columns = ks, cycle(groups), self.listed(query, self.low), self.listed(query, self.high)
        return list(map(Limit, *columns))

    def listed(self, query: int, table: NDArray[Any]) -> list[Any]:
        """A query's values in a table of entries by cutoffs, in the order of `of`."""
        cutoffs = len(set(self.k[query].tolist()))
        return list(table[self.entries.span(query), :cutoffs].T.ravel().tolist())

    def enforced(self, query: int) -> list[Limit]:
        """The limits that a solver must heed: minimums, and maximums that the pool can pass."""
        sizes = cycle(self.size[self.entries.span(query)].tolist())
        return [
            limit
            for limit, size in zip(self.of(query), sizes, strict=False)
            if limit.low > 0 or limit.high + ALLOWANCE < min(limit.k, size)
        ]

    def constraints(self, query: int, grouping: Grouping, kinds: Ints) -> Constraints:
        """A row for each enforced limit, for a pool of these kinds."""
        limits = self.enforced(query)
        if not limits:
            return Constraints.none(len(kinds))
        rows_of: dict[int, list[int]] = {}
        for row, limit in enumerate(limits):
            rows_of.setdefault(limit.group, []).append(row)
        # Kinds that differ only in groups without a limit are one to the solvers.
        present = np.array(sorted(set(kinds.tolist())))
        numbers: dict[tuple[tuple[int, float], ...], int] = {}
        merged = []
        for kind in present.tolist():
            members = grouping.members(kind).items()
            limited = tuple(member for member in members if member[0] in rows_of and member[1])
            merged.append(numbers.setdefault(limited, len(numbers)))
        is_hard = all(weight == 1 for limited in numbers for _, weight in limited)
        member = np.zeros((len(numbers), len(limits)), bool if is_hard else float)
        for kind, limited in enumerate(numbers):
            for group, weight in limited:
                member[kind, rows_of[group]] = weight
        k, _, low, high = np.array(limits).T
        if not is_hard:
            low, high = (low - ALLOWANCE).clip(min=0), high + ALLOWANCE
        return Constraints(np.take(merged, present.searchsorted(kinds)), member, k, low, high)


def describe(grouping: Grouping, limits: Iterable[Limit]) -> str:
    texts = [
        f"{grouping.name(limit.group)} {limit.low}..{limit.high} in the top {limit.k}"
        for limit in limits
    ]
    return some(texts, most=8)
