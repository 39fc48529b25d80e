"""Linear and integer programs, as every back end takes and answers them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats, Ints

# What a back end may take to set a program up, before it first looks at the clock.
SETUP_SECONDS_PER_VARIABLE = 3e-5


class Entries(NamedTuple):
    """The cells of a matrix that are not 0, in any order. scipy.sparse is slow to import."""

    rows: Ints
    columns: Ints
    values: Ints


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` with `low <= matrix @ x <= high` and `0 <= x <= upper`.

    It is known to be feasible, and its optimum in whole numbers is a whole number.

    Attributes:
        integer: Whether `x` must be whole numbers.
        nodes: The most nodes that branching may visit.
        seconds: When to stop with the best so far.
    """

    costs: Ints
    matrix: Entries
    low: Ints
    high: Ints
    upper: Ints
    integer: bool = False
    nodes: int | None = None
    seconds: float = math.inf

    @property
    def limited(self) -> bool:
        """Whether the solver may stop before the optimum."""
        return self.nodes is not None or self.seconds < math.inf


@dataclass(frozen=True)
class ProgramResult:
    """What a back end found.

    Attributes:
        x: None if a limit stopped the search before any solution.
        lower_bound: No solution costs less.
        duals: One per row for a linear program; zeros for an integer one.
    """

    x: Floats | None
    lower_bound: float
    duals: Floats

    def whole(self) -> Ints | None:
        """The solution as whole numbers, if it is that."""
        if self.x is None or np.abs(self.x - self.x.round()).max(initial=0) > 1e-5:
            return None
        return self.x.round().astype(np.int64)


def round_up(lower_bound: float) -> int:
    """The least whole cost that a solver's bound allows, with room for its rounding errors."""
    return math.ceil(lower_bound - min(0.25, 1e-4 + 1e-9 * abs(lower_bound)))
