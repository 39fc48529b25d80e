"""The cheapest fair ranking of a cost matrix, by putting prices on the constraints.

Any prices turn the problem into one assignment, whose optimum gives a lower bound. Subgradient
steps choose the first prices, and the duals of the linear program over the cells used so far
the rest. If they settle with a gap, CBC branches over the cells that a cheaper ranking could use.
"""

import time

import numpy as np

from fair_fusion.arrays import Bools, Floats, Ints, extended
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.solvers import assignment
from fair_fusion.solvers.placement import place, round_up

# The work budget. It counts work, not time, so that results do not depend on the machine.
MAX_ROUNDS = 200
MAX_NODES = 20_000
MAX_BRANCH_CELLS = 150_000

# Prices are multiples of 1/120, which keeps every bound in exact integer arithmetic.
_GRID = 120

# Assignments grow dearer faster than linear programs do, so only small ones take many steps.
_STEPS, _SMALL = 20, 320
_STEPS_KEPT = 4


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

    @property
    def prices(self) -> Floats:
        """Those of the best bound so far."""
        return self._best_prices / _GRID

    def run(self, prices: Floats) -> None:
        self._climb(prices)
        for _ in range(MAX_ROUNDS):
            if not self._open():
                return
            placement = place(self._costs, self._used, self._constraints)
            self._offer(placement.ranking)
            if round_up(placement.bound) <= self.bound:  # no prices can raise the bound further
                break
            known = self._used.sum()
            self._used[self._price(placement.prices)[0], self._positions] = True
            if self._used.sum() == known:  # the prices have settled
                break
        if self._open():
            self._branch()

    def _climb(self, prices: Floats) -> None:
        """Subgradient steps. They cost a tenth of a linear program each, and often leave none."""
        constraints = self._constraints
        rankings, repaired = [], set()
        for _ in range(_STEPS if len(self._costs) <= _SMALL else 1):
            if not self._open():
                break
            ranking, bound = self._price(prices)
            rankings.append(ranking)
            fair = constraints.fair_order(extended(ranking, len(self._costs)))
            top = fair[: constraints.reach]
            if self._open() and top.tobytes() not in repaired:
                repaired.add(top.tobytes())
                self._offer(assignment.complete(self._costs, top))
            counts = constraints.counts(ranking)
            aim = np.select(
                [prices > 0, prices < 0],
                [constraints.high, constraints.low],
                counts.clip(constraints.low, constraints.high),
            )
            slope = counts - aim
            if not slope.any():
                break
            prices = prices + (self.cost - bound) / (slope @ slope) * slope
            self._used[:] = False
            for kept in (self.ranking, *rankings[-_STEPS_KEPT:]):
                self._used[kept, self._positions] = True

    def _open(self) -> bool:
        return self.bound < self.cost and time.monotonic() < self._deadline

    def _offer(self, ranking: Ints | None) -> None:
        if ranking is not None and (cost := assignment.total(self._costs, ranking)) < self.cost:
            self.ranking, self.cost = ranking, cost
            self._used[ranking, self._positions] = True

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

    def _price(self, duals: Floats) -> tuple[Ints, float]:
        """The cheapest ranking at these prices, and the bound that it gives."""
        constraints, depth = self._constraints, len(self._positions)
        # Any prices give a bound, but only these are sure to stay exact in the solver's floats.
        limit = 2**50 // ((depth + 1) * len(constraints))
        prices = np.round(duals * _GRID).clip(-limit, limit).astype(np.int64)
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
        return ranking, fine_bound / _GRID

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
