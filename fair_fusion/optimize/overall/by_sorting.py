"""The subproblems of the score methods, whose top is a sort by gain minus price."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, inverse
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
# Queries are sorted together if their widths round up to the same multiple of this.
_STEP = 16
# Up to this many, sorting them all is quicker than finding those within reach.
_FEW_CELLS = 20_000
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

    def only(self, cells: Ints) -> "CandidateTable":
        """`cells` has a row of flat indices for each of some queries."""
        queries = cells[:, 0] // self.kinds.shape[1]
        columns = {
            name: its.take(cells if its.ndim == 2 else queries)
            for name, its in vars(self).items()
            if its is not None
        }
        return CandidateTable(**columns)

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
    """See `Subproblems`. A top costs minus its gains, each times the attention of its position.

    Each query of the tables stands for so many `samples`, which differ in their perturbations.
    """

    _samples = 1  # in a pickle of version 0.4

    def __init__(
        self, tables: Sequence[CandidateTable], attention: Floats, traffic: Floats, samples: int = 1
    ) -> None:
        self.attention = attention
        self.traffic = traffic
        self._samples = samples
        spans = np.concatenate([table.gains.max(axis=1) for table in tables])
        kth = [table.gains[np.arange(len(table.k)), table.k - 1] for table in tables]
        self.unit = usual_gap(spans - np.concatenate(kth))
        self.highest_price = 20 * max(float(spans.max()) / self.unit, 1)
        cells = [(table.kinds != NO_KIND).sum(axis=1) * table.k for table in tables]
        self.cells = np.concatenate(cells).repeat(samples)
        self._tables = [replace(table, gains=table.gains / self.unit) for table in tables]
        self._perturbation: Perturbation | None = None
        self._perturbations: list[Floats] = []

    def cheapest(self, prices: Floats, perturbation: Perturbation) -> Tops:
        if perturbation != self._perturbation:
            self._perturbation = perturbation
            self._perturbations = [perturbation.of(self._drawn(table)) for table in self._tables]
        prices = np.append(prices, np.inf)  # for `NO_KIND`
        parts = [
            self._cheapest_in(table, prices, perturbation, amounts)
            for table, amounts in zip(self._tables, self._perturbations, strict=True)
        ]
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
            parts.append(self._tops(table, losses[:, None]))
        tops = concatenated(parts)
        totals = (np.append(prices, 0).take(tops.kinds) * self.attention).sum(axis=1)
        totals += with_costs * tops.costs
        return float((totals.repeat(self._samples) * self.traffic).sum())

    def windows(self, queries: Ints) -> Sequence[Window]:
        attention = self.attention * self.unit
        tables = Segments(np.array([len(table.k) for table in self._tables]))
        rows = (queries // self._samples).tolist()
        by_row = {
            row: self._tables[tables.query[row]].window(tables.position[row], attention)
            for row in set(rows)
        }
        return [by_row[row] for row in rows]

    def highest(self, by_kind: Floats) -> Floats:
        by_kind = np.append(by_kind, 0)  # for `NO_KIND`
        highest = [by_kind.take(table.kinds).max(axis=1) for table in self._tables]
        return np.concatenate(highest).repeat(self._samples)

    def _drawn(self, table: CandidateTable) -> Floats:
        """The table's cells by the samples."""
        seeds = seeds_of_samples(table.seeds, self._samples).reshape(-1, 1, self._samples)
        return draws(seeds, table.kinds[:, :, None]).reshape(-1, self._samples)

    def _cheapest_in(
        self, table: CandidateTable, prices: Floats, perturbation: Perturbation, amounts: Floats
    ) -> Tops:
        def tops(part: CandidateTable, amounts: Floats) -> Tops:
            amounts = np.ascontiguousarray(amounts.reshape(*part.kinds.shape, -1).swapaxes(1, 2))
            losses = perturbation.applied(prices.take(part.kinds)[:, None], amounts)
            losses += (_TIE * np.arange(losses.shape[2]) - part.gains)[:, None]
            return self._tops(part, losses)

        if self._samples == 1 or amounts.size <= _FEW_CELLS:
            return tops(table, amounts)
        parts = []
        queries = []
        for cells in _within_reach(table, prices, perturbation, len(self.attention)):
            parts.append(tops(table.only(cells), amounts[cells]))
            queries.append(cells[:, 0] // table.kinds.shape[1])
        places = inverse(np.concatenate(queries))[:, None] * self._samples
        return concatenated(parts).take((places + np.arange(self._samples)).ravel())

    def _tops(self, table: CandidateTable, losses: Floats) -> Tops:
        """`losses` is queries by samples by candidates."""
        queries, samples, width = losses.shape
        k = min(len(self.attention), width)
        rows = np.arange(queries * samples)[:, None]
        if table.is_needed.any() or width > 8 * k:
            needed_first = np.where(table.is_needed[:, None], -np.inf, losses).reshape(-1, width)
            chosen = needed_first.argpartition(k - 1, axis=1)[:, :k]
            order = losses.take(rows * width + chosen).argsort(axis=1)
            chosen = np.take_along_axis(chosen, order, axis=1)
        else:
            chosen = losses.reshape(-1, width).argsort(axis=1)[:, :k]
        cells = rows // samples * width + chosen
        if table.earliest is not None:
            order = table.earliest.take(cells).argsort(axis=1, kind="stable")
            cells = np.take_along_axis(cells, order, axis=1)
        tops = Tops.empty(len(rows), len(self.attention))
        tops.docs[:, :k] = table.docs.take(cells)
        tops.kinds[:, :k] = table.kinds.take(cells)
        # Position by position, so that the rounding does not depend on the table's shape.
        for gains, attention in zip(table.gains.take(cells).T, self.attention, strict=False):
            tops.costs[:] -= attention * gains
        return tops


def _within_reach(
    table: CandidateTable, prices: Floats, perturbation: Perturbation, k: int
) -> Iterator[Ints]:
    """The cells that a top may have under any perturbation, for queries with about as many."""
    width = table.kinds.shape[1]
    k = min(k, width)
    whole = prices.take(table.kinds)
    extremes = whole, perturbation.applied(whole, np.array(perturbation.most))
    best, worst = (
        np.where(table.is_needed, -np.inf, extreme(*extremes) - table.gains)
        for extreme in (np.minimum, np.maximum)
    )
    kth_worst = np.partition(worst, k - 1, axis=1)[:, k - 1 : k]
    is_too_far = best > kth_worst + _TIE * width
    first_cells = width * np.arange(len(table.k))[:, None]
    cells = first_cells + is_too_far.argsort(axis=1, kind="stable")  # those within reach first
    within_reach = width - is_too_far.sum(axis=1)
    widths = (within_reach + _STEP - 1) // _STEP * _STEP
    for each in np.unique(widths).tolist():
        yield cells[widths == each, :each]
