"""What each group is due over all the queries, the limits around that, and what it received."""

from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import NO_CAP, Targets
from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.core.attention import last_place_of, worth_of_tops
from fair_fusion.core.constraints import ROUNDING

# "Less than one last place" is at most this part of one. The solvers can tell that from 1.
_JUST_UNDER_ONE = 1 - 2e-5


class Owed(NamedTuple):
    """The attention that some queries hand out. It adds up over queries.

    Attributes:
        due: For each group, its target share of that.
        upper_due: The same by its share of the labelled documents, which sets its upper limit.
        retrieved: For each group, how many of the pools' documents are labelled with it.
    """

    total: float
    due: Floats
    upper_due: Floats
    retrieved: Floats


class Dues(NamedTuple):
    """Each array has a value per group.

    Attributes:
        low: The least attention that the group may receive.
        high: The most, likewise.
        is_held: Whether some ranking could break one of those limits.
        last_place: The attention of position k.
    """

    total: float
    due: Floats
    low: Floats
    high: Floats
    is_held: Bools
    is_retrieved: Bools
    last_place: float

    def misses(self, received: Floats) -> Floats:
        """How far each group is over its limits, or as a negative number how far under."""
        misses = received - received.clip(self.low, self.high)
        return np.where(self.is_held & (np.abs(misses) > ROUNDING), misses, 0.0)


class Account(NamedTuple):
    """One run's standing over all its queries."""

    dues: Dues
    received: Floats

    @property
    def fair(self) -> bool:
        return not self.dues.misses(self.received).any()

    def of_due(self, group: int) -> float | None:
        """What the group received, as a fraction of its due. None if it is due nothing."""
        due = self.dues.due[group]
        return float(self.received[group] / due) if due else None

    def short(self) -> Ints:
        """The groups under their lower limits, from the one that is furthest below its due."""
        return self._by_part_of_due(where(self.dues.misses(self.received) < 0))

    def over(self) -> Ints:
        """The groups over their upper limits, from the one that is furthest above its due."""
        return self._by_part_of_due(where(self.dues.misses(self.received) > 0))[::-1]

    def worst(self) -> int | None:
        """Of the groups that are due a last place or more, the one that got least of its due."""
        groups = where(self.dues.due >= _JUST_UNDER_ONE * self.dues.last_place)
        return int(self._by_part_of_due(groups)[0]) if len(groups) else None

    def unshown(self) -> Ints:
        """The groups that some run retrieved, and that received nothing."""
        return where(self.dues.is_retrieved & (self.received == 0))

    def _by_part_of_due(self, groups: Ints) -> Ints:
        parts = self.received[groups] / np.maximum(self.dues.due[groups], ROUNDING)
        return groups[np.lexsort([-self.dues.due[groups], parts])]


def owed_by(targets: Targets, limits: Limits, is_counted: Bools | bool = True) -> Owed:
    """Of the queries that count."""
    k = limits.k[:, -1]
    handed_out = worth_of_tops(targets.settings.attention, int(k.max())).take(k) * is_counted
    total = float(handed_out.sum())
    if targets.fixed is not None:
        size, unsure, population = targets.fixed
        due = total * size / population
        upper_due = total * size / np.maximum(population - unsure, ROUNDING)
        unsure_due = (total * unsure / population)[~targets.labelled]
    else:
        by_entry = limits.entries.spread(handed_out) * limits.share
        due = _by_group(targets, limits, by_entry)
        upper_due = due
        unsure_due = (limits.unsure.T * handed_out).sum(axis=1)
        if unsure_due.any():
            labelled_share = (
                1 - limits.unsure[limits.entries.query, targets.attribute[limits.group]]
            )
            upper_due = _by_group(targets, limits, by_entry / np.maximum(labelled_share, ROUNDING))
    if targets.spreads_totals:
        due = upper_due = due + targets.spread(unsure_due)

    retrieved = _by_group(targets, limits, limits.size)
    if targets.settings.unlabelled == "spread" and not targets.spreads_totals:
        retrieved -= targets.spread(limits.unlabelled.sum(axis=0))
    return Owed(total, *(each * targets.labelled for each in (due, upper_due, retrieved)))


def received_by(targets: Targets, limits: Limits, by_entry: Floats) -> Floats:
    """For each group, from what each entry of the limits received."""
    received = _by_group(targets, limits, by_entry)
    if targets.spreads_totals:
        received += targets.spread(received[~targets.labelled])
    return received


def _by_group(targets: Targets, limits: Limits, by_entry: Floats) -> Floats:
    return np.bincount(limits.group, by_entry, len(targets.labelled)).astype(float)


class Rule(NamedTuple):
    """What each group should get: near its due, or else between two shares of all the attention."""

    is_held_to_due: Bools
    least_share: Floats
    most_share: Floats
    tolerance: float
    last_place: float

    def least(self, owed: Owed) -> Floats:
        """Before the room of a last place."""
        near_due = (1 - self.tolerance) * owed.due
        return np.where(self.is_held_to_due, near_due, self.least_share * owed.total)

    def most(self, owed: Owed) -> Floats:
        """Likewise."""
        near_due = (1 + self.tolerance) * owed.upper_due
        return np.where(self.is_held_to_due, near_due, self.most_share * owed.total)

    def dues(self, owed: Owed) -> Dues:
        """A group may always be less than one last place from its due, or from its shares."""
        room = _JUST_UNDER_ONE * self.last_place
        least = self.least(owed)
        most = self.most(owed)
        low = np.where(self.is_held_to_due, np.minimum(least, owed.due - room), least - room)
        high = np.where(
            self.is_held_to_due,
            np.maximum(most, owed.upper_due + room),
            np.minimum(most + room, owed.total),
        )
        due = np.where(self.is_held_to_due, owed.due, owed.due.clip(least, most))
        is_held = (low > 0) | (high < owed.total)
        is_retrieved = owed.retrieved > 1e-6  # past what spreading leaves of its rounding
        return Dues(owed.total, due, low.clip(min=0), high, is_held, is_retrieved, self.last_place)


def rule_of(targets: Targets) -> Rule:
    """Where a bound stands without a target, only a cap holds the other groups to their due."""
    settings = targets.settings
    is_held_to_due = targets.labelled.copy()
    if settings.bounds and not settings.target:
        is_held_to_due &= targets.caps < NO_CAP
    least_share = np.zeros(len(is_held_to_due))
    most_share = np.ones(len(is_held_to_due))
    for group, shares in targets.named.items():
        is_held_to_due[group] = False
        least_share[group] = shares.low
        most_share[group] = shares.high
    last_place = last_place_of(settings.attention, settings.k)
    return Rule(is_held_to_due, least_share, most_share, float(settings.tolerance), last_place)


def dues_of(targets: Targets, limits: Limits, has_query: Bools | bool = True) -> Dues:
    return rule_of(targets).dues(owed_by(targets, limits, has_query))


def account_of(targets: Targets, limits: Limits, received: Floats, has_query: Bools) -> Account:
    """For a run, from what each entry of the limits received."""
    return Account(dues_of(targets, limits, has_query), received_by(targets, limits, received))
