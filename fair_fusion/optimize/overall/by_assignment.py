"""Subproblems whose top is an assignment: for `exact`, and for limits that no sort keeps."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.data.segments import Segments
from fair_fusion.optimize.assignment import BoundedAssignment, linear_sum_assignment
from fair_fusion.optimize.overall.subproblems import Perturbation, Tops, Window, draws
from fair_fusion.optimize.pricing import Search
from fair_fusion.progress import show_part

# `Search` takes whole numbers, so a unit of cost is cut into this many.
_PARTS = 4096
# Equal queries share a perturbation, and so one solve, while they have this part of the traffic.
_SHARED_TRAFFIC = 1 / 1000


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
        traffic: Floats,
        unit: float,
        smallest_gap: float,
        solver: str,
        deadline: float,
    ) -> None:
        self.attention = attention
        self.traffic = traffic
        self.unit = unit
        self.cells = np.array([window.costs.size for window in windows])
        self._every_window = windows
        solved, self._solved_as, seeds = _distinct(windows, seeds, traffic)
        self._windows = windows = [windows[query] for query in solved]
        widest_span = max(float(each.costs.max()) - float(each.costs.min()) for each in windows)
        self.highest_price = 100 * max(widest_span / unit, 1)
        self._solver = solver
        self._deadline = deadline
        tie = 0.01 * smallest_gap / unit
        self._ties = np.concatenate(
            [
                tie / (each.costs.shape[1] ** 2 * (int(each.docs.max()) + 1)) * each.docs
                for each in windows
            ]
        )
        self._candidates = Segments(np.array([len(window.docs) for window in windows]))
        self._kinds = np.concatenate([window.kinds for window in windows])
        self._drawn = draws(self._candidates.spread(seeds), self._kinds)
        self._own_prices: dict[int, Floats] = {}
        # A query is solved again only if the price of one of its candidates has moved.
        self._last_prices = np.full(len(self._kinds), np.nan)
        self._last_rankings = [b""] * len(windows)
        self._last_tops = Tops.empty(len(windows), len(attention))

    def cheapest(self, prices: Floats, perturbation: Perturbation) -> Tops:
        prices = perturbation.applied(self._of_candidates(prices), perturbation.of(self._drawn))
        tops = self._last_tops
        has_moved = self._candidates.any(prices != self._last_prices)
        self._last_prices = prices
        for query, window, matrix in self._priced(where(has_moved), prices, 1 / self.unit):
            # The tie rule, as in `shallow.py`: documents with low numbers stand early.
            matrix += _earliness(len(matrix)) * self._ties[self._candidates.span(query)]
            ranking, _ = self._assign(query, matrix, needs_bound=False)
            if (key := ranking.tobytes()) != self._last_rankings[query]:
                self._last_rankings[query] = key
                top = ranking[: window.k]
                tops.docs[query, : window.k] = window.docs.take(top)
                tops.kinds[query, : window.k] = window.kinds.take(top)
                costs = window.costs[ranking, np.arange(len(ranking))]
                tops.costs[query] = costs.sum(dtype=float) / self.unit
        tops = tops.take(self._solved_as)
        tops.costs[:] *= self.traffic
        return tops

    def least(self, prices: Floats, with_costs: bool = True) -> float:
        scale = 1 / self.unit if with_costs else 0.0
        priced = self._priced(np.arange(len(self._windows)), self._of_candidates(prices), scale)
        bounds = np.array([self._assign(query, matrix)[1] for query, _, matrix in priced])
        return math.fsum(bounds.take(self._solved_as) * self.traffic)

    def windows(self, queries: Ints) -> Sequence[Window]:
        return [self._every_window[query] for query in queries.tolist()]

    def highest(self, by_kind: Floats) -> Floats:
        highest = np.maximum.reduceat(self._of_candidates(by_kind), self._candidates.starts[:-1])
        return highest.take(self._solved_as)

    def _of_candidates(self, prices: Floats) -> Floats:
        return np.append(prices, 0).take(self._kinds)  # the last is for `NO_KIND`

    def _priced(
        self, queries: Ints, prices: Floats, scale: float
    ) -> Iterator[tuple[int, Window, Floats]]:
        """For each query, positions by candidates. `prices` has one per candidate."""
        starts = self._candidates.starts.tolist()
        for done, query in enumerate(queries.tolist()):
            if done % 64 == 63:
                show_part(done, len(queries))
            window = self._windows[query]
            matrix = np.multiply(window.costs.T, scale, dtype=float, order="C")
            its_prices = prices[starts[query] : starts[query + 1]]
            matrix[: window.k] += self.attention[: window.k, None] * its_prices
            yield query, window, matrix

    def _assign(self, query: int, matrix: Floats, needs_bound: bool = True) -> tuple[Ints, float]:
        """The cheapest ranking within the query's own limits, and a lower bound on its cost."""
        window = self._windows[query]
        constraints = window.constraints
        allowed = matrix
        if constraints.has_rules:
            allowed = np.where(constraints.too_early(len(matrix)).T, np.inf, matrix)
        positions, ranking = linear_sum_assignment(allowed)
        if len(constraints) and not constraints.met_by(ranking):
            if constraints.simple and constraints.reach == len(matrix):
                group, sizes, _, least, most = map(np.array, constraints.partition)
                groups = Segments(np.array([len(sizes)]))
                bounded = BoundedAssignment(groups, groups.position, sizes, least, most)
                ranking = bounded.top(0, allowed, group)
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
        return ranking, float(matrix[positions, ranking].sum()) if needs_bound else -math.inf


@lru_cache(maxsize=64)
def _earliness(positions: int) -> Floats:
    return np.arange(positions, 0, -1.0)[:, None]


def _distinct(
    windows: Sequence[Window], seeds: Ints, traffic: Floats
) -> tuple[list[int], Ints, Ints]:
    """The queries to solve, each query's equal among those, and their seeds."""
    so_far: dict[bytes, float] = defaultdict(float)
    parts = (traffic / ((traffic.sum() or 1) * _SHARED_TRAFFIC)).tolist()
    place_of: dict[object, int] = {}
    solved: list[int] = []
    places = []
    for query, window in enumerate(windows):
        key: object = query
        if window.signature:
            key = window.signature, int(so_far[window.signature])
            so_far[window.signature] += parts[query]
        if key not in place_of:
            place_of[key] = len(solved)
            solved.append(query)
        places.append(place_of[key])
    return solved, np.array(places), seeds.take(solved)
