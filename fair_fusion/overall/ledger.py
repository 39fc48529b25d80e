"""What a service's requests have given each group so far. Threads share it."""

from typing import NamedTuple

import numpy as np

from fair_fusion.bounds.dues import Account, Owed, Rule, owed_by, rule_of
from fair_fusion.bounds.targets import Targets
from fair_fusion.core.arrays import Floats, Ints
from fair_fusion.core.attention import worth_of_tops
from fair_fusion.core.locking import Guarded
from fair_fusion.labels.grouping import Group, fold
from fair_fusion.methods.batch import Batch
from fair_fusion.overall.debts import Debts, Turn

# The ledger's table has a column per group, and these rows.
_DUE = 0
_RECEIVED = 1
_DEBTS = slice(2, 2 + len(Debts._fields))
_RULE = slice(_DEBTS.stop, _DEBTS.stop + len(Rule._fields))


class _Page(NamedTuple):
    """Where a request's groups stand in the ledger."""

    targets: Targets
    columns: Ints
    rule: Rule


class Ledger(Guarded):
    """Its size follows the number of groups that it has seen, never that of the requests."""

    def __init__(self) -> None:
        super().__init__()
        self._groups: list[Group] = []
        self._column_of: dict[tuple[str, str, bool], int] = {}
        self._table = np.zeros((_RULE.stop, 0))
        self._total = 0.0
        self._unsure: dict[str, float] = {}
        self._is_inexact = False
        self._last_page: _Page | None = None

    def prices(self, targets: Targets) -> Floats:
        """For each kind of document."""
        with self._lock:
            columns = self._page(targets).columns
            debts = Debts(*self._table[_DEBTS].take(columns, axis=1))
        return targets.membership.kind_totals(debts.prices())

    def record(self, batch: Batch, received: Floats) -> None:
        """A request, and what each entry of its limits received."""
        targets = batch.targets
        owed = owed_by(targets, batch.limits)
        with self._lock:
            _, columns, rule = self._page(targets)
            turn = _turn(batch, owed, rule, received)
            rows = self._table[: _DEBTS.stop].take(columns, axis=1)
            debts = Debts(*rows[_DEBTS]).after(turn)
            self._table[: _DEBTS.stop, columns] = [
                rows[_DUE] + turn.due,
                rows[_RECEIVED] + turn.received,
                *debts,
            ]
            self._total += owed.total
            for attribute, unsure in zip(
                targets.grouping.attributes, owed.unsure.tolist(), strict=True
            ):
                self._unsure[attribute] = self._unsure.get(attribute, 0) + unsure

    def account(self) -> tuple[list[Group], Account]:
        with self._lock:
            groups = list(self._groups)
            table = self._table[:, : len(groups)].copy()
            unsure = np.array([self._unsure.get(group.attribute, 0) for group in groups])
            dues = Rule(*table[_RULE]).dues(self._total, table[_DUE], unsure, self._is_inexact)
        return groups, Account(dues, table[_RECEIVED])

    def _page(self, targets: Targets) -> _Page:
        """With a table of labels, every request has the same."""
        if self._last_page is None or self._last_page.targets is not targets:
            columns = np.array(list(map(self._column, targets.grouping.groups)), np.intp)
            if len(self._groups) > self._table.shape[1]:
                self._table = np.pad(self._table, [(0, 0), (0, len(self._groups))])
            self._last_page = _Page(targets, columns, rule_of(targets))
            self._table[_RULE, columns] = self._last_page.rule
            self._is_inexact |= targets.is_inexact
        return self._last_page

    def _column(self, group: Group) -> int:
        key = group.attribute, fold(group.name) if group.labelled else "", group.labelled
        if key not in self._column_of:
            self._column_of[key] = len(self._groups)
            self._groups.append(group)
        return self._column_of[key]


def _turn(batch: Batch, owed: Owed, rule: Rule, received: Floats) -> Turn:
    targets = batch.targets
    limits = batch.limits
    groups = len(targets.labelled)
    k = batch.k.item()
    worth = worth_of_tops(batch.settings.attention, k)
    sizes = np.ceil(np.bincount(limits.group, limits.size, groups)).astype(np.intp)
    others = np.maximum(limits.pool_size.item() - sizes, 0)
    return Turn(
        owed.total,
        targets.attribute,
        owed.due,
        received=np.bincount(limits.group, received, groups).astype(float),
        least=rule.least(owed.total, owed.due),
        most=rule.most(owed.total, owed.due + owed.unsure.take(targets.attribute)),
        floor=owed.total - worth.take(np.minimum(others, k)),
        ceiling=worth.take(np.minimum(sizes, min(k, batch.settings.max_per_group or k))),
    )
