"""What each group is due over all the queries, and what it received."""

from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.limits import Limits
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.core.attention import worth_of_positions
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
        return groups[parts.argsort(kind="stable")]


def owed_by(targets: Targets, limits: Limits, is_counted: Bools | bool = True) -> Owed:
    """Of the queries that count."""
    k = limits.k[:, -1]
    worth = worth_of_positions(targets.settings.attention, int(k.max(initial=0)))
    handed_out = np.append(0, worth.cumsum()).take(k) * is_counted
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


def dues_of(targets: Targets, owed: Owed) -> Dues:
    settings = targets.settings
    tolerance = float(settings.tolerance)
    is_held_to_due = targets.labelled & bool(
        settings.target or settings.max_per_group or not settings.bounds
    )
    least = np.where(is_held_to_due, (1 - tolerance) * owed.due, 0)
    with_unsure = owed.due + owed.unsure.take(targets.attribute)
    most = np.where(is_held_to_due, (1 + tolerance) * with_unsure, owed.total)
    for group, shares in targets.named.items():
        least[group] = float(shares.low) * owed.total
        most[group] = float(shares.high) * owed.total
    allowance = ALLOWANCE if targets.is_inexact else ROUNDING
    low = np.floor(least + allowance)
    high = np.ceil(most - allowance).clip(min=0)
    return Dues(owed.due, low, high, (low > 0) | (high < owed.total), allowance)


def account_of(targets: Targets, limits: Limits, received: Floats, has_query: Bools) -> Account:
    """For a run, from what each entry of the limits received."""
    by_group = np.bincount(limits.group, received, len(targets.labelled)).astype(float)
    return Account(dues_of(targets, owed_by(targets, limits, has_query)), by_group)
