"""The search for a top in every query that together keep each group within its limits."""

import math
import time
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, inverse, where
from fair_fusion.optimize.overall.column_pool import ColumnPool
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.local_search import LocalSearch
from fair_fusion.optimize.overall.price_update import STAGES, PriceUpdate, Stage
from fair_fusion.optimize.overall.subproblems import Perturbation, Subproblems, Tops
from fair_fusion.progress import show_step

# The work budget. It counts work, not time, so that results do not depend on the machine.
MAX_PROGRAMS = 40
MAX_ALTERNATIVES = 12_000
MAX_PICKED_FROM = 1_500
MAX_NODES = 100
# With up to this many groups, linear programs take over from the steps early.
_FEW_GROUPS = 20
_FEW_STEPS = STAGES[0]._replace(rounds=12, first_step=0.05)
# With more groups, the integer program spends minutes on misses that swaps could not close.
_MANY_GROUPS = 200
# With more queries than this, no single one matters, and the steps are enough.
_MANY_QUERIES = 5_000
# How many other ways of splitting ties are tried at the best prices.
_SEEDS = 3
_FINE = Perturbation(STAGES[0].perturbation)
# The search may end this near to the optimum, as a part of what the limits cost.
_GAP = 0.01
# The whole integer program improves a job up to the first size, and decides one up to the second.
_TINY_CELLS = 2_000
_SMALL_CELLS = 20_000
# Swaps are tried in so many queries, with so many cells in all, at a time.
_SWAPPED_QUERIES = 3_000
_SWAPPED_CELLS = 10_000_000
# Those are drawn anew so many times, or until so many draws have left this part of the miss.
_MOST_DRAWS = 12
_MOST_SETBACKS = 3
_SETBACK = 0.9
# They close a miss of so many first places sooner than further steps do.
_SMALL_MISS = 300
# They stop after so many in a row that bring the limits no nearer.
_PATIENCE = 300
# A quick search, for jobs past this size.
_QUICK_CELLS = 150
_QUICK_STAGE = Stage(rounds=16, perturbation=0.05, first_step=0.2, band=0.002)
_QUICK_PATIENCE = 40


class Outcome(NamedTuple):
    """The best tops that were found, whether or not they are within the limits.

    Attributes:
        lower_bound: No tops within the limits cost less, in the method's own terms.
        prices: Those that gave the best bound, in the method's own terms too.
        infeasible: Whether it is proven that none are within them.
        is_disproven: Whether prices prove that, so that no mix of tops is within them either.
    """

    tops: Tops
    lower_bound: float
    prices: Floats
    is_within: bool
    infeasible: bool
    timed_out: bool
    is_disproven: bool


def search(
    subproblems: Subproblems,
    limits: OverallConstraints,
    smallest_gap: float,
    deadline: float,
    is_quick: bool = False,
) -> Outcome:
    """Steps on the prices, then linear programs, and at last an integer one.

    Args:
        smallest_gap: What two costs differ by at least, in the method's own terms.
        deadline: When to stop with the best so far, by `time.monotonic`.
        is_quick: Whether steps and swaps will do, if they meet the limits and the job is not tiny.
    """
    searching = _Search(subproblems, limits, smallest_gap, deadline)
    if is_quick and subproblems.cells.sum() > _QUICK_CELLS:
        return searching.run_quickly()
    return searching.run()


