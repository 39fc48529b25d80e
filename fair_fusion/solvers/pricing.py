"""The cheapest fair ranking of a cost matrix, by putting prices on the constraints.

Any prices turn the problem into one assignment, whose optimum gives a lower bound. The next prices
are the duals of the linear program over the cells that the assignments have used so far. If a gap
is left when they settle, CBC branches over the cells that a cheaper ranking could still use.
"""

import time

import numpy as np

from fair_fusion.arrays import Bools, Floats, Ints
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.solvers import assignment
from fair_fusion.solvers.placement import place, round_up

# The work budget. It counts work, not time, so that results do not depend on the machine.
MAX_ROUNDS = 200
MAX_NODES = 20_000
MAX_BRANCH_CELLS = 150_000

# Prices are multiples of 1/120, which keeps every bound in exact integer arithmetic.
_GRID = 120


class Search:
    """After `run`, `ranking` is fair and costs `cost`, and no fair ranking is below `bound`."""

    def __init__(
        self, costs: Ints, constraints: Constraints, contenders: Bools, deadline: float
    ) -> None:
        """Rows come in a good order. Some optimum has only `contenders` within the cutoffs."""
        self._costs = costs.astype(np.int64)
        self._constraints = constraints
        self._contenders = contenders
        self._deadline = deadline
        self._positions = np.arange(costs.shape[1])
        self._used = np.zeros(costs.shape, bool)
        self._best_prices = np.zeros(len(constraints), np.int64)
        self._fine_bound = _GRID * int(self._costs.min(axis=0).sum())

        self.ranking = constraints.fair_order(np.arange(len(costs)))[: costs.shape[1]]
        self.cost = assignment.total(costs, self.ranking)
        self.bound = self._fine_bound // _GRID
        self._used[self.ranking, self._positions] = True

    def run(self) -> None:
        prices = np.zeros(len(self._constraints))
        for _ in range(MAX_ROUNDS):
            if not self._open() or not self._price(prices) or not self._open():
                break
            placement = place(self._costs, self._used, self._constraints)
            self._offer(placement.ranking)
            if round_up(placement.bound) <= self.bound:  # no prices can raise the bound further
                break
            prices = placement.prices
        if self._open():
            self._branch()

    def _open(self) -> bool:
        return self.bound < self.cost and time.monotonic() < self._deadline

    def _offer(self, ranking: Ints | None) -> None:
        if ranking is not None and (cost := assignment.total(self._costs, ranking)) < self.cost:
            self.ranking, self.cost = ranking, cost

    def _priced(self, prices: Ints) -> tuple[Ints, Ints]:
        """The square matrix at these prices, and column prices to start its assignment from."""
        constraints, reach = self._constraints, self._constraints.reach
        within = self._positions[:reach] < constraints.cutoff[:, None]
        surcharge = ((constraints.member * prices) @ within)[constraints.kind]
        matrix = assignment.square(_GRID * self._costs)
        matrix[:, :reach] += surcharge
        start = np.zeros(len(matrix), np.int64)
        start[:reach] = surcharge[self.ranking[:reach]].sum(axis=0) // reach
        return matrix, start

    def _price(self, duals: Floats) -> bool:
        """One round. False if it brings no new cell, which means that the prices have settled."""
        constraints, depth = self._constraints, len(self._positions)
        prices = np.round(duals * _GRID).astype(np.int64)
        matrix, start = self._priced(prices)

        # Among equal optima, prefer cells already in use: the linear program stays small.
        nudged = matrix * (depth + 1)
        nudged[:, :depth] -= self._used
        ranking = assignment.assign(nudged, start * (depth + 1))[:depth]

        most = np.maximum(prices * constraints.low, prices * constraints.high).sum()
        most += constraints.allowance * np.abs(prices).max()
        fine_bound = assignment.total(matrix, ranking) - int(most)
        if fine_bound > self._fine_bound:
            self._fine_bound, self._best_prices = fine_bound, prices
            self.bound = -(-fine_bound // _GRID)
        if constraints.met_by(ranking):
            self._offer(ranking)
        fresh = not self._used[ranking, self._positions].all()
        self._used[ranking, self._positions] = True
        return fresh

    def _branch(self) -> None:
        """Solve the integer program over ever more cells, until no other cell can help."""
        matrix, start = self._priced(self._best_prices)
        prices = assignment.optimal_prices(matrix, assignment.assign(matrix, start), start)
        reduced = assignment.reduced_costs(matrix, prices)[:, : len(self._positions)]
        floor = -(-(self._fine_bound + reduced) // _GRID)  # of any fair ranking with that cell
        floor[~self._contenders, : self._constraints.reach] = self.cost

        cells = self._used.copy()
        while self._open() and cells.sum() <= MAX_BRANCH_CELLS:
            seconds = self._deadline - time.monotonic()
            placement = place(
                self._costs,
                cells,
                self._constraints,
                integer=True,
                nodes=MAX_NODES,
                seconds=seconds,
            )
            self._offer(placement.ranking)
            left = floor[~cells & (floor < self.cost)]
            inside = round_up(max(placement.bound, self.bound))
            self.bound = max(self.bound, min(inside, int(left.min(initial=self.cost))))
            if inside < self.cost:  # CBC ran out of nodes or time
                return
            if len(left):
                more = min(len(left) - 1, 4 * int(cells.sum()))
                cells = (cells | (floor <= np.partition(left, more)[more])) & (floor < self.cost)
                cells[self.ranking, self._positions] = True
