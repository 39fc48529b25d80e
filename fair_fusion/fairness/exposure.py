"""What each group is due, the limits around that, and what it received.

    received = Σ over rankings of its traffic x Σ over its top k of attention x membership

`Limits.received` is the inner sum, and `exposure_totals` the outer one.
"""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.constraints import ROUNDING
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.rules import JUST_UNDER_ONE, Dues, DueTotals
from fair_fusion.fairness.targets import Targets


class ExposureTotals(NamedTuple):
    """What each group received over all of one run's queries, beside its due."""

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
        is_due = self.dues.due >= JUST_UNDER_ONE * self.dues.last_place
        groups = where(is_due & np.logical_not(self.dues.has_only_maximum))
        return int(self._by_part_of_due(groups)[0]) if len(groups) else None

    def among_labelled(self, targets: Targets) -> tuple["ExposureTotals", float] | None:
        """As if the labelled documents had got just their due in all, and what they got of it.

        None unless unlabelled documents moved that by more than the tolerance.
        """
        received = np.bincount(targets.attribute, self.received * targets.labelled)
        due = np.bincount(targets.attribute, self.dues.due)
        parts = np.divide(received, due, out=np.ones(len(due)), where=received * due > 0)
        furthest = float(parts[np.abs(parts - 1).argmax()])
        if abs(furthest - 1) <= targets.settings.tolerance + ROUNDING:
            return None
        return self._replace(received=self.received / parts.take(targets.attribute)), furthest

    def unshown(self) -> Ints:
        """The groups that some run retrieved, and that received nothing."""
        return where(self.dues.is_retrieved & (self.received == 0))

    def gini(self) -> float | None:
        """Over the groups that were retrieved or are due something: 0 if all received alike."""
        received = np.sort(self.received[self.dues.is_retrieved | (self.dues.due > 0)])
        if not received.any():
            return None
        size = len(received)
        return float(np.arange(1 - size, size, 2) @ received / (size * received.sum()))

    def _by_part_of_due(self, groups: Ints) -> Ints:
        parts = self.received[groups] / np.maximum(self.dues.due[groups], self.dues.allowance)
        return groups[np.lexsort([-self.dues.due[groups], parts])]


def due_totals(targets: Targets, limits: Limits, traffic: Floats | float = 1.0) -> DueTotals:
    """Of some queries, each as often as its traffic says."""
    handed_out = _handed_out(targets, limits) * traffic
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


def _handed_out(targets: Targets, limits: Limits) -> Floats:
    if limits.handed_out is not None:
        return limits.handed_out
    k = limits.k[:, -1]
    return attention_of_tops(targets.settings.attention, int(k.max())).take(k)


def dues_of(targets: Targets, limits: Limits, traffic: Floats, samples: Ints) -> Dues:
    """`samples` has how many rankings share each query's traffic. With none, it does not count."""
    traffic = traffic * (samples > 0)
    by_ranking = traffic / np.maximum(samples, 1)
    least = by_ranking[by_ranking > 0].min() if by_ranking.any() else 1
    return targets.overall_rule.dues(due_totals(targets, limits, traffic), float(least))


def exposure_totals(
    targets: Targets, limits: Limits, received: Floats, traffic: Floats, samples: Ints
) -> ExposureTotals:
    """For a run, from what each entry of the limits received in one impression, on average."""
    by_entry = received * limits.entries.spread(traffic)
    return ExposureTotals(
        dues_of(targets, limits, traffic, samples), received_by(targets, limits, by_entry)
    )


def query_dues(targets: Targets, limits: Limits, samples: Ints) -> Dues:
    """The same rule within each query, for one impression. The arrays have a value per entry."""
    total = limits.entries.spread(_handed_out(targets, limits))
    unsure = limits.unsure[limits.entries.query, targets.attribute[limits.group]]
    if targets.fixed is not None:
        unsure = (targets.fixed.unsure / targets.fixed.total).take(limits.group)
    due = total * limits.share * targets.labelled.take(limits.group)
    totals = DueTotals(total, due, due / np.maximum(1 - unsure, ROUNDING), limits.size)
    rule = targets.overall_rule.of(limits.group)
    if limits.is_targeted is not None:  # a query without a target holds no share
        is_targeted = limits.is_targeted[limits.entries.query, targets.attribute[limits.group]]
        rule = rule._replace(is_held_to_due=rule.is_held_to_due & is_targeted)
    return rule.dues(totals, 1 / limits.entries.spread(np.maximum(samples, 1)))
