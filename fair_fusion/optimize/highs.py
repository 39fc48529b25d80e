"""Linear and integer programs in scipy's HiGHS. Threads may share it."""

import math
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from fair_fusion.data.arrays import where
from fair_fusion.errors import SolverError
from fair_fusion.optimize.hosting import alone_and_silent, is_serving
from fair_fusion.optimize.program import Program, ProgramResult
from fair_fusion.threads import in_new_thread

_OPTIMAL = 0
_INFEASIBLE = 2


def solve(program: Program) -> ProgramResult:
    # A query's programs are nearly integral, so presolving costs more than it saves. Without it,
    # every variable also stays whole, which avoids a repair step in which HiGHS prints.
    options: Any = {"presolve": program.is_loose}
    if program.seconds < math.inf:
        options["time_limit"] = max(program.seconds, 0.001)
    may_print = program.integer and (program.fractional or program.is_loose)
    solving = partial(_solve_integer if program.integer else _solve_linear, program, options)
    # HiGHS keeps its workers for as long as the thread that called it lives. After a fork they
    # would be gone, and that thread would wait for them for ever.
    with alone_and_silent() if may_print and not is_serving() else nullcontext():
        return in_new_thread(solving)


def _solve_linear(program: Program, options: Any) -> ProgramResult:
    """Only `linprog` gives duals, and its rows have one side each."""
    matrix = _matrix(program)
    is_equation = program.low == program.high
    can_fall_short = (program.low > 0) | (abs(matrix).sum(axis=1) > matrix.sum(axis=1))
    equal = where(is_equation)
    at_most = where(~is_equation)
    at_least = where(~is_equation & can_fall_short)
    result = linprog(  # type: ignore[call-overload]  # its stubs lack sparse matrices
        program.costs,
        A_ub=sparse.vstack([matrix[at_most], -matrix[at_least]]),
        b_ub=np.concatenate([program.high[at_most], -program.low[at_least]]),
        A_eq=matrix[equal],
        b_eq=program.low[equal],
        bounds=np.column_stack([np.zeros(len(program.upper)), program.upper]),
        method="highs-ds",  # a simplex ends on a vertex
        options=options,
    )
    if result.status != _OPTIMAL:
        return _stopped(program, result)

    duals = np.zeros(len(program.low))
    duals[equal] = result["eqlin"].marginals
    duals[at_most] = result["ineqlin"].marginals[: len(at_most)]
    duals[at_least] -= result["ineqlin"].marginals[len(at_most) :]
    return ProgramResult(result.x, result["fun"], duals)


def _solve_integer(program: Program, options: Any) -> ProgramResult:
    options["mip_rel_gap"] = program.relative_gap
    if program.nodes is not None:
        options["node_limit"] = program.nodes
    result = milp(
        program.costs,
        constraints=LinearConstraint(_matrix(program), program.low, program.high),
        integrality=(np.arange(len(program.costs)) < program.whole_variables).astype(int),
        bounds=Bounds(0, program.upper),
        options=options,
    )
    if result.x is None:
        return _stopped(program, result)
    lower_bound = result["fun" if result.status == _OPTIMAL else "mip_dual_bound"]
    if lower_bound is None:
        lower_bound = -math.inf
    return ProgramResult(result.x, lower_bound, np.zeros(len(program.low)))


def _matrix(program: Program) -> sparse.csr_array:
    rows, columns, values = program.matrix
    places = rows.astype(np.int32), columns.astype(np.int32)  # scipy 1.14's milp takes no wider
    return sparse.csr_array((values, places), shape=(len(program.low), len(program.costs)))


def _stopped(program: Program, result: Any) -> ProgramResult:
    if not program.limited and not program.is_loose:
        raise SolverError(f"HiGHS ended with {result.message!r} on a feasible program")
    is_disproven = program.is_loose and result.status == _INFEASIBLE
    return ProgramResult(None, math.inf if is_disproven else -math.inf, np.zeros(len(program.low)))
