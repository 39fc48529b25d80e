"""The groups' limits as the search sees them."""

from typing import Any

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, earlier_equals, where
from fair_fusion.data.membership import Membership, weighted
from fair_fusion.fairness.rules import Dues
from fair_fusion.optimize.overall.subproblems import NO_KIND
from fair_fusion.threads import cached_property

# Swaps are compared by this many of each document's groups at most.
_MOST_GROUPS = 8
# A document in more groups than this, as a spread one may be, does too little for any one of them.
_TOO_MANY_GROUPS = 100


class OverallConstraints:
    """Only the groups that are held to something count. Each array has a value for each of those.

    Args:
        attention: The attention of each position of a top.
        traffic: Of each ranking. To the search, each is a query of its own.

    Attributes:
        traffic_unit: The traffic that counts as 1 here, which suits the solvers' tolerances.
    """

    def __init__(
        self, dues: Dues, membership: Membership, attention: Floats, traffic: Floats
    ) -> None:
        unit = max(traffic[traffic > 0].min(), traffic.max() / 1e6) if traffic.any() else 1
        self.traffic_unit = float(unit)
        self.traffic = traffic / unit
        self._is_even = bool((self.traffic == 1).all())
        self._groups = len(dues.due)
        self._held = where(dues.is_held)
        self._membership = membership
        self.attention = attention
        self.last_place = dues.last_place / unit
        self.due = dues.due[self._held] / unit
        # Half of what the verdict allows, as that adds up in another order.
        self.low = (dues.low[self._held] - dues.allowance / 2) / unit
        self.high = (dues.high[self._held] + dues.allowance / 2) / unit

    def __len__(self) -> int:
        return len(self._held)

    def by_kind(self, kinds: Ints) -> Floats:
        """The attention of each kind, in tops with these kinds, as queries by positions."""
        by_kind = np.zeros(self._membership.kinds + 1)
        traffic = None if self._is_even else self.traffic
        for its_kinds, attention in zip(kinds.T - NO_KIND, self.attention, strict=True):
            by_kind += attention * np.bincount(its_kinds, traffic, len(by_kind))
        return by_kind[1:]

    def received(self, kinds: Ints) -> Floats:
        """The same for each group."""
        return self._membership.group_totals(self.by_kind(kinds), self._groups)[self._held]

    def misses(self, received: Floats) -> Floats:
        """Above 0 for a group that is over its limits, and below 0 for one that is under."""
        nearest: Floats = received.clip(self.low, self.high)
        return received - nearest

    def prices_of_groups(self, prices: Floats) -> Floats:
        """With 0 for those that are held to nothing."""
        by_group = np.zeros(self._groups)
        by_group[self._held] = prices
        return by_group

    def prices_of_kinds(self, prices: Floats) -> Floats:
        return self._membership.kind_totals(self.prices_of_groups(prices))

    def most_paid(self, prices: Floats) -> float:
        """By any tops that are within the limits."""
        return float(np.maximum(prices * self.low, prices * self.high).sum())

    def is_member(self, group: int) -> Bools:
        """For each kind, and last for `NO_KIND`."""
        groups, _ = self._groups_of_kinds
        is_member: Bools = (groups == group).sum(axis=1) > 0
        return is_member

    def differences(self, these: Ints, those: Ints) -> tuple[Ints, Floats]:
        """For pairs of kinds: the groups of both, and how much more the first counts for each."""
        groups, weights = self._groups_of_kinds
        is_shared = groups[these][:, :, None] == groups[those][:, None, :]
        first = weights[these] - (is_shared * weights[those][:, None, :]).sum(axis=2)
        second = -weights[those] * ~is_shared.any(axis=1)
        return np.hstack([groups[these], groups[those]]), np.hstack([first, second])

    def miss_of(self, groups: Ints, received: Floats) -> Floats:
        """How far outside their limits those groups would be, on either side."""
        low = np.append(self.low, -np.inf).take(groups)
        high = np.append(self.high, np.inf).take(groups)
        misses: Floats = np.abs(received - received.clip(low, high))
        return misses

    def moved(self, to_kind: int, from_kind: int) -> Floats:
        """What each group gains if one unit of attention passes from one kind to another."""
        kind, group, weight = self._membership.members(np.array([to_kind, from_kind]))
        gains = weighted(np.where(kind == 0, 1.0, -1.0), weight)
        return np.bincount(group, gains, self._groups)[self._held].astype(float)

    @cached_property
    def _groups_of_kinds(self) -> tuple[Ints, Floats]:
        """A row for each kind and for `NO_KIND`, filled up with a group one past the last."""
        kind, group, weight = self._membership.of_every_kind()
        place_of = np.full(self._groups, len(self))
        place_of[self._held] = np.arange(len(self))
        weight = weighted(np.ones(len(kind)), weight)
        groups_per_kind = np.bincount(kind)
        is_spread_thin = groups_per_kind.take(kind) > _TOO_MANY_GROUPS
        kept = where((place_of[group] < len(self)) & ~is_spread_thin)
        kept = kept[(-weight[kept]).argsort(kind="stable")]
        column = earlier_equals(kind[kept])
        kept, column = kept[column < _MOST_GROUPS], column[column < _MOST_GROUPS]
        groups = np.full((self._membership.kinds + 1, column.max(initial=0) + 1), len(self))
        weights = np.zeros(groups.shape)
        groups[kind[kept], column] = place_of[group[kept]]
        weights[kind[kept], column] = weight[kept]
        return groups, weights

    def members(self) -> Any:
        """Groups by kinds: how much each counts."""
        from scipy import sparse  # a search that needs no program should not wait for it

        kind, group, weight = self._membership.of_every_kind()
        shape = self._groups, self._membership.kinds
        weights = weighted(np.ones(len(kind)), weight)
        return sparse.csr_array((weights, (group, kind)), shape=shape)[self._held]

    def effects(self, variables: Ints, kinds: Ints, positions: Ints, queries: Ints) -> Any:
        """Kinds by variables, if each variable puts a document of that kind at that position.

        `queries` has the query of each variable.
        """
        from scipy import sparse

        counts = (kinds != NO_KIND) & (positions < len(self.attention))
        cells = kinds[counts], variables[counts]
        exposure = self.attention[positions[counts]] * self.traffic[queries[variables[counts]]]
        return sparse.csr_array((exposure, cells), shape=(self._membership.kinds, len(queries)))
