"""Count limits: what the bounds come to in one query."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Ints
from fair_fusion.core.constraints import Constraints
from fair_fusion.errors import some
from fair_fusion.labels.grouping import Grouping


class Limit(NamedTuple):
    """The top `k` should hold `low` to `high` members of `grouping.groups[group]`."""

    k: int
    group: int
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class QueryLimits:
    """Queries whose pools have as many documents of each kind share one of these.

    Attributes:
        limits: By cutoff and then by group, for each group that is present or has a minimum.
        group_sizes: Within the pool.
    """

    limits: tuple[Limit, ...]
    group_sizes: Counter[int]
    pool_size: int

    @cached_property
    def binding(self) -> bool:
        """Whether some ranking of the pool would break a limit."""
        for k, group, low, high in self.limits:
            members = self.group_sizes[group]
            fewest_possible = max(0, k - (self.pool_size - members))
            if low > fewest_possible or high < min(k, members):
                return True
        return False

    def enforced(self) -> list[Limit]:
        """The limits that a solver must heed: minimums, and maximums that the pool can pass."""
        return [
            limit
            for limit in self.limits
            if limit.low > 0 or limit.high < min(limit.k, self.group_sizes[limit.group])
        ]

    def judge(self, grouping: Grouping, kinds: list[int]) -> tuple[tuple[int, ...], bool]:
        """For a ranking with these kinds: its count for each limit, and whether it meets all."""
        groups_of = grouping.kinds
        members: dict[int, int] = {}
        seen = 0
        counts = []
        fair = True
        for k, group, low, high in self.limits:
            if k > seen:
                stretch = kinds[seen:k]
                for kind in set(stretch):
                    for its_group in groups_of[kind]:
                        members[its_group] = members.get(its_group, 0) + stretch.count(kind)
                seen = k
            count = members.get(group, 0)
            counts.append(count)
            if not low <= count <= high:
                fair = False
        return tuple(counts), fair


def constraints_of_kinds(grouping: Grouping, limits: Sequence[Limit], kinds: Ints) -> Constraints:
    """The limits as arrays, for one document of each of these kinds."""
    k, _, low, high = np.array(limits, np.int64).reshape(-1, 4).T
    rows_of: dict[int, list[int]] = {}
    for row, limit in enumerate(limits):
        rows_of.setdefault(limit.group, []).append(row)
    member = np.zeros((len(kinds), len(limits)), bool)
    for place, kind in enumerate(kinds.tolist()):
        for group in grouping.kinds[kind]:
            for row in rows_of.get(group, ()):
                member[place, row] = True
    constraints = Constraints(np.arange(len(kinds)), member, k, low, high)
    return constraints.only(np.arange(len(limits)))


def describe(grouping: Grouping, limits: Iterable[Limit]) -> str:
    texts = [
        f"{grouping.name(limit.group)} {limit.low}..{limit.high} in the top {limit.k}"
        for limit in limits
    ]
    return some(texts, most=8)
