"""What a service's requests have given each group so far, and each group's price."""

import copy
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.data.grouping import Group, fold
from fair_fusion.data.membership import weighted
from fair_fusion.evaluation.scores import Scores
from fair_fusion.fairness.attention import attention_at, attention_of_tops
from fair_fusion.fairness.exposure import ExposureTotals, due_totals, received_by
from fair_fusion.fairness.rules import DueTotals, Rule
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods.batch import Batch

# Each group has an entry with these fields. A state has them under these names.
# What each request adds to. No rankings could have given less than `floor` or more than `ceiling`.
# `shown` is NaN where a state or a result of version 0.4 did not count it.
SUMS = ("due", "upper_due", "retrieved", "received", "floor", "ceiling", "shown")
# Also how far that floor and ceiling kept the group from its aims.
TOTALS = (*SUMS, "excused_short", "excused_over")
RULE = ("is_held_to_due", "least_share", "most_share")
FIELDS = (*TOTALS, "price", *RULE)

Entries: TypeAlias = NDArray[np.void]
"""A structured array: `entries["due"]` has each group's due."""


def empty_entries(groups: int) -> Entries:
    return np.zeros(groups, [(field, float) for field in FIELDS])


def uncounted(received: Floats) -> Floats:
    """What stands for `shown` in totals that lack it."""
    return np.where(received > 0, np.nan, 0)


def dues_in(total: float, entries: Entries) -> DueTotals:
    return DueTotals(total, entries["due"], entries["upper_due"], entries["retrieved"])


class Snapshot(NamedTuple):
    """A copy of the running totals at one moment."""

    groups: list[Group]
    entries: Entries
    total: float
    requests: int

    @classmethod
    def empty(cls) -> "Snapshot":
        return cls([], empty_entries(0), 0.0, 0)

    def of(self, is_kept: Bools) -> "Snapshot":
        return self._replace(
            groups=list(compress(self.groups, is_kept)), entries=self.entries[is_kept]
        )

    def counted(self) -> "Snapshot":
        """Of the groups that have any total."""
        return self.of(np.logical_or.reduce([self.entries[field] != 0 for field in TOTALS]))


class Impression(NamedTuple):
    """What one showing of a ranking adds to the running totals.

    Attributes:
        total: The attention that it hands out.
        groups: The numbers of those that it adds to, among the request's own.
        sums: `SUMS` by those groups.
    """

    total: float
    groups: Ints
    sums: Floats

    @classmethod
    def of(cls, batch: Batch, scores: Scores) -> "Impression":
        targets, limits = batch.targets, batch.limits
        totals = due_totals(targets, limits)
        sizes = received_by(targets, limits, limits.size)
        if batch.earliest is None:
            up_to = attention_of_tops(batch.settings.attention, batch.k.item())
            floor, ceiling = _floor_and_ceiling(up_to, sizes, limits.pool_size.item(), targets.caps)
        else:
            floor, ceiling = _floor_and_ceiling_under_rules(batch, batch.earliest)
        received = received_by(targets, limits, scores.received)
        shown = received_by(targets, limits, scores.shown)
        sums = np.array([*totals[1:], received, floor, ceiling, shown])
        groups = where(totals.due + sizes > 0)
        return cls(totals.total, groups, sums.take(groups, axis=1))

    def on_page(self, targets: Targets, kinds: Ints, positions: Ints) -> "Impression":
        """Of the same request, where documents of these kinds were shown at these positions."""
        attention = attention_at(targets.settings.attention, positions)
        total = float(attention.sum())
        groups = len(targets.labelled)
        asked = np.zeros((len(SUMS), groups))
        asked[:, self.groups] = self.sums
        due, upper_due, _, _, floor, ceiling, _ = asked * (total / (self.total or 1))
        retrieved = asked[SUMS.index("retrieved")]

        hit, group, weight = targets.overall_membership.members(kinds)
        received = np.bincount(group, weighted(attention.take(hit), weight), groups)
        shown = np.bincount(group, weight, groups)
        floor, ceiling = np.minimum(floor, received), np.maximum(ceiling, received)
        sums = np.array([due, upper_due, retrieved, received, floor, ceiling, shown])
        added_to = where(np.count_nonzero(sums, axis=0))
        return Impression(total, added_to, sums.take(added_to, axis=1))


def _floor_and_ceiling(
    up_to: Floats, sizes: Floats, documents: int, caps: Ints
) -> tuple[Floats, Floats]:
    """The least and the most attention that each group can get of some positions.

    Args:
        up_to: The attention of the first 0, 1, 2 and so on of them.
        sizes: How many each group has of the `documents` that may take them.
    """
    positions = len(up_to) - 1
    members = np.ceil(sizes).astype(np.intp)
    others = np.maximum(documents - members, 0)
    floor = up_to[-1] - up_to.take(np.minimum(others, positions))
    return floor, up_to.take(np.minimum(members, np.minimum(caps, positions)))


