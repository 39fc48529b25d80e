"""The tops that the search has seen, and the program that picks one of them for each query."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.segments import concatenated
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.subproblems import Tops

if TYPE_CHECKING:
    from fair_fusion.optimize.overall.master import MasterProblem


class Columns(NamedTuple):
    """Tops, each with the number of the query that it is for."""

    queries: Ints
    tops: Tops

    def take(self, places: Ints) -> "Columns":
        return Columns(self.queries[places], self.tops.take(places))

    def applied(self, base: Tops, x: Floats) -> Tops:
        """The base, with the alternatives that a program's solution has taken."""
        return base.replaced(*self.take(where(x > 0.5)))

    def program(self, limits: OverallConstraints, base: Tops, constant: float) -> "MasterProblem":
        """A variable for each, which puts it in the place of its query's top in `base`."""
        from scipy import sparse

        from fair_fusion.optimize.overall.master import MasterProblem

        count, k = self.tops.kinds.shape
        variables, positions = np.divmod(np.arange(count * k), k)
        old = base.take(self.queries)
        effects = limits.effects(variables, self.tops.kinds.ravel(), positions, self.queries)
        effects -= limits.effects(variables, old.kinds.ravel(), positions, self.queries)
        queries, row = np.unique(self.queries, return_inverse=True)
        return MasterProblem(
            limits,
            constant,
            costs=self.tops.costs - old.costs,
            upper=np.ones(count),
            own=sparse.csr_array((np.ones(count), (row, np.arange(count)))),
            own_low=np.zeros(len(queries)),
            own_high=np.ones(len(queries)),
            effects=effects,
            base=limits.by_kind(base.kinds),
            is_whole=np.ones(count, bool),
        )


class ColumnPool:
    """It keeps what changes from round to round, and forgets the oldest past `most` tops."""

    def __init__(self, first: Tops, most: int) -> None:
        self._last = first
        self._most = most
        self._rounds: list[Columns] = []

    def add(self, tops: Tops) -> None:
        changed = where((tops.kinds != self._last.kinds).any(axis=1))[: self._most]
        self._rounds.append(Columns(changed, self._last.take(changed)))
        self._rounds.append(Columns(changed, tops.take(changed)))
        self._last = tops
        if sum(len(each.queries) for each in self._rounds) > 4 * self._most:
            self._rounds = [self._distinct()]

    def beside(self, base: Tops) -> Columns:
        """Those that differ from the base."""
        self.add(base)
        seen = self._distinct()
        self._rounds = [seen]
        return seen.take(where((seen.tops.kinds != base.kinds[seen.queries]).any(axis=1)))

    def _distinct(self) -> Columns:
        """From the oldest to the newest. Tops with the same kinds are one to the limits."""
        queries = np.concatenate([each.queries for each in self._rounds])
        tops = concatenated([each.tops for each in self._rounds])
        keys = np.column_stack([queries, tops.kinds]).astype(np.int32)[::-1].copy()
        _, from_end = np.unique(keys.view(f"V{keys.strides[0]}"), return_index=True)
        newest = len(keys) - 1 - np.sort(from_end)[: self._most]
        return Columns(queries, tops).take(newest[::-1])
