"""Linear and integer programs, as every back end takes and answers them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, Numbers

# What a back end may take to set a program up, before it first looks at the clock.
SETUP_SECONDS_PER_VARIABLE = 3e-5


class Entries(NamedTuple):
    """The cells of a matrix that are not 0, in any order. scipy.sparse is slow to import."""

    rows: Ints
    columns: Ints
    values: Numbers


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` with `low <= matrix @ x <= high` and `0 <= x <= upper`.

    Unless it is `limited` or `is_loose`, it is known to be feasible.

    Attributes:
        integer: Whether `x` must be whole numbers.
        fractional: How many of the last variables may be fractions even so.
        gap: A search may stop this near to the optimum. That suits costs in whole numbers.
        relative_gap: Or this near, as a part of the optimum.
        is_loose: Whether it is far from integral and may be infeasible, as a program over all the
            queries is. Only HiGHS takes such a program, and then presolves it.
        nodes: The most nodes that branching may visit.
        seconds: When to stop with the best so far.
    """

    costs: Numbers
    matrix: Entries
    low: Numbers
    high: Numbers
    upper: Numbers
    integer: bool = False
    fractional: int = 0
    gap: float = 0.5
    relative_gap: float = 0.0
    is_loose: bool = False
    nodes: int | None = None
    seconds: float = math.inf

    @property
    def whole_variables(self) -> int:
        return len(self.costs) - self.fractional

    @property
    def limited(self) -> bool:
        """Whether the solver may stop before the optimum."""
        return self.nodes is not None or self.seconds < math.inf


@dataclass(frozen=True)
class ProgramResult:
    """What a back end found.

    Attributes:
        x: None if a limit stopped the search before any solution.
        lower_bound: No solution costs less. Infinite if there is proven to be none.
        duals: One per row for a linear program; zeros for an integer one.
    """

    x: Floats | None
    lower_bound: float
    duals: Floats

    def whole(self, count: int | None = None) -> Ints | None:
        """The solution, or its first so many variables, as whole numbers if it is that."""
        if self.x is None:
            return None
        x = self.x[:count]
        return None if np.abs(x - x.round()).max(initial=0) > 1e-5 else x.round().astype(np.int64)


def round_up(lower_bound: float) -> int:
    """The least whole cost that a solver's bound allows, with room for its rounding errors."""
    return math.ceil(lower_bound - min(0.25, 1e-4 + 1e-9 * abs(lower_bound)))
