"""What each group is due over all the queries, the limits around that, and what it received."""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.constraints import ROUNDING
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import JUST_UNDER_ONE, Dues, DueTotals
from fair_fusion.fairness.targets import Targets


class ExposureTotals(NamedTuple):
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
        groups = where(self.dues.due >= JUST_UNDER_ONE * self.dues.last_place)
        return int(self._by_part_of_due(groups)[0]) if len(groups) else None

    def unshown(self) -> Ints:
        """The groups that some run retrieved, and that received nothing."""
        return where(self.dues.is_retrieved & (self.received == 0))

    def _by_part_of_due(self, groups: Ints) -> Ints:
        parts = self.received[groups] / np.maximum(self.dues.due[groups], ROUNDING)
        return groups[np.lexsort([-self.dues.due[groups], parts])]


def due_totals(targets: Targets, limits: Limits, is_counted: Bools | bool = True) -> DueTotals:
    """Of the queries that count."""
    k = limits.k[:, -1]
    handed_out = attention_of_tops(targets.settings.attention, int(k.max())).take(k) * is_counted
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
    return DueTotals(total, *(each * targets.labelled for each in (due, upper_due, retrieved)))


def received_by(targets: Targets, limits: Limits, by_entry: Floats) -> Floats:
    """For each group, from what each entry of the limits received."""
    received = _by_group(targets, limits, by_entry)
    if targets.spreads_totals:
        received += targets.spread(received[~targets.labelled])
    return received


def _by_group(targets: Targets, limits: Limits, by_entry: Floats) -> Floats:
    return np.bincount(limits.group, by_entry, len(targets.labelled)).astype(float)


def dues_of(targets: Targets, limits: Limits, has_query: Bools | bool = True) -> Dues:
    return targets.overall_rule.dues(due_totals(targets, limits, has_query))


def exposure_totals(
    targets: Targets, limits: Limits, received: Floats, has_query: Bools
) -> ExposureTotals:
    """For a run, from what each entry of the limits received."""
    return ExposureTotals(
        dues_of(targets, limits, has_query), received_by(targets, limits, received)
    )
