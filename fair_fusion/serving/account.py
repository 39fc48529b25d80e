"""What a service's requests have given each group so far, and each group's price."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.grouping import Group, fold
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.exposure import ExposureTotals, due_totals, received_by
from fair_fusion.fairness.rules import DueTotals, Rule
from fair_fusion.methods.batch import Batch

# An account has a column per group, and these rows. A state holds them under these names.
FIELDS = (
    *("due", "upper_due", "retrieved", "received"),
    *("floor", "ceiling"),  # the least and the most that any rankings could have given it
    *("excused_short", "excused_over"),  # how far those kept it from its aims
    "price",
    *("is_held_to_due", "least_share", "most_share"),
)
DUES = slice(0, 3)
DUE, UPPER_DUE, RETRIEVED, RECEIVED, FLOOR, CEILING, EXCUSED_SHORT, EXCUSED_OVER, PRICE = range(9)
SUMS = slice(0, CEILING + 1)
RULE = slice(PRICE + 1, len(FIELDS))


class Impression(NamedTuple):
    """What one showing of a ranking adds to an account.

    Attributes:
        total: The attention that it hands out.
        groups: The numbers of those that it adds to, among the request's own.
        sums: For each of those, the rows `SUMS`.
    """

    total: float
    groups: Ints
    sums: Floats

    @classmethod
    def of(cls, batch: Batch, received_by_entry: Floats) -> "Impression":
        targets, limits = batch.targets, batch.limits
        totals = due_totals(targets, limits)
        k = batch.k.item()
        attention = attention_of_tops(batch.settings.attention, k)
        sizes = np.ceil(received_by(targets, limits, limits.size)).astype(np.intp)
        others = np.maximum(limits.pool_size.item() - sizes, 0)
        floor = totals.total - attention.take(np.minimum(others, k))
        ceiling = attention.take(np.minimum(sizes, np.minimum(targets.caps, k)))
        received = received_by(targets, limits, received_by_entry)
        sums = np.array([*totals[1:], received, floor, ceiling])
        groups = where(totals.due + sizes > 0)
        return cls(totals.total, groups, sums.take(groups, axis=1))


class Account:
    """Its size follows the number of groups, never that of the requests.

    Attributes:
        table: `FIELDS` by groups.
        total: The attention that was handed out.
    """

    def __init__(self, tolerance: float, last_place: float) -> None:
        self.groups: list[Group] = []
        self.total = 0.0
        self.requests = 0
        self._tolerance = tolerance
        self._last_place = last_place
        self._column_of: dict[tuple[str, str, bool], int] = {}
        self._table = np.zeros((len(FIELDS), 0))

    @property
    def table(self) -> Floats:
        return self._table[:, : len(self.groups)]

    @property
    def attribute(self) -> Ints:
        """A number for each group's."""
        _, numbers = np.unique([group.attribute for group in self.groups], return_inverse=True)
        return numbers

    def find(self, groups: Iterable[Group]) -> Ints:
        """Each one's column, or -1."""
        return np.array([self._column_of.get(_key(group), -1) for group in groups], np.intp)

    def add(self, groups: Sequence[Group]) -> Ints:
        """Each one's column, which a new one gets now."""
        for group in groups:
            if self._column_of.setdefault(_key(group), len(self.groups)) == len(self.groups):
                self.groups.append(group)
        if len(self.groups) > self._table.shape[1]:
            self._table = np.pad(self._table, [(0, 0), (0, len(self.groups))])
        return self.find(groups)

    def rule(self, part_of_tolerance: float | Floats = 1.0) -> Rule:
        is_held_to_due, least_share, most_share = self.table[RULE]
        tolerance = self._tolerance * part_of_tolerance
        return Rule(is_held_to_due > 0, least_share, most_share, tolerance, self._last_place)

    def exposure(self) -> ExposureTotals:
        table = self.table.copy()
        return ExposureTotals(
            self.rule().dues(DueTotals(self.total, *table[DUES])), table[RECEIVED]
        )


def _key(group: Group) -> tuple[str, str, bool]:
    return group.attribute, fold(group.name) if group.labelled else "", group.labelled
