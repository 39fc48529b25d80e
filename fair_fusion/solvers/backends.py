"""The solver of linear and integer programs. It loads only for the queries that need it."""

from fair_fusion.solvers.program import Program, ProgramResult


def solve(program: Program) -> ProgramResult:
    from fair_fusion.solvers import cbc

    return cbc.solve(program)
