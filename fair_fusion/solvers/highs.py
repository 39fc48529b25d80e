"""Linear and integer programs in scipy's HiGHS. It prints nothing, and threads may share it."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from fair_fusion.core.arrays import where
from fair_fusion.errors import SolverError
from fair_fusion.solvers.muting import alone_and_silent
from fair_fusion.solvers.program import Program, ProgramResult

_OPTIMAL = 0


def solve(program: Program) -> ProgramResult:
    # These programs are nearly integral, so presolving costs more than it saves. Without it, every
    # variable also stays whole, which avoids a repair step in which HiGHS prints.
    options: Any = {"presolve": False}
    if program.seconds < math.inf:
        options["time_limit"] = max(program.seconds, 0.001)
    if program.integer and program.fractional:  # which can bring that step back
        with alone_and_silent():
            return _solve_integer(program, options)
    if program.integer:
        return _solve_integer(program, options)
    return _solve_linear(program, options)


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
        return _stopped(program, result.message)

    duals = np.zeros(len(program.low))
    duals[equal] = result["eqlin"].marginals
    duals[at_most] = result["ineqlin"].marginals[: len(at_most)]
    duals[at_least] -= result["ineqlin"].marginals[len(at_most) :]
    return ProgramResult(result.x, result["fun"], duals)


def _solve_integer(program: Program, options: Any) -> ProgramResult:
    options["mip_rel_gap"] = 0.0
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
        return _stopped(program, result.message)
    lower_bound = result["fun" if result.status == _OPTIMAL else "mip_dual_bound"]
    if lower_bound is None:
        lower_bound = -math.inf
    return ProgramResult(result.x, lower_bound, np.zeros(len(program.low)))


def _matrix(program: Program) -> sparse.csr_array:
    rows, columns, values = program.matrix
    places = rows.astype(np.int32), columns.astype(np.int32)  # scipy 1.14's milp takes no wider
    return sparse.csr_array((values, places), shape=(len(program.low), len(program.costs)))


def _stopped(program: Program, message: str) -> ProgramResult:
    if not program.limited:
        raise SolverError(f"HiGHS ended with {message!r} on a feasible program")
    return ProgramResult(None, -math.inf, np.zeros(len(program.low)))
