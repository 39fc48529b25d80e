"""Linear and integer programs whose variables move attention between the groups, in HiGHS."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from fair_fusion.core.arrays import Bools, Floats
from fair_fusion.solvers.muting import alone_and_silent

_INFEASIBLE = 2


class Program(NamedTuple):
    """Minimise `constant + costs @ x`, for `x` from 0 to `upper`.

    Attributes:
        own: The rows that each speak of one query, from `own_low` to `own_high`.
        effects: Groups by variables: the attention that each gives, from `low` to `high` in all.
    """

    constant: float
    costs: Floats
    upper: Floats
    own: Any
    own_low: Floats
    own_high: Floats
    effects: Any
    low: Floats
    high: Floats
    is_whole: Bools

    def only(self, variables: Any) -> "Program":
        return self._replace(
            costs=self.costs[variables],
            upper=self.upper[variables],
            is_whole=self.is_whole[variables],
            own=self.own.tocsc()[:, variables],
            effects=self.effects.tocsc()[:, variables],
        )


class Fractional(NamedTuple):
    """A linear program's optimum.

    Attributes:
        prices: Of each group's attention.
        miss: By how much it misses the groups' limits in all.
    """

    x: Floats
    cost: float
    prices: Floats
    miss: float


class Whole(NamedTuple):
    """An integer program's best solution, if any, and a bound: infinite if it has none at all."""

    x: Floats | None
    lower_bound: float


def solve_linear(program: Program, penalty: float) -> Fractional | None:
    """For own rows with no lower side. Missing a group's limit costs `penalty` per unit."""
    groups = len(program.low)
    misses = sparse.eye_array(groups)
    matrix = sparse.block_array(
        [
            [program.effects, -misses, None],
            [-program.effects, None, -misses],
            [program.own, None, None],
        ]
    )
    result: Any = linprog(
        np.append(program.costs, np.full(2 * groups, penalty)),
        A_ub=_narrow(matrix),
        b_ub=np.concatenate([program.high, -program.low, program.own_high]),
        method="highs-ds",
    )
    if not result.success:
        return None
    duals = result.ineqlin.marginals
    size = len(program.costs)
    return Fractional(
        x=result.x[:size],
        cost=program.constant + result.fun,
        prices=duals[groups : 2 * groups] - duals[:groups],
        miss=float(result.x[size:].sum()),
    )


def solve_integer(
    program: Program, penalty: float | None, nodes: int, gap: float, seconds: float
) -> Whole:
    """Without a penalty, no limit may be missed.

    Args:
        nodes: The most that branching may visit.
        gap: It may stop within this fraction of the optimum.
    """
    groups = len(program.low)
    misses = sparse.eye_array(groups)
    nothing = sparse.csr_array((groups, 1))  # the constant is a variable that is fixed at 1
    matrix = sparse.block_array(
        [[program.effects, misses, -misses, nothing], [program.own, None, None, None]]
    )
    size = len(program.costs)
    most_missed = np.full(2 * groups, 0 if penalty is None else np.inf)
    options: Any = {"node_limit": nodes, "mip_rel_gap": gap}
    if seconds < math.inf:
        options["time_limit"] = max(seconds, 0.001)
    with alone_and_silent():
        result = milp(
            np.concatenate([program.costs, np.full(2 * groups, penalty or 0), [program.constant]]),
            constraints=LinearConstraint(
                _narrow(matrix),
                np.append(program.low, program.own_low),
                np.append(program.high, program.own_high),
            ),
            integrality=np.append(program.is_whole, np.zeros(2 * groups + 1)).astype(int),
            bounds=Bounds(
                np.append(np.zeros(size + 2 * groups), 1),
                np.concatenate([program.upper, most_missed, [1]]),
            ),
            options=options,
        )
    if result.x is None:
        return Whole(None, math.inf if result.status == _INFEASIBLE else -math.inf)
    lower_bound = result["mip_dual_bound"]
    return Whole(result.x[:size].round(), -math.inf if lower_bound is None else lower_bound)


def _narrow(matrix: Any) -> Any:
    """scipy 1.14 takes no wider indices."""
    cells = sparse.coo_array(matrix)
    places = cells.row.astype(np.int32), cells.col.astype(np.int32)
    return sparse.csr_array((cells.data, places), shape=cells.shape)
