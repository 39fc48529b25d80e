"""The subproblems of the score methods, whose top is a sort by gain minus price."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints
from fair_fusion.data.segments import Segments, concatenated
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.optimize.overall.subproblems import (
    NO_KIND,
    Perturbation,
    Tops,
    Window,
    draws,
    seeds_of_samples,
)

# Taken off each next candidate's gain, so that equal gains keep their order in any sort.
_TIE = 1e-12
NO_PLACE = 2**31 - 1
"""The earliest position of an unused cell."""


@dataclass(frozen=True)
class CandidateTable:
    """Queries by candidates, best first. A query's unused cells have no kind and a gain of 0.

    A kind's documents all pay one price, so they keep their order. A query's own limits on
    disjoint groups therefore come to this: some candidates are needed, and others are left out.

    Attributes:
        k: Of each query.
        seeds: Of each query's perturbation.
        docs: Their numbers in the pool.
        is_needed: Whether the top must have the candidate.
        earliest: Under rules, the first position that each may take. Those that come before the
            last such position are needed.
    """

    k: Ints
    seeds: Ints
    docs: Ints
    kinds: Ints
    gains: Floats
    is_needed: Bools
    earliest: Ints | None = None

    def take(self, queries: Ints) -> "CandidateTable":
        columns = {name: its[queries] for name, its in vars(self).items() if its is not None}
        return CandidateTable(**columns)

    def repeated(self, samples: int) -> "CandidateTable":
        if samples == 1:
            return self
        table = self.take(np.arange(len(self.k)).repeat(samples))
        return replace(table, seeds=seeds_of_samples(self.seeds, samples))

    def window(self, query: int, attention: Floats) -> Window:
        k = self.k.item(query)
        if not k:
            return Window.of_nothing()
        cells = query, self.kinds[query] != NO_KIND
        is_needed = self.is_needed[cells]
        constraints = Constraints.none(len(is_needed))
        if is_needed.any():
            needed = np.array([is_needed.sum()])
            member = np.array([[False], [True]])
            constraints = Constraints(is_needed.astype(int), member, np.array([k]), needed, needed)
        if self.earliest is not None:
            constraints = constraints.under_rules(self.earliest[cells], k)
        costs = -np.outer(self.gains[cells], attention[:k])
        everyone = np.ones(len(costs), bool)
        return Window(self.docs[cells], self.kinds[cells], costs, k, constraints, everyone)


def usual_gap(gaps: Floats) -> float:
    """The unit of a score method, from how far each query's k-th gain is below its best."""
    gaps = gaps[gaps > 0]
    return float(np.median(gaps)) if len(gaps) else 1.0


class SortingSubproblems:
    """See `Subproblems`. A top costs minus its gains, each times the attention of its position."""

    def __init__(
        self, tables: Sequence[CandidateTable], attention: Floats, traffic: Floats
    ) -> None:
        self.attention = attention
        self.traffic = traffic
        spans = np.concatenate([table.gains.max(axis=1) for table in tables])
        kth = [table.gains[np.arange(len(table.k)), table.k - 1] for table in tables]
        self.unit = usual_gap(spans - np.concatenate(kth))
        self.highest_price = 20 * max(float(spans.max()) / self.unit, 1)
        self.cells = np.concatenate(
            [(table.kinds != NO_KIND).sum(axis=1) * table.k for table in tables]
        )
        self._tables = [replace(table, gains=table.gains / self.unit) for table in tables]
        self._perturbation: Perturbation | None = None
        self._perturbations: list[Floats] = []

    def cheapest(self, prices: Floats, perturbation: Perturbation) -> Tops:
        if perturbation != self._perturbation:
            self._perturbation = perturbation
            drawn = (draws(table.seeds[:, None], table.kinds) for table in self._tables)
            self._perturbations = list(map(perturbation.of, drawn))
        prices = np.append(prices, np.inf)  # for `NO_KIND`
        parts = []
        for table, perturbations in zip(self._tables, self._perturbations, strict=True):
            losses = perturbation.applied(prices.take(table.kinds), perturbations)
            losses += _TIE * np.arange(losses.shape[1]) - table.gains
            parts.append(self._tops(table, losses))
        tops = concatenated(parts)
        tops.costs[:] *= self.traffic
        return tops

    def least(self, prices: Floats, with_costs: bool = True) -> float:
        with_padding = np.append(prices, np.inf)  # for `NO_KIND`
        parts = []
        for table in self._tables:
            losses = with_padding.take(table.kinds)
            if with_costs:
                losses -= table.gains
            parts.append(self._tops(table, losses))
        tops = concatenated(parts)
        totals = (np.append(prices, 0).take(tops.kinds) * self.attention).sum(axis=1)
        return float(((totals + with_costs * tops.costs) * self.traffic).sum())

    def windows(self, queries: Ints) -> Sequence[Window]:
        attention = self.attention * self.unit
        tables = Segments(np.array([len(table.k) for table in self._tables]))
        places = zip(tables.query[queries].tolist(), tables.position[queries].tolist(), strict=True)
        return [self._tables[table].window(query, attention) for table, query in places]

    def highest(self, by_kind: Floats) -> Floats:
        by_kind = np.append(by_kind, 0)  # for `NO_KIND`
        return np.concatenate([by_kind.take(table.kinds).max(axis=1) for table in self._tables])

    def _tops(self, table: CandidateTable, losses: Floats) -> Tops:
        queries, width = losses.shape
        k = min(len(self.attention), width)
        first_cells = np.arange(queries)[:, None] * width
        if table.is_needed.any() or width > 8 * k:
            chosen = np.where(table.is_needed, -np.inf, losses).argpartition(k - 1, axis=1)[:, :k]
            order = losses.take(first_cells + chosen).argsort(axis=1)
            cells = first_cells + np.take_along_axis(chosen, order, axis=1)
        else:
            cells = first_cells + losses.argsort(axis=1)[:, :k]
        if table.earliest is not None:
            order = table.earliest.take(cells).argsort(axis=1, kind="stable")
            cells = np.take_along_axis(cells, order, axis=1)
        tops = Tops.empty(queries, len(self.attention))
        tops.docs[:, :k] = table.docs.take(cells)
        tops.kinds[:, :k] = table.kinds.take(cells)
        # Position by position, so that the rounding does not depend on the table's shape.
        for gains, attention in zip(table.gains.take(cells).T, self.attention, strict=False):
            tops.costs[:] -= attention * gains
        return tops
