"""Which groups each kind of document is in, as arrays."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Bools, Floats, Ints
from fair_fusion.core.segments import Segments


class Members(NamedTuple):
    """One entry for each of some documents and each group that it is in.

    Attributes:
        document: Its place among those documents.
    """

    document: Ints
    group: Ints


class Membership:
    """Built from each kind's groups."""

    def __init__(self, kinds: Sequence[Sequence[int]]) -> None:
        self._kinds = Segments(np.array(list(map(len, kinds))))
        self._groups = np.array(list(chain.from_iterable(kinds)), np.int64)
        self._has_one_each = set(map(len, kinds)) == {1}

    def members(self, kinds: Ints) -> Members:
        """For documents of these kinds."""
        if self._has_one_each:
            return Members(np.arange(len(kinds)), self._groups.take(kinds))
        entries = Segments(self._kinds.lengths.take(kinds))
        places = entries.spread(self._kinds.starts.take(kinds)) + entries.position
        return Members(entries.query, self._groups.take(places))

    def first_groups(self, kinds: Ints) -> Ints:
        return self._groups.take(self._kinds.starts.take(kinds))

    def have_one_group_each(self, documents: Segments, kinds: Ints) -> Bools:
        """For each query, whether its groups are disjoint."""
        if self._has_one_each:
            return np.ones(len(documents), bool)
        return ~documents.any(self._kinds.lengths.take(kinds) != 1)

    def group_totals(self, by_kind: Floats, groups: int) -> Floats:
        """For each group, the sum of its kinds' values."""
        return np.bincount(self._groups, self._kinds.spread(by_kind), groups).astype(float)

    def kind_totals(self, by_group: Floats) -> Floats:
        """For each kind, the sum of its groups' values."""
        return self._kinds.sum(by_group.take(self._groups))
