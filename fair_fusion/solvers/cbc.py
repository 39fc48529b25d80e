"""Linear and integer programs in CBC, behind one function that avoids its traps."""

import ctypes
import math
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import mip
import numpy as np
from scipy.sparse import csr_array

from fair_fusion.arrays import Bools, Floats, Ints
from fair_fusion.errors import SolverError

_LIBC = ctypes.CDLL(None) if os.name == "posix" else ctypes.CDLL("msvcrt")
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` with `low <= matrix @ x <= high` and `0 <= x <= upper`."""

    costs: Ints
    matrix: csr_array
    low: Ints
    high: Ints
    upper: Ints


@dataclass(frozen=True)
class Answer:
    x: Floats | None
    """None if a limit stopped the search before any solution."""
    bound: float
    duals: Floats
    """One per row, for a linear program."""


@contextmanager
def _alone_and_silent() -> Iterator[None]:
    """CBC is not thread-safe, and prints to file descriptor 1, where a run may be going."""
    with _LOCK, open(os.devnull, "wb") as sink:
        _LIBC.fflush(None)
        saved = os.dup(1)
        try:
            os.dup2(sink.fileno(), 1)
            yield
        finally:
            _LIBC.fflush(None)
            os.dup2(saved, 1)
            os.close(saved)


def solve(
    program: Program,
    integer: Bools | None = None,
    nodes: int | None = None,
    seconds: float = math.inf,
) -> Answer:
    """Solve a program that is known to be feasible, with an optimum that is a whole number."""
    with _alone_and_silent():
        model = mip.Model(solver_name="CBC")  # it would prefer Gurobi, where that is installed
        model.verbose = 0
        model.lp_method = mip.LP_Method.DUAL
        model.max_mip_gap, model.max_mip_gap_abs = 0.0, 0.5
        # These programs are nearly integral, and CBC's preparations cost more than they save.
        model.preprocess = model.clique = model.pump_passes = 0
        variables, rows = _load(model, program, integer)
        limits: dict[str, float] = {} if nodes is None else {"max_nodes": nodes}
        if seconds < math.inf:
            limits["max_seconds"] = max(seconds, 0.01)
        started = time.monotonic()
        status = model.optimize(relax=integer is None, **limits)
        # After a stop on time, CBC's bound may rest on a linear program that it cut short.
        late = time.monotonic() - started >= seconds

        duals = np.zeros(len(program.low))
        if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
            if limits:
                return Answer(None, -math.inf, duals)
            raise SolverError(f"CBC ended with status {status.name} on a feasible program")
        if integer is None:
            for number, row in rows:
                duals[number] += row.pi
        finished = status == mip.OptimizationStatus.OPTIMAL
        bound = model.objective_value if finished else model.objective_bound
        return Answer(np.array([v.x for v in variables]), -math.inf if late else bound, duals)


def _load(
    model: mip.Model, program: Program, integer: Bools | None
) -> tuple[list[mip.Var], list[tuple[int, mip.Constr]]]:
    whole = np.zeros(len(program.costs), bool) if integer is None else integer
    columns = zip(program.costs.tolist(), program.upper.tolist(), whole.tolist(), strict=True)
    variables = [
        model.add_var(obj=cost, ub=upper, var_type=mip.INTEGER if is_whole else mip.CONTINUOUS)
        for cost, upper, is_whole in columns
    ]
    matrix = program.matrix
    starts, entries = matrix.indptr.tolist(), matrix.data.tolist()
    placed = [variables[column] for column in matrix.indices.tolist()]
    signed = bool((matrix.data < 0).any())
    rows = []
    for row, (low, high) in enumerate(
        zip(program.low.tolist(), program.high.tolist(), strict=True)
    ):
        span = slice(starts[row], starts[row + 1])
        terms = dict(zip(placed[span], entries[span], strict=True))
        if not terms:  # CBC aborts the process on an empty row
            continue
        sides = [("=", low)] if low == high else [("<", high)]
        if low < high and (low > 0 or (signed and min(entries[span]) < 0)):
            sides.append((">", low))
        for sense, side in sides:
            rows.append((row, model.add_constr(mip.LinExpr(expr=terms, const=-side, sense=sense))))
    return variables, rows


def whole(x: Floats | None) -> Ints | None:
    """The solution as integers, if it is integral."""
    if x is None or np.abs(x - x.round()).max(initial=0) > 1e-5:
        return None
    return x.round().astype(np.int64)
