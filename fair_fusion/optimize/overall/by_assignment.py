"""Subproblems whose top is an assignment: for `exact`, and for limits that no sort keeps."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.data.segments import Segments
from fair_fusion.optimize.assignment import BoundedAssignment, linear_sum_assignment
from fair_fusion.optimize.overall.subproblems import Perturbation, Tops, Window, draws, perturbed
from fair_fusion.optimize.pricing import Search

# `Search` takes whole numbers, so a unit of cost is cut into this many.
_PARTS = 4096


class AssignmentSubproblems:
    """See `Subproblems`.

    Args:
        seeds: Of each query's perturbation.
        smallest_gap: What two tops' costs differ by at least, if they do.
        solver: For the queries' own limits.
        deadline: When the search under those stops, by `time.monotonic`.
    """

    def __init__(
        self,
        windows: Sequence[Window],
        seeds: Ints,
        attention: Floats,
        unit: float,
        smallest_gap: float,
        solver: str,
        deadline: float,
    ) -> None:
        self.attention = attention
        self.unit = unit
        widest_span = max(float(each.costs.max()) - float(each.costs.min()) for each in windows)
        self.highest_price = 100 * max(widest_span / unit, 1)
        self.cells = np.array([window.costs.size for window in windows])
        self._windows = windows
        self._solver = solver
        self._deadline = deadline
        self._tie = 0.01 * smallest_gap / unit
        self._candidates = Segments(np.array([len(window.docs) for window in windows]))
        self._kinds = np.concatenate([window.kinds for window in windows])
        self._drawn = draws(self._candidates.spread(seeds), self._kinds)
        self._own_prices: dict[int, Floats] = {}

    def cheapest(self, prices: Floats, perturbation: Perturbation) -> Tops:
        prices = perturbed(self._of_candidates(prices), perturbation.of(self._drawn))
        tops = Tops.empty(len(self._windows), len(self.attention))
        for query, window, matrix in self._priced(prices, 1 / self.unit):
            width = len(matrix)
            # The tie rule, as in `shallow.py`: documents with low numbers stand early.
            tie = self._tie / (width**2 * (int(window.docs.max()) + 1))
            matrix += np.arange(width, 0, -1)[:, None] * (tie * window.docs)
            ranking, _ = self._assign(query, matrix)
            top = ranking[: window.k]
            tops.docs[query, : window.k] = window.docs.take(top)
            tops.kinds[query, : window.k] = window.kinds.take(top)
            tops.costs[query] = window.costs[ranking, np.arange(width)].sum(dtype=float) / self.unit
        return tops

    def least(self, prices: Floats, with_costs: bool = True) -> float:
        scale = 1 / self.unit if with_costs else 0.0
        priced = self._priced(self._of_candidates(prices), scale)
        return math.fsum(self._assign(query, matrix)[1] for query, _, matrix in priced)

    def windows(self, queries: Ints) -> Sequence[Window]:
        return [self._windows[query] for query in queries.tolist()]

    def highest(self, by_kind: Floats) -> Floats:
        return np.maximum.reduceat(self._of_candidates(by_kind), self._candidates.starts[:-1])

    def _of_candidates(self, prices: Floats) -> Floats:
        return np.append(prices, 0).take(self._kinds)  # the last is for `NO_KIND`

    def _priced(self, prices: Floats, scale: float) -> Iterator[tuple[int, Window, Floats]]:
        """For each query, positions by candidates. `prices` has one per candidate."""
        starts = self._candidates.starts.tolist()
        for query, window in enumerate(self._windows):
            matrix = np.multiply(window.costs.T, scale, dtype=float, order="C")
            its_prices = prices[starts[query] : starts[query + 1]]
            matrix[: window.k] += self.attention[: window.k, None] * its_prices
            yield query, window, matrix

    def _assign(self, query: int, matrix: Floats) -> tuple[Ints, float]:
        """The cheapest ranking within the query's own limits, and a lower bound on its cost."""
        window = self._windows[query]
        constraints = window.constraints
        positions, ranking = linear_sum_assignment(matrix)
        if len(constraints) and not constraints.met_by(ranking):
            if constraints.simple and constraints.reach == len(matrix):
                group, *limits = map(np.array, constraints.partition)
                groups = Segments(np.array([len(limits[0])]))
                ranking = BoundedAssignment(groups, groups.position, *limits).top(0, matrix, group)
            else:
                costs = np.floor(matrix.T * _PARTS)
                search = Search(
                    costs.astype(np.int64),
                    constraints,
                    window.contenders,
                    self._solver,
                    self._deadline,
                )
                search.run(self._own_prices.get(query, np.zeros(len(constraints))))
                self._own_prices[query] = search.prices
                return search.ranking, search.lower_bound / _PARTS
        return ranking, float(matrix[positions, ranking].sum())