class _Search:
    def __init__(
        self,
        subproblems: Subproblems,
        limits: OverallConstraints,
        smallest_gap: float,
        deadline: float,
    ) -> None:
        self._subproblems = subproblems
        self._limits = limits
        self._smallest_gap = smallest_gap / subproblems.unit
        self._deadline = deadline
        self._is_tiny = bool(subproblems.cells.sum() <= _TINY_CELLS)
        self._rounds = 0
        self._is_disproven = False
        self._random = np.random.default_rng(0)

        self._best_prices = np.zeros(len(limits))
        self._plain = subproblems.cheapest(limits.prices_of_kinds(self._best_prices), _FINE)
        self._best = self._plain
        self._last_received = limits.received(self._plain.kinds)
        self._misses = limits.misses(self._last_received)
        self._cost = self._plain_cost = float(self._best.costs.sum())
        # The perturbation blurs it, so it only steers. The reported bound is worked out anew.
        self._rough_bound = self._plain_cost
        self._columns = ColumnPool(self._best, MAX_ALTERNATIVES)

    def run_quickly(self) -> Outcome:
        self._take_steps(_QUICK_STAGE, self._best_prices)
        if self._unfinished():
            at_prices = self._subproblems.cheapest(
                self._limits.prices_of_kinds(self._best_prices), _FINE
            )
            self._swap_from(at_prices, _QUICK_PATIENCE)
        if not self._misses.any():
            return self._outcome(self._plain_cost)
        return self._outcome(math.inf) if self._disprove() else self.run()

    def run(self) -> Outcome:
        is_small = len(self._limits) <= _FEW_GROUPS and len(self._best.costs) <= _MANY_QUERIES
        if is_small:
            self._take_steps(_FEW_STEPS, self._best_prices)
        else:
            self._take_steps_and_swap()
        if self._unfinished() and (self._misses.any() or len(self._best.costs) <= _MANY_QUERIES):
            self._follow_linear_programs()
            self._pick()
        lower_bound = self._bound_at(self._best_prices)
        if self._misses.any() and self._disprove():
            lower_bound = math.inf
        if self._unfinished() and (self._misses.any() or len(self._best.costs) <= _MANY_QUERIES):
            self._swap_from(self._best)
        if self._needs_whole_program(lower_bound):
            lower_bound = max(lower_bound, self._solve_whole(lower_bound))
        return self._outcome(lower_bound)

    def _outcome(self, lower_bound: float) -> Outcome:
        unit = self._subproblems.unit
        unseen = where(self._limits.traffic == 0)  # moving these would help no group
        return Outcome(
            self._best.replaced(unseen, self._plain.take(unseen)),
            min(lower_bound, self._cost) * unit,
            self._best_prices.round(9) * unit,
            is_within=not self._misses.any(),
            infeasible=lower_bound == math.inf and bool(self._misses.any()),
            timed_out=self._seconds() <= 0,
            is_disproven=self._is_disproven,
        )

    def _take_steps_and_swap(self) -> None:
        """With many groups, the programs are slow to help, and steps leave small misses."""
        prices = self._best_prices
        for stage in STAGES:
            prices = self._take_steps(stage, prices)
            miss = np.abs(self._misses).sum()
            is_near = miss <= _SMALL_MISS * self._limits.attention[0]
            if miss and (is_near or stage is STAGES[-1]):
                self._swap_from(self._best)
            if not self._misses.any() or not self._unfinished():
                return

    def _take_steps(self, stage: Stage, prices: Floats) -> Floats:
        """Returns the last prices."""
        steps = PriceUpdate(self._limits, stage, prices, self._subproblems.highest_price)
        for _ in range(stage.rounds):
            if not self._unfinished() or not steps.take(self._last_received):
                break
            self._try(steps.prices, Perturbation(stage.perturbation))
        return steps.prices

    def _follow_linear_programs(self) -> None:
        """Take each next prices from the best mix of the tops seen so far."""
        from fair_fusion.optimize.overall.master import solve_linear  # which is slow to import

        work = 0
        for _ in range(MAX_PROGRAMS):
            others = self._columns.beside(self._best)
            work += len(others.queries)
            if not self._unfinished() or work > 5 * MAX_ALTERNATIVES:
                return
            if not len(others.queries):
                self._try(np.sign(self._misses) * self._subproblems.highest_price)
                others = self._columns.beside(self._best)
                if not len(others.queries):
                    return
            program = others.program(self._limits, self._best, self._cost - self._plain_cost)
            mix = solve_linear(program, self._subproblems.highest_price, self._seconds())
            if mix is None:
                return
            self._try(mix.prices)
            if mix.cost - (self._rough_bound - self._plain_cost) <= _GAP / 4 * mix.cost + 1e-9:
                return

    def _pick(self) -> None:
        """One of the tops seen for each query, by an integer program over the likeliest."""
        from fair_fusion.optimize.overall.master import solve_integer, solve_linear

        for seed in range(1, _SEEDS + 1):
            if self._unfinished():
                self._try(self._best_prices, _FINE._replace(seed=seed))
        base = self._best
        others = self._columns.beside(base)
        if not self._unfinished() or not len(others.queries):
            return
        self._show("Choosing among the tops found")
        highest_price = self._subproblems.highest_price
        mix = solve_linear(others.program(self._limits, base, 0), highest_price, self._seconds())
        if mix is None:
            return
        # From the mix's own tops, few changes are left to make.
        base = others.applied(base, mix.x)
        self._offer(base)
        self._swap_from(base)
        if not self._unfinished() or (self._misses.any() and len(self._limits) > _MANY_GROUPS):
            return
        others = self._columns.beside(base)
        program = others.program(self._limits, base, float(base.costs.sum()) - self._plain_cost)
        at_prices = program.costs + self._limits.prices_of_kinds(mix.prices) @ program.effects
        is_likely = inverse(at_prices.argsort(kind="stable")) < MAX_PICKED_FROM
        leads_back = (others.tops.kinds == self._best.kinds[others.queries]).all(axis=1)
        likeliest = where(is_likely | leads_back)
        penalties: list[float | None] = [highest_price]
        if mix.miss <= 1e-6:  # first try with no miss allowed
            penalties.insert(0, None)
        for penalty in penalties:
            whole = solve_integer(
                program.only(likeliest), penalty, MAX_NODES, _GAP, self._seconds()
            )
            if whole.x is not None:
                self._offer(others.take(likeliest).applied(base, whole.x))
            if not self._misses.any():
                return

    def _swap_from(self, tops: Tops, patience: int = _PATIENCE) -> None:
        """Bring these tops within the limits by swaps, and then make them cheaper."""
        self._show("Swapping documents")
        if self._is_tiny:  # the whole program will decide it
            patience = _QUICK_PATIENCE
        limits = self._limits
        received = limits.received(tops.kinds)
        setbacks = 0
        for _ in range(_MOST_DRAWS):
            misses = limits.misses(received)
            queries = self._draw_for_swaps(tops, misses)
            swaps = LocalSearch(
                limits,
                self._subproblems.windows(queries),
                limits.traffic[queries],
                tops.take(queries),
                received,
                self._subproblems.unit,
                self._deadline,
            )
            miss = swaps.repair(self._best_prices, patience)
            if miss > _SETBACK * np.abs(misses).sum():
                setbacks += 1
            is_last = not miss or len(queries) == len(tops.costs) or setbacks == _MOST_SETBACKS
            if is_last:
                swaps.polish()
            tops = tops.replaced(queries, swaps.tops())
            received = self._offer(tops)
            if is_last or self._seconds() <= 0:
                return

    def _draw_for_swaps(self, tops: Tops, misses: Floats) -> Ints:
        """Of too many queries, about as many for each group that is outside its limits.

        Any such group needs some that show it. One that is short needs others too.
        """
        limits = self._limits
        urgency = 1 / (limits.due + limits.last_place)
        if_shown = np.append(limits.prices_of_kinds(urgency * (misses != 0)), 0)  # for `NO_KIND`
        chances = if_shown.take(tops.kinds).max(axis=1)
        chances += self._subproblems.highest(limits.prices_of_kinds(urgency * (misses < 0))) / 4
        chances += 1e-3 * urgency.min(initial=1)  # the others fill up the draw
        # Sorting by such waiting times draws without replacement, by those chances.
        waits = self._random.exponential(size=len(chances)) / chances
        queries: Ints = waits.argsort(kind="stable")[:_SWAPPED_QUERIES]
        affordable = self._subproblems.cells[queries].cumsum().searchsorted(_SWAPPED_CELLS)
        return queries[: max(affordable, 1)]

    def _needs_whole_program(self, lower_bound: float) -> bool:
        if self._seconds() <= 0:
            return False
        if self._misses.any() and lower_bound < math.inf:
            return int(self._subproblems.cells.sum()) <= _SMALL_CELLS
        is_proven = not self._misses.any() and self._cost - lower_bound < self._smallest_gap
        return self._is_tiny and not is_proven

    def _solve_whole(self, lower_bound: float) -> float:
        """Returns a lower bound, which is infinite if the limits cannot be met."""
        from fair_fusion.optimize.overall.master import solve_integer
        from fair_fusion.optimize.overall.whole import whole_program

        self._show("Solving the whole integer program")
        everything = whole_program(self._subproblems, self._limits, -self._plain_cost)
        if lower_bound < math.inf:
            must_decide = self._misses.any() and self._is_tiny
            nodes = 1000 * MAX_NODES if must_decide else 5 * MAX_NODES
            whole = solve_integer(everything.program, None, nodes, 0, self._seconds())
            lower_bound = whole.lower_bound + self._plain_cost
            if whole.x is not None:
                self._offer(everything.tops_in(whole.x, self._subproblems))
        if self._misses.any() and self._is_tiny:
            penalty = self._subproblems.highest_price
            nearest = solve_integer(everything.program, penalty, 5 * MAX_NODES, 0, self._seconds())
            if nearest.x is not None:
                self._offer(everything.tops_in(nearest.x, self._subproblems))
        return lower_bound

    def _disprove(self) -> bool:
        """Whether there are prices at which any tops pay more than tops within the limits could."""
        signs = np.sign(self._misses)
        trials = [signs, self._best_prices / (np.abs(self._best_prices).max() or 1)]
        largest_misses = np.argsort(-np.abs(self._misses), kind="stable")[: np.count_nonzero(signs)]
        for group in largest_misses[:3]:
            trials.append(signs * (np.arange(len(signs)) == group))
        self._is_disproven = any(self._bound_at(each, with_costs=False) > 1e-6 for each in trials)
        return self._is_disproven

    def _bound_at(self, prices: Floats, with_costs: bool = True) -> float:
        least = self._subproblems.least(self._limits.prices_of_kinds(prices), with_costs)
        return least - self._limits.most_paid(prices)

    def _try(self, prices: Floats, perturbation: Perturbation = _FINE) -> None:
        """One round: the tops at these prices."""
        tops = self._subproblems.cheapest(self._limits.prices_of_kinds(prices), perturbation)
        self._columns.add(tops)
        received = self._last_received = self._offer(tops)
        bound = float(tops.costs.sum() + (prices * received).sum()) - self._limits.most_paid(prices)
        if bound > self._rough_bound:
            self._rough_bound = bound
            self._best_prices = prices
        self._rounds += 1
        self._show(f"Balancing the groups: {np.count_nonzero(self._misses):,} outside their limits")

    def _offer(self, tops: Tops) -> Floats:
        """Keep them if they are the best so far. Returns what the groups receive from them."""
        received = self._limits.received(tops.kinds)
        misses = self._limits.misses(received)
        cost = float(tops.costs.sum())
        if self._badness(cost, misses) < self._badness(self._cost, self._misses):
            self._best = tops
            self._cost = cost
            self._misses = misses
        return received

    def _badness(self, cost: float, misses: Floats) -> tuple[bool, float]:
        penalty = self._subproblems.highest_price * float(np.abs(misses).sum())
        return bool(misses.any()), cost + penalty

    def _unfinished(self) -> bool:
        if self._seconds() <= 0:
            return False
        near_enough = max(_GAP * (self._cost - self._plain_cost), self._smallest_gap)
        return bool(self._misses.any()) or self._cost - self._rough_bound >= near_enough

    def _seconds(self) -> float:
        return self._deadline - time.monotonic()

    def _show(self, description: str) -> None:
        show_step(description, self._rounds, sum(stage.rounds for stage in STAGES))
