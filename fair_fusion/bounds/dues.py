"""What each group is due over all the queries, and what it received."""

from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.core.attention import worth_of_tops
from fair_fusion.core.constraints import ALLOWANCE, ROUNDING


class Owed(NamedTuple):
    """The attention that some queries hand out. It adds up over queries.

    Attributes:
        due: For each group, its target share of that.
        unsure: For each attribute, the share of the unlabelled, which any group may have too.
    """

    total: float
    due: Floats
    unsure: Floats


class Dues(NamedTuple):
    """Each array has a value per group.

    Attributes:
        low: The least attention that the group may receive, as a whole number.
        high: The most, likewise.
        is_held: Whether some ranking could break one of those limits.
        allowance: By how much a limit may be passed, for rounding's sake.
    """

    due: Floats
    low: Floats
    high: Floats
    is_held: Bools
    allowance: float

    def misses(self, received: Floats) -> Floats:
        """How far each group is over its limits, or as a negative number how far under."""
        misses = received - received.clip(self.low, self.high)
        return np.where(self.is_held & (np.abs(misses) > self.allowance), misses, 0.0)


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
        """The group furthest below its due. If none is short, of those with a lower limit."""
        groups = self.short()
        if not len(groups):
            groups = self._by_part_of_due(where(self.dues.low > 0))
        return int(groups[0]) if len(groups) else None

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
        return Owed(
            total, total * size / population, (total * unsure / population)[~targets.labelled]
        )
    by_entry = limits.entries.spread(handed_out) * limits.share
    due = np.bincount(limits.group, by_entry, len(targets.labelled)).astype(float)
    unsure_shares = limits.unsure
    if unsure_shares is None:
        is_free = targets.settings.unlabelled == "free"
        unsure_shares = is_free * limits.unlabelled / np.maximum(limits.pool_size, 1)[:, None]
    return Owed(total, due, (unsure_shares.T * handed_out).sum(axis=1))


class Rule(NamedTuple):
    """Each group's limits before rounding: so much of its due, plus so much of all attention.

    The unlabelled documents' share counts as due on the upper side.
    """

    least_of_due: Floats
    most_of_due: Floats
    least_of_all: Floats
    most_of_all: Floats

    def least(self, total: float, due: Floats) -> Floats:
        return self.least_of_due * due + self.least_of_all * total

    def most(self, total: float, due_with_unsure: Floats) -> Floats:
        return self.most_of_due * due_with_unsure + self.most_of_all * total

    def dues(self, total: float, due: Floats, unsure: Floats, is_inexact: bool) -> Dues:
        """`unsure` has a value per group."""
        allowance = ALLOWANCE if is_inexact else ROUNDING
        low = np.floor(self.least(total, due) + allowance)
        high = np.ceil(self.most(total, due + unsure) - allowance).clip(min=0)
        return Dues(due, low, high, (low > 0) | (high < total), allowance)


def rule_of(targets: Targets) -> Rule:
    settings = targets.settings
    has_target = settings.target or settings.max_per_group or not settings.bounds
    is_held_to_due = targets.labelled & bool(has_target)
    least_of_all = np.zeros(len(is_held_to_due))
    most_of_all = 1.0 - is_held_to_due
    for group, shares in targets.named.items():
        is_held_to_due[group] = False
        least_of_all[group] = shares.low
        most_of_all[group] = shares.high
    least_of_due = float(1 - settings.tolerance) * is_held_to_due
    most_of_due = float(1 + settings.tolerance) * is_held_to_due
    return Rule(least_of_due, most_of_due, least_of_all, most_of_all)


def dues_of(targets: Targets, owed: Owed) -> Dues:
    unsure = owed.unsure.take(targets.attribute)
    return rule_of(targets).dues(owed.total, owed.due, unsure, targets.is_inexact)


def account_of(targets: Targets, limits: Limits, received: Floats, has_query: Bools) -> Account:
    """For a run, from what each entry of the limits received."""
    by_group = np.bincount(limits.group, received, len(targets.labelled)).astype(float)
    return Account(dues_of(targets, owed_by(targets, limits, has_query)), by_group)
