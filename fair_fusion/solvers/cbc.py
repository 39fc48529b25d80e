"""Linear and integer programs in CBC, behind one function that avoids its traps."""

import io
import math
import time
from contextlib import redirect_stdout

import numpy as np

from fair_fusion.errors import SolverError
from fair_fusion.solvers.muting import alone_and_silent
from fair_fusion.solvers.program import Program, ProgramResult

# With CBCBOX_BUILD set, loading CBC prints into Python's buffer, which ends up in the run.
with redirect_stdout(io.StringIO()):
    import mip
    import mip.cbc

# cffi looks each function up under a lock, on first use. If the garbage collector frees the first
# model during such a look-up, its destructor waits for that lock for ever. So look it up now.
_DESTRUCTOR = mip.cbc.cbclib.Cbc_deleteModel


def solve(program: Program) -> ProgramResult:
    with alone_and_silent():  # CBC is not thread-safe, and prints
        model = _new_model()
        variables = _add_variables(model, program)
        rows = _add_rows(model, program, variables)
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
            for number, row in rows:
                duals[number] += row.pi

        if out_of_time:  # CBC's bound may then rest on a linear program that it cut short
            lower_bound = -math.inf
        elif status == mip.OptimizationStatus.OPTIMAL:
            lower_bound = model.objective_value
        else:
            lower_bound = model.objective_bound
        return ProgramResult(np.array([variable.x for variable in variables]), lower_bound, duals)


def _new_model() -> mip.Model:
    model = mip.Model(solver_name="CBC")  # it would prefer Gurobi, where that is installed
    model.verbose = 0
    model.lp_method = mip.LP_Method.DUAL
    model.max_mip_gap = 0.0
    model.max_mip_gap_abs = 0.5
    # These programs are nearly integral, and CBC's preparations cost more than they save.
    model.preprocess = 0
    model.clique = 0
    model.pump_passes = 0
    return model


def _add_variables(model: mip.Model, program: Program) -> list[mip.Var]:
    kind = mip.INTEGER if program.integer else mip.CONTINUOUS
    columns = zip(program.costs.tolist(), program.upper.tolist(), strict=True)
    return [model.add_var(obj=cost, ub=upper, var_type=kind) for cost, upper in columns]


def _add_rows(
    model: mip.Model, program: Program, variables: list[mip.Var]
) -> list[tuple[int, mip.Constr]]:
    """CBC's rows have one side each. Returns them with the number of the row that they are of."""
    matrix = program.matrix
    order = np.lexsort((matrix.columns, matrix.rows))
    starts = matrix.rows[order].searchsorted(np.arange(len(program.low) + 1)).tolist()
    entries = matrix.values[order].tolist()
    variable_of_entry = [variables[column] for column in matrix.columns[order].tolist()]
    ranges = zip(program.low.tolist(), program.high.tolist(), strict=True)
    rows = []
    for number, (low, high) in enumerate(ranges):
        span = slice(starts[number], starts[number + 1])
        terms = dict(zip(variable_of_entry[span], entries[span], strict=True))
        if not terms:  # CBC aborts the process on an empty row
            continue
        if low == high:
            sides = [("=", low)]
        elif low > 0 or min(entries[span]) < 0:
            sides = [("<", high), (">", low)]
        else:
            sides = [("<", high)]
        for sense, side in sides:
            row = model.add_constr(mip.LinExpr(expr=terms, const=-side, sense=sense))
            rows.append((number, row))
    return rows