def _floor_and_ceiling_under_rules(batch: Batch, earliest: Ints) -> tuple[Floats, Floats]:
    """The rules fix some positions. The documents that share an earliest one have the others."""
    targets, limits, kinds = batch.targets, batch.limits, batch.pools.kinds
    k = batch.k.item()
    order = batch.in_order_of_rules(batch.pools.in_rrf_order())
    first_open = np.bincount(earliest[earliest < k]).argmax()
    is_open = earliest.take(order.rows) == first_open

    def by_group(entry: Ints, values: Floats | None) -> Floats:
        by_entry = np.bincount(entry, values, len(limits.group)).astype(float)
        return received_by(targets, limits, by_entry)

    up_to = attention_of_tops(batch.settings.attention, k)
    entry, position, weight = limits.placed(targets.membership, kinds, order)
    attention = np.where(is_open.take(position), 0, np.diff(up_to).take(position))
    fixed = by_group(entry, weighted(attention, weight))

    _, group, weight = targets.membership.members(kinds[order.rows[is_open]])
    sizes = by_group(limits.group.searchsorted(group), weight)
    documents = int(is_open.sum())
    open_up_to = up_to[first_open : first_open + documents + 1] - up_to[first_open]
    floor, ceiling = _floor_and_ceiling(open_up_to, sizes, documents, targets.caps)
    return fixed + floor, fixed + ceiling


class RunningTotals:
    """Their size follows the number of groups, never that of the requests.

    Attributes:
        total: The attention that was handed out.
    """

    _minimums_only = False  # in a pickle of version 0.4

    def __init__(self, rule: Rule) -> None:
        self.groups: list[Group] = []
        self.total = 0.0
        self.requests = 0
        self._tolerance = rule.tolerance
        self._last_place = rule.last_place
        self._minimums_only = rule.minimums_only
        self._place_of: dict[tuple[str, str, bool], int] = {}
        self._entries = empty_entries(0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        stored = state["_entries"]
        if "shown" not in stored.dtype.names:  # in a pickle of version 0.4
            self._entries = empty_entries(len(stored))
            self._entries[list(stored.dtype.names)] = stored
            self._entries["shown"] = uncounted(stored["received"])

    @property
    def entries(self) -> Entries:
        return self._entries[: len(self.groups)]

    @property
    def attribute(self) -> Ints:
        """A number for each group's."""
        _, numbers = np.unique([group.attribute for group in self.groups], return_inverse=True)
        return numbers

    def find(self, groups: Iterable[Group]) -> Ints:
        """Each one's place among the entries, or -1."""
        return np.fromiter(map(self._place_of.get, map(_key, groups), repeat(-1)), np.intp)

    def add(self, groups: Sequence[Group]) -> Ints:
        """Each one's place, which a new one gets now."""
        places = self.find(groups)
        for new in where(places < 0).tolist():
            group = groups[new]
            places[new] = self._place_of.get(_key(group), len(self._place_of))
            if _key(group) in self._place_of:
                continue
            # In this order, an interrupt leaves nothing that the next new group does not replace.
            place = len(self._place_of)
            if place == len(self._entries):  # with room for as many more
                self._entries = np.append(self._entries, empty_entries(place + 1))
            self.groups[place:] = [group]
            self._place_of[_key(group)] = place
        return places

    def include(self, other: Snapshot) -> Ints:
        """The same for its groups, of which a new one brings its rule."""
        known = len(self.groups)
        places = self.add(other.groups)
        is_new = places >= known
        for field in RULE:
            self._entries[field][places[is_new]] = other.entries[field][is_new]
        return places

    def plus(self, *others: Snapshot) -> "RunningTotals":
        """A copy, with their totals added."""
        both = copy.copy(self)
        both.groups, both._place_of = list(self.groups), dict(self._place_of)
        both._entries = self._entries.copy()
        for other in others:
            places = both.include(other)
            for field in TOTALS:
                both._entries[field][places] += other.entries[field]
            both.total += other.total
            both.requests += other.requests
        return both

    def clear(self) -> None:
        """The prices and the rule stay."""
        self.entries[list(TOTALS)], self.total, self.requests = 0, 0.0, 0

    def count(self, impression: Impression, places: Ints, times: int) -> None:
        """`places` has those of the request's groups."""
        places = places.take(impression.groups)
        entries = self._entries[places]
        for field, sums in zip(SUMS, impression.sums, strict=False):
            entries[field] += times * sums
        if len(impression.sums) < len(SUMS):  # in a result of version 0.4
            entries["shown"] += uncounted(impression.sums[SUMS.index("received")])
        total = self.total + times * impression.total
        # In one step, so that an interrupted request counts wholly or not at all.
        self._entries[places], self.total, self.requests = entries, total, self.requests + times

    def rule(self, part_of_tolerance: float | Floats = 1.0) -> Rule:
        is_held, least, most = (self.entries[field] for field in RULE)
        tolerance = self._tolerance * part_of_tolerance
        return Rule(is_held > 0, least, most, tolerance, self._last_place, self._minimums_only)

    def snapshot(self) -> Snapshot:
        return Snapshot(list(self.groups), self.entries.copy(), self.total, self.requests)

    def exposure(self) -> ExposureTotals:
        entries = self.entries.copy()
        return ExposureTotals(self.rule().dues(dues_in(self.total, entries)), entries["received"])


@lru_cache(maxsize=1 << 16)  # a store's increments name the same groups again and again
def _key(group: Group) -> tuple[str, str, bool]:
    return group.attribute, fold(group.name) if group.labelled else "", group.labelled
