"""The groups' limits as the search sees them."""

from typing import Any

import numpy as np

from fair_fusion.bounds.dues import Dues
from fair_fusion.core.arrays import Floats, Ints, where
from fair_fusion.core.constraints import ROUNDING
from fair_fusion.core.membership import Membership, weighted
from fair_fusion.overall.market import NO_KIND


class Goal:
    """Only the groups that are held to something count. Each array has a value for each of those.

    Args:
        kinds: How many there are.
        worth: The attention of each position of a top.
    """

    def __init__(self, dues: Dues, membership: Membership, kinds: int, worth: Floats) -> None:
        self._dues = dues
        self._held = where(dues.is_held)
        self._membership = membership
        self._kinds = kinds
        self.worth = worth
        self.due = dues.due[self._held]
        allowance = dues.allowance - ROUNDING / 2  # the verdict adds up in another order
        self.low = dues.low[self._held] - allowance
        self.high = dues.high[self._held] + allowance

    def __len__(self) -> int:
        return len(self._held)

    def received(self, kinds: Ints) -> Floats:
        """By tops with these kinds, as queries by positions."""
        by_kind = np.zeros(self._kinds + 1)
        for its_kinds, worth in zip(kinds.T - NO_KIND, self.worth, strict=True):
            by_kind += worth * np.bincount(its_kinds, minlength=len(by_kind))
        return self._membership.group_totals(by_kind[1:], len(self._dues.due))[self._held]

    def misses(self, received: Floats) -> Floats:
        """Above 0 for a group that is over its limits, and below 0 for one that is under."""
        nearest: Floats = received.clip(self.low, self.high)
        return received - nearest

    def prices_of_kinds(self, prices: Floats) -> Floats:
        by_group = np.zeros(len(self._dues.due))
        by_group[self._held] = prices
        return self._membership.kind_totals(by_group)

    def most_paid(self, prices: Floats) -> float:
        """By any tops that are within the limits."""
        return float(np.maximum(prices * self.low, prices * self.high).sum())

    def effects(self, variables: Ints, kinds: Ints, positions: Ints, count: int) -> Any:
        """Groups by variables, if each variable puts a document of that kind at that position."""
        from scipy import sparse  # a search that needs no program should not wait for it

        counts = (kinds != NO_KIND) & (positions < len(self.worth))
        members = self._membership.members(kinds[counts])
        worth = weighted(self.worth[positions[counts]][members.document], members.weight)
        cells = members.group, variables[counts][members.document]
        return sparse.csr_array((worth, cells), shape=(len(self._dues.due), count))[self._held]
