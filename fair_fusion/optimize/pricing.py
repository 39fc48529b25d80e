"""The cheapest fair ranking of a cost matrix, by charging a price for each constraint's members.

Any prices turn the problem into one assignment, whose optimum gives a lower bound. Subgradient
steps choose the first prices, and the duals of the linear program over the cells used so far
the rest. If a gap remains, an integer program covers the cells that a cheaper ranking could use.
"""

import math
import time

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers, extended, others
from fair_fusion.fairness.constraints import ALLOWANCE, Constraints
from fair_fusion.optimize import assignment
from fair_fusion.optimize.placement import place
from fair_fusion.optimize.program import round_up

# The work budget. It counts work, not time, so that results do not depend on the machine.
MAX_ROUNDS = 200
MAX_NODES = 20_000
MAX_BRANCH_CELLS = 150_000

# Prices are multiples of 1/120, which keeps every bound in exact integer arithmetic.
_GRID = 120

# An assignment's time grows faster than a linear program's, so only small ones take many steps.
_STEPS = 20
_STEPS_WITH_MANY_CUTOFFS = 5
_SMALL = 320
_SHIFT = 8
# The first linear program gets the cells of this many last steps.
_STEPS_KEPT = 4


class Search:
    """After `run`, `ranking` is fair and costs `cost`, and none costs less than `lower_bound`.

    Args:
        costs: Documents by positions, with the documents in a good order.
        contenders: Some optimum has only these documents within the cutoffs.
        deadline: When to stop, by `time.monotonic`.
    """

    def __init__(
        self, costs: Ints, constraints: Constraints, contenders: Bools, solver: str, deadline: float
    ) -> None:
        self._costs = costs.astype(np.int64)
        # Where most documents are of a kind of their own, few can be pruned.
        self._is_narrow = constraints.is_weighted and len(costs) > 3 * costs.shape[1]
        self._unpriced = _GRID * self._costs
        if not self._is_narrow:
            self._unpriced = assignment.square(self._unpriced)
        self._constraints = constraints
        self._contenders = contenders
        self._solver = solver
        self._deadline = deadline
        self._positions = np.arange(costs.shape[1])
        self._used = np.zeros(costs.shape, bool)
        self._best_prices = np.zeros(len(constraints), np.int64)
        self._grid_bound = _GRID * int(self._costs.min(axis=0).sum())

        self.ranking = constraints.fair_order(np.arange(len(costs)))[: costs.shape[1]]
        self.cost = assignment.total(costs, self.ranking)
        self.lower_bound = self._grid_bound // _GRID
        self._mark_used(self.ranking)

    @property
    def prices(self) -> Floats:
        """Those of the best lower bound so far."""
        return self._best_prices / _GRID

    def run(self, prices: Floats) -> None:
        """Search from these prices until the ranking is proven, or the budget is spent."""
        self._take_subgradient_steps(prices)
        self._follow_linear_programs()
        if self._unfinished():
            self._branch()

    def _take_subgradient_steps(self, prices: Floats) -> None:
        """They cost a tenth of a linear program each, and often leave none to solve."""
        constraints = self._constraints
        steps = _STEPS if len(self._costs) <= _SMALL or self._is_narrow else 1
        if constraints.has_many_cutoffs:  # steps cannot settle so many prices
            steps = min(steps, _STEPS_WITH_MANY_CUTOFFS)
        rankings = []
        tops_tried = set()
        for _ in range(steps):
            if not self._unfinished():
                break
            ranking, lower_bound = self._try_prices(prices)
            rankings.append(ranking)
            if not self._unfinished():
                break
            top = constraints.fair_order(extended(ranking, len(self._costs)))[: constraints.reach]
            if top.tobytes() not in tops_tried:
                tops_tried.add(top.tobytes())
                self._offer(self._completed(top))

            slope = self._slope(constraints.counts(ranking), prices)
            if not slope.any():
                break
            prices = prices + (self.cost - lower_bound) / (slope @ slope) * slope
            self._used[:] = False
            for kept in (self.ranking, *rankings[-_STEPS_KEPT:]):
                self._mark_used(kept)

    def _completed(self, top: Ints) -> Ints:
        if not self._is_narrow:
            return assignment.complete(self._costs, top)
        rest = others(top, len(self._costs))
        return np.append(top, rest[assignment.narrow(self._costs[rest, len(top) :])])

    def _slope(self, counts: Numbers, prices: Floats) -> Numbers:
        """How far each count is from the limit that its price pushes it to."""
        low = self._constraints.low
        high = self._constraints.high
        aim = np.minimum(np.maximum(counts, low), high)
        aim = np.where(prices > 0, high, aim)
        aim = np.where(prices < 0, low, aim)
        slope: Numbers = counts - aim
        # A count that is off by its allowance alone would send the prices far away.
        return np.where(np.abs(slope) > 2 * ALLOWANCE, slope, 0)

    def _follow_linear_programs(self) -> None:
        """Take each next prices from the linear program over the cells used so far."""
        for _ in range(MAX_ROUNDS):
            if not self._unfinished():
                return
            seconds = self._deadline - time.monotonic()
            placement = place(
                self._costs, self._used, self._constraints, self._solver, seconds=seconds
            )
            self._offer(placement.ranking)
            if placement.lower_bound == -math.inf:  # the time ran out
                return
            if round_up(placement.lower_bound) <= self.lower_bound:  # no prices can raise it
                return
            cells_before = self._used.sum()
            ranking, _ = self._try_prices(placement.prices)
            self._mark_used(ranking)
            if self._constraints.has_many_cutoffs and self._unfinished():
                self._mark_nearly_best(ranking)
            if self._used.sum() == cells_before:  # the prices have settled
                return

    def _mark_nearly_best(self, ranking: Ints) -> None:
        """Let the top's documents move a few positions, which halves the time with 20 cutoffs."""
        reach = self._constraints.reach
        for shift in range(-_SHIFT, _SHIFT + 1):
            self._used[ranking[:reach], (self._positions[:reach] + shift).clip(0, reach - 1)] = True

    def _branch(self) -> None:
        """Solve the integer program over ever more cells, until no other cell can help."""
        floors = self._cell_floors()
        cells = self._used.copy()
        while self._unfinished() and cells.sum() <= MAX_BRANCH_CELLS:
            hands_over = self._constraints.is_weighted and self._solver == "cbc"
            placement = place(
                self._costs,
                cells,
                self._constraints,
                self._solver,
                integer=True,
                nodes=MAX_NODES // 20 if hands_over else MAX_NODES,
                seconds=self._deadline - time.monotonic(),
            )
            self._offer(placement.ranking)
            floors_outside = floors[~cells & (floors < self.cost)]
            least_inside = round_up(max(placement.lower_bound, self.lower_bound))
            least_outside = int(floors_outside.min(initial=self.cost))
            self.lower_bound = max(self.lower_bound, min(least_inside, least_outside))
            if least_inside < self.cost and hands_over:
                self._solver = "highs"  # weights that must add up exactly can stall CBC
                continue
            if least_inside < self.cost:  # the solver ran out of nodes or time
                return
            if len(floors_outside):
                more = min(len(floors_outside) - 1, 4 * int(cells.sum()))
                cells |= floors <= np.partition(floors_outside, more)[more]
                cells &= floors < self.cost
                cells[self.ranking, self._positions] = True

    def _cell_floors(self) -> Ints:
        """For each cell, the least that a fair ranking which uses it can cost."""
        matrix, start = self._priced_matrix(self._best_prices)
        matrix = assignment.square(matrix)
        prices = assignment.optimal_prices(matrix, assignment.assign(matrix, start), start)
        reduced = assignment.reduced_costs(matrix, prices)[:, : len(self._positions)]
        floors: Ints = -(-(self._grid_bound + reduced) // _GRID)  # rounded up
        floors[~self._contenders, : self._constraints.reach] = self.cost
        return floors

    def _try_prices(self, wanted: Floats) -> tuple[Ints, float]:
        """The cheapest ranking at these prices, and the lower bound that it gives."""
        constraints = self._constraints
        depth = len(self._positions)
        # Any prices give a bound, but only these are sure to stay exact in the solver's floats.
        limit = 2**50 // ((depth + 1) * max(len(constraints), 1))
        prices = np.minimum(np.maximum(np.rint(wanted * _GRID), -limit), limit).astype(np.int64)
        matrix, start = self._priced_matrix(prices)

        # Among equal optima, prefer cells already in use: the linear program stays small.
        nudged = matrix.astype(np.float64)
        nudged *= depth + 1
        nudged[:, :depth] -= self._used
        if self._is_narrow:
            ranking = assignment.narrow(nudged)
        else:
            ranking = assignment.assign(nudged, start * (depth + 1))[:depth]

        most_charged = math.ceil(
            np.maximum(prices * constraints.low, prices * constraints.high).sum().item()
        )
        if constraints.allowance:
            most_charged += math.ceil(constraints.allowance * int(np.abs(prices).max()))
        grid_bound = assignment.total(matrix, ranking) - most_charged
        if grid_bound > self._grid_bound:
            self._grid_bound = grid_bound
            self._best_prices = prices
            self.lower_bound = -(-grid_bound // _GRID)  # rounded up
        if constraints.met_by(ranking):
            self._offer(ranking)
        return ranking, grid_bound / _GRID

    def _priced_matrix(self, prices: Ints) -> tuple[Ints, Ints]:
        """The matrix at these prices, and column prices to start its assignment from."""
        constraints = self._constraints
        reach = constraints.reach
        matrix = self._unpriced.copy()
        start = np.zeros(len(matrix), np.int64)
        if np.count_nonzero(prices):
            within_cutoff = self._positions[:reach] < constraints.cutoff[:, None]
            charges = (constraints.member * prices) @ within_cutoff
            if constraints.is_weighted:  # rounded down, so that the bound holds
                charges = np.floor(charges).astype(np.int64)
            charges = charges.take(constraints.kind, axis=0)
            matrix[:, :reach] += charges
            start[:reach] = charges[self.ranking[:reach]].sum(axis=0) // reach
        if constraints.has_rules:  # more than the other cells could ever save
            forbidding = matrix.max() + 1 + np.ptp(matrix) * len(self._positions)
            matrix[:, :reach][constraints.too_early(reach)] = forbidding
        return matrix, start

    def _offer(self, ranking: Ints | None) -> None:
        """Keep a fair ranking if it is the cheapest so far."""
        if ranking is None:
            return
        cost = assignment.total(self._costs, ranking)
        if cost < self.cost:
            self.ranking = ranking
            self.cost = cost
            self._mark_used(ranking)

    def _mark_used(self, ranking: Ints) -> None:
        self._used[ranking, self._positions] = True

    def _unfinished(self) -> bool:
        return self.lower_bound < self.cost and time.monotonic() < self._deadline
