"""Linear and integer programs in CBC, behind one function that avoids its traps."""

import io
import math
import time
from contextlib import redirect_stdout
from functools import partial

import numpy as np

from fair_fusion.errors import SolverError
from fair_fusion.optimize.hosting import alone_and_silent, signal_handlers_kept
from fair_fusion.optimize.program import Program, ProgramResult

# With CBCBOX_BUILD set, loading CBC prints into Python's buffer, which ends up in the run.
with redirect_stdout(io.StringIO()), signal_handlers_kept():
    import mip
    import mip.cbc

# cffi looks each function up under a lock, on first use. If the garbage collector frees the first
# model during such a look-up, its destructor waits for that lock for ever. So look it up now.
_DESTRUCTOR = mip.cbc.cbclib.Cbc_deleteModel


def solve(program: Program) -> ProgramResult:
    # CBC is not thread-safe, prints, and installs signal handlers of its own.
    with alone_and_silent(), signal_handlers_kept():
        model = _new_model(program.gap)
        variables = _add_variables(model, program)
        rows = _add_rows(model, program)
        limits: dict[str, float] = {}
        if program.nodes is not None:
            limits["max_nodes"] = program.nodes
        if program.seconds < math.inf:
            limits["max_seconds"] = max(program.seconds, 0.01)

        started = time.monotonic()
        status = model.optimize(relax=not program.integer, **limits)
        out_of_time = time.monotonic() - started >= program.seconds

        duals = np.zeros(len(program.low))
        if status not in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE):
            if program.limited:
                return ProgramResult(None, -math.inf, duals)
            raise SolverError(f"CBC ended with status {status.name} on a feasible program")
        if not program.integer:
            prices = mip.cbc.cbclib.Cbc_getRowPrice(model.solver._model)
            np.add.at(duals, rows, mip.cbc.ffi.unpack(prices, len(rows)))

        if out_of_time:  # CBC's bound may then rest on a linear program that it cut short
            lower_bound = -math.inf
        elif status == mip.OptimizationStatus.OPTIMAL:
            lower_bound = model.objective_value
        else:
            lower_bound = model.objective_bound
        return ProgramResult(np.array([variable.x for variable in variables]), lower_bound, duals)


def _new_model(gap: float) -> mip.Model:
    model = mip.Model(solver_name="CBC")  # it would prefer Gurobi, where that is installed
    model.verbose = 0
    model.lp_method = mip.LP_Method.DUAL
    model.max_mip_gap = 0.0
    model.max_mip_gap_abs = gap
    # These programs are nearly integral, and CBC's preparations cost more than they save.
    model.preprocess = 0
    model.clique = 0
    model.pump_passes = 0
    return model


def _add_variables(model: mip.Model, program: Program) -> list[mip.Var]:
    whole = program.whole_variables if program.integer else 0
    kinds = [mip.INTEGER] * whole + [mip.CONTINUOUS] * (len(program.costs) - whole)
    columns = zip(program.costs.tolist(), program.upper.tolist(), kinds, strict=True)
    return [model.add_var(obj=cost, ub=upper, var_type=kind) for cost, upper, kind in columns]


def _add_rows(model: mip.Model, program: Program) -> list[int]:
    """CBC's rows have one side each. Returns, for each, the number of the row that it is of.

    They go straight to CBC, as python-mip's objects cost a quarter of a job with 20 cutoffs.
    """
    add_row = partial(mip.cbc.cbclib.Cbc_addRow, model.solver._model)
    matrix = program.matrix
    order = np.lexsort((matrix.columns, matrix.rows))
    starts = matrix.rows[order].searchsorted(np.arange(len(program.low) + 1)).tolist()
    every_value = matrix.values[order].tolist()
    every_column = matrix.columns[order].tolist()
    ranges = zip(program.low.tolist(), program.high.tolist(), strict=True)
    rows: list[int] = []
    for number, (low, high) in enumerate(ranges):
        span = slice(starts[number], starts[number + 1])
        values = every_value[span]
        if not values:  # CBC aborts the process on an empty row
            continue
        if low == high:
            sides = [(b"=", low)]
        elif low > 0 or min(values) < 0:
            sides = [(b"<", high), (b">", low)]
        else:
            sides = [(b"<", high)]
        for sense, side in sides:
            add_row(b"row%d" % len(rows), len(values), every_column[span], values, sense, side)
            rows.append(number)
    return rows
