"""What a service's requests have given each group so far. Threads share it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.grouping import Group, fold
from fair_fusion.fairness.attention import attention_of_tops
from fair_fusion.fairness.exposure import ExposureTotals, due_totals, received_by
from fair_fusion.fairness.rules import DueTotals, Rule
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods.batch import Batch
from fair_fusion.serving.deficits import Deficits, Update
from fair_fusion.threads import Guarded

# The controller's table has a column per group, and these rows.
_DUES = slice(0, 3)
_RECEIVED = 3
_DEFICITS = slice(4, 4 + len(Deficits._fields))
_RULE = slice(_DEFICITS.stop, _DEFICITS.stop + 3)


class _Page(NamedTuple):
    """Where a request's groups stand in that table."""

    targets: Targets
    columns: Ints
    rule: Rule


class Controller(Guarded):
    """Its size follows the number of groups that it has seen, never that of the requests.

    Args:
        targets: Of the groups that are known before any request.
    """

    def __init__(self, targets: Targets) -> None:
        super().__init__()
        self._groups: list[Group] = []
        self._column_of: dict[tuple[str, str, bool], int] = {}
        self._table = np.zeros((_RULE.stop, 0))
        self._total = 0.0
        self._last_page = self._new_page(targets)

    def prices(self, targets: Targets) -> Floats:
        """For each kind of document."""
        with self._lock:
            columns = self._page(targets).columns
            deficits = Deficits(*self._table[_DEFICITS].take(columns, axis=1))
        return targets.overall_membership.kind_totals(deficits.prices())

    def record(self, batch: Batch, by_entry: Floats) -> None:
        """A request, and what each entry of its limits received."""
        targets = batch.targets
        totals = due_totals(targets, batch.limits)
        received = received_by(targets, batch.limits, by_entry)
        with self._lock:
            _, columns, rule = self._page(targets)
            rows = self._table[: _DEFICITS.stop].take(columns, axis=1)
            rows[_DEFICITS] = Deficits(*rows[_DEFICITS]).after(
                _update(batch, totals, rule, received)
            )
            rows[: _DEFICITS.start] += [totals.due, totals.upper_due, totals.retrieved, received]
            self._table[: _DEFICITS.stop, columns] = rows
            self._total += totals.total

    def add_totals(self, groups: Sequence[Group], totals: DueTotals, received: Floats) -> None:
        """Of earlier requests. Groups that are new here have no bound of their own."""
        with self._lock:
            known = len(self._groups)
            columns = self._columns(groups)
            settings = self._last_page.targets.settings
            is_held = bool(settings.target or settings.max_per_group or not settings.bounds)
            for column in range(known, len(self._groups)):
                self._table[_RULE, column] = is_held and self._groups[column].labelled, 0, 1
            self._table[: _DEFICITS.start, columns] += [*totals[1:], received]
            self._total += totals.total

    def exposure(self) -> tuple[list[Group], ExposureTotals]:
        with self._lock:
            groups = list(self._groups)
            table = self._table[:, : len(groups)].copy()
            totals = DueTotals(self._total, *table[_DUES])
            *_, tolerance, last_place = self._last_page.rule
        is_held_to_due, least_share, most_share = table[_RULE]
        rule = Rule(is_held_to_due > 0, least_share, most_share, tolerance, last_place)
        return groups, ExposureTotals(rule.dues(totals), table[_RECEIVED])

    def _page(self, targets: Targets) -> _Page:
        """With a table of labels, every request has the same."""
        if self._last_page.targets is not targets:
            self._last_page = self._new_page(targets)
        return self._last_page

    def _new_page(self, targets: Targets) -> _Page:
        columns = self._columns(targets.grouping.groups)
        rule = targets.overall_rule
        self._table[_RULE, columns] = rule.is_held_to_due, rule.least_share, rule.most_share
        return _Page(targets, columns, rule)

    def _columns(self, groups: Sequence[Group]) -> Ints:
        columns = np.array(list(map(self._column, groups)), np.intp)
        if len(self._groups) > self._table.shape[1]:
            self._table = np.pad(self._table, [(0, 0), (0, len(self._groups))])
        return columns

    def _column(self, group: Group) -> int:
        key = group.attribute, fold(group.name) if group.labelled else "", group.labelled
        if key not in self._column_of:
            self._column_of[key] = len(self._groups)
            self._groups.append(group)
        return self._column_of[key]


def _update(batch: Batch, totals: DueTotals, rule: Rule, received: Floats) -> Update:
    targets = batch.targets
    limits = batch.limits
    k = batch.k.item()
    attention = attention_of_tops(batch.settings.attention, k)
    sizes = np.ceil(received_by(targets, limits, limits.size)).astype(np.intp)
    others = np.maximum(limits.pool_size.item() - sizes, 0)
    return Update(
        totals.total,
        targets.attribute,
        totals.due,
        received,
        least=rule.least(totals),
        most=rule.most(totals),
        floor=totals.total - attention.take(np.minimum(others, k)),
        ceiling=attention.take(np.minimum(sizes, np.minimum(targets.caps, k))),
    )
