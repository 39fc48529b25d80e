"""Programs whose variables move attention between the groups."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from fair_fusion.data.arrays import Bools, Floats, inverse
from fair_fusion.optimize import highs
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.program import Entries, Program

# A kind in more groups than this gets a variable for its total, which keeps the matrix sparse.
_FEW_GROUPS = 8


class MasterProblem(NamedTuple):
    """Minimise `constant + costs @ x`, for `x` from 0 to `upper`, within the overall limits.

    Attributes:
        own: The rows that each speak of one query, from `own_low` to `own_high`.
        effects: Kinds by variables: the attention that each gives.
        base: For each kind, the attention that it has where all the variables are 0.
    """

    limits: OverallConstraints
    constant: float
    costs: Floats
    upper: Floats
    own: Any
    own_low: Floats
    own_high: Floats
    effects: Any
    base: Floats
    is_whole: Bools

    def only(self, variables: Any) -> "MasterProblem":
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


def solve_linear(master: MasterProblem, penalty: float, seconds: float) -> Fractional | None:
    """Missing a group's limit costs `penalty` per unit."""
    result = highs.solve(replace(_program(master, penalty), seconds=seconds))
    if result.x is None:
        return None
    size = len(master.costs)
    groups = len(master.limits)
    miss = float(result.x[size : size + 2 * groups].sum())
    return Fractional(result.x[:size], result.lower_bound, -result.duals[:groups], miss)


def solve_integer(
    master: MasterProblem, penalty: float | None, nodes: int, gap: float, seconds: float
) -> Whole:
    """Without a penalty, no limit may be missed.

    Args:
        nodes: The most that branching may visit.
        gap: It may stop within this fraction of the optimum.
    """
    whole_first = (~master.is_whole).argsort(kind="stable")
    program = _program(master.only(whole_first), penalty)
    fractional = len(program.costs) - int(master.is_whole.sum())
    result = highs.solve(
        replace(
            program,
            integer=True,
            fractional=fractional,
            relative_gap=gap,
            nodes=nodes,
            seconds=seconds,
        )
    )
    if result.x is None:
        return Whole(None, result.lower_bound)
    return Whole(result.x[inverse(whole_first)].round(), result.lower_bound)


def _program(master: MasterProblem, penalty: float | None) -> Program:
    """Rows: groups, wide kinds, the queries' own, and one that fixes the constant's variable at 1.

    Columns: the master's variables, misses on each side, wide kinds' totals, and the constant.
    """
    limits = master.limits
    members = limits.members().tocsc()
    is_wide = np.diff(members.indptr) > _FEW_GROUPS
    effects = sparse.csr_array(master.effects)
    narrow = members[:, ~is_wide]
    misses = sparse.eye_array(len(limits))
    totals = sparse.eye_array(int(is_wide.sum()))
    matrix: Any = sparse.block_array(
        [
            [narrow @ effects[~is_wide], misses, -misses, members[:, is_wide], None],
            [-effects[is_wide], None, None, totals, None],
            [master.own, None, None, None, None],
            [None, None, None, None, sparse.eye_array(1)],
        ],
        format="coo",
    )
    received = narrow @ master.base[~is_wide]
    wide_base = master.base[is_wide]
    most_missed = np.full(2 * len(limits), 0 if penalty is None else math.inf)
    return Program(
        costs=np.concatenate(
            [master.costs, np.full(2 * len(limits), penalty or 0), 0 * wide_base, [master.constant]]
        ),
        matrix=Entries(matrix.row, matrix.col, matrix.data),
        low=np.concatenate([limits.low - received, wide_base, master.own_low, [1]]),
        high=np.concatenate([limits.high - received, wide_base, master.own_high, [1]]),
        upper=np.concatenate([master.upper, most_missed, wide_base + math.inf, [1]]),
        is_loose=True,
    )
