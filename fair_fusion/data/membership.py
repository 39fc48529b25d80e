"""Which groups each kind of document is in, as arrays."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints
from fair_fusion.data.segments import Segments


class Members(NamedTuple):
    """One entry for each of some documents and each group that it is in.

    Attributes:
        document: Its place among those documents.
        weight: How much it counts for the group. None if always 1.
    """

    document: Ints
    group: Ints
    weight: Floats | None


class Membership:
    """Built from each kind's groups, and its weights in them unless those are all 1."""

    def __init__(
        self, kinds: Sequence[Sequence[int]], weights: Sequence[Sequence[float]] | None = None
    ) -> None:
        self._kinds = Segments(np.array(list(map(len, kinds))))
        self._groups = np.array(list(chain.from_iterable(kinds)), np.int64)
        self._weights = None if weights is None else np.array(list(chain.from_iterable(weights)))
        self._is_plain = self._kinds.lengths == 1
        if self._weights is not None:
            self._is_plain &= ~self._kinds.any(self._weights != 1)
        self.kinds = len(kinds)
        self.is_partition = bool(self._is_plain.all())

    def members(self, kinds: Ints) -> Members:
        """For documents of these kinds."""
        if self.is_partition:
            return Members(np.arange(len(kinds)), self._groups.take(kinds), None)
        entries = Segments(self._kinds.lengths.take(kinds))
        places = entries.spread(self._kinds.starts.take(kinds)) + entries.position
        weights = None if self._weights is None else self._weights.take(places)
        return Members(entries.query, self._groups.take(places), weights)

    def of_every_kind(self) -> Members:
        """With the kinds in place of documents."""
        return Members(self._kinds.query, self._groups, self._weights)

    def first_groups(self, kinds: Ints) -> Ints:
        return self._groups.take(self._kinds.starts.take(kinds))

    def have_one_group_each(self, documents: Segments, kinds: Ints) -> Bools:
        """For each query, whether each document is wholly in one group."""
        if self.is_partition:
            return np.ones(len(documents), bool)
        return ~documents.any(~self._is_plain.take(kinds))

    def group_totals(self, by_kind: Floats, groups: int) -> Floats:
        """For each group, the weighted sum of its kinds' values."""
        values = weighted(self._kinds.spread(by_kind), self._weights)
        return np.bincount(self._groups, values, groups).astype(float)

    def kind_totals(self, by_group: Floats) -> Floats:
        """For each kind, the weighted sum of its groups' values."""
        return self._kinds.sum(weighted(by_group.take(self._groups), self._weights))


def weighted(values: Floats, weights: Floats | None) -> Floats:
    return values if weights is None else values * weights
