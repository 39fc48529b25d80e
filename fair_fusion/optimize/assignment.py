"""The assignment problem, warm-started from half-size copies of itself.

scipy's solver starts from zero prices, and footrule matrices are its bad case. Subtracting good
column prices changes no optimum and makes it ten to fifty times faster.
"""

import os
from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import numpy as np
import scipy

from fair_fusion.data.arrays import Floats, Ints, others, where
from fair_fusion.data.segments import Segments
from fair_fusion.errors import SolverError


def _load() -> Any:
    """From its own compiled module, as all of scipy.optimize takes half a second to import."""
    folders = [os.path.join(folder, "optimize") for folder in scipy.__path__]
    spec = PathFinder.find_spec("scipy.optimize._lsap", folders)
    if spec is None or spec.loader is None:
        from scipy import optimize

        return optimize.linear_sum_assignment
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.linear_sum_assignment


linear_sum_assignment: Callable[[Any], tuple[Any, Any]] = _load()


# A matrix up to this size is solved from zero prices.
_SMALL = 60
# How many more documents than positions the first try keeps.
_SPARE = 30


def square(costs: Ints) -> Ints:
    """Documents by positions, with a free column for each document that stays unranked."""
    padded = np.zeros((len(costs), len(costs)), costs.dtype)
    padded[:, : costs.shape[1]] = costs
    return padded


def assign(matrix: Ints | Floats, prices: Ints | Floats) -> Ints:
    """The row in each column of a cheapest assignment. The prices affect only speed and ties."""
    _, column_of_row = linear_sum_assignment(matrix - prices)
    row_of_column: Ints = column_of_row.argsort()
    return row_of_column


def total(costs: Ints, ranking: Ints) -> int:
    """The sum of a ranking's cells."""
    return int(costs[ranking, np.arange(len(ranking))].sum(dtype=np.int64))


def estimate_prices(matrix: Ints) -> Ints:
    """Near-optimal column prices for a square matrix whose neighbouring columns are alike."""
    size = len(matrix)
    if size <= _SMALL:
        return np.zeros(size, matrix.dtype)
    narrow = np.ascontiguousarray(matrix[:, ::2])
    prices = estimate_prices(narrow[::2])

    # Every second row by favourite column is a truer sample than every second row as they come.
    favourite = (narrow - prices).argmin(axis=1)
    sample = np.sort(favourite.argsort(kind="stable")[::2])
    half = narrow[sample]
    prices = optimal_prices(half, assign(half, prices), prices)
    every_column = np.interp(np.arange(size), np.arange(0, size, 2), prices)
    return every_column.round().astype(matrix.dtype)


def optimal_prices(matrix: Ints, owners: Ints, start: Ints) -> Ints:
    """Column prices at which no row prefers another column to its own (Bellman-Ford).

    They exist only if the assignment is optimal, so finding them is its proof.
    """
    moves = matrix[owners]
    moves -= moves.diagonal().copy()[:, None]
    prices = start.copy()
    fallen = np.arange(len(prices))
    for _ in range(len(prices) + 1):
        offers = moves[fallen]
        offers += prices[fallen, None]
        best_offers = offers.min(axis=0)
        fallen = where(best_offers < prices)
        if not len(fallen):
            prices -= prices.max()
            return prices
        prices[fallen] = best_offers[fallen]
    raise SolverError("an assignment was not optimal")


def optimum(matrix: Ints, depth: int) -> tuple[Ints, Ints]:
    """A cheapest assignment of `square(costs)` with `depth` positions, and its optimal prices."""
    prices = estimate_prices(matrix)
    kept = depth + _SPARE
    if kept + _SPARE < len(matrix):
        # Try without the documents that look surest to stay unranked. The prices tell if they do.
        best_offers = (matrix[:, :depth] - prices[:depth]).min(axis=1)
        rows = np.sort(best_offers.argsort(kind="stable")[:kept])
        left_out = others(rows, len(matrix))
        part = matrix[rows, :kept]
        owners = assign(part, prices[:kept])
        prices[:kept] = optimal_prices(part, owners, prices[:kept])
        prices[kept:] = prices[depth]
        if (matrix[left_out] - prices).min() >= -prices[depth]:
            return np.concatenate([rows[owners], left_out]), prices
    owners = assign(matrix, prices)
    return owners, optimal_prices(matrix, owners, prices)


def reduced_costs(matrix: Ints, prices: Ints) -> Ints:
    """At optimal prices: an assignment costs the optimum plus the sum of these over its cells."""
    reduced = matrix - prices
    reduced -= reduced.min(axis=1, keepdims=True)
    return reduced


def cheapest(costs: Ints) -> Ints:
    """The cheapest ranking, without constraints."""
    depth = costs.shape[1]
    if not depth:
        return np.zeros(0, np.intp)
    owners, _ = optimum(square(costs), depth)
    return owners[:depth]


def complete(costs: Ints, top: Ints) -> Ints:
    """The cheapest ranking that starts with `top`, for costs that already have prices taken off."""
    rest = others(top, len(costs))
    order = assign(square(costs[rest, len(top) :]), np.zeros(1, costs.dtype))
    return np.concatenate([top, rest[order]])[: costs.shape[1]]


class BoundedAssignment:
    """Limits on disjoint groups at one cutoff, as dummy columns of an assignment.

    A document that is not in the top takes a dummy column of its own group. A group has
    `size - high` that must be taken, and `high - low` spare ones that a dummy row may take instead.

    Args:
        entries: Each query's entries in the other arrays. No `high` is above its `size`.
    """

    def __init__(self, entries: Segments, group: Ints, size: Ints, low: Ints, high: Ints) -> None:
        by_entry = Segments(np.maximum(size - low, 0))
        self._dummies = Segments(entries.sum(by_entry.lengths))
        self._group = by_entry.spread(group)
        self._is_spare = by_entry.position < by_entry.spread(high - low)

    def top(self, query: int, costs: Floats, group_of_doc: Ints) -> Ints:
        """The cheapest fair top, for the query's positions by documents."""
        dummies = self._dummies.span(query)
        k, size = costs.shape
        matrix = np.full((k + dummies.stop - dummies.start,) * 2, np.inf)
        matrix[:k, :size] = costs
        matrix[k:, :size][self._group[dummies, None] == group_of_doc] = 0
        matrix[k:, size:][self._is_spare[dummies]] = 0
        top: Ints = linear_sum_assignment(matrix)[1][:k]
        return top


def narrow(costs: Ints | Floats) -> Ints:
    """The cheapest ranking, for a matrix with so many more rows that it is not worth squaring."""
    ranking: Ints = linear_sum_assignment(costs.T)[1]
    return ranking


def least_total(costs: Ints) -> int:
    """The cost of the cheapest ranking, for a matrix too narrow to be worth squaring."""
    return int(costs[linear_sum_assignment(costs)].sum(dtype=np.int64))
