"""The solvers of linear and integer programs. Each loads only for the queries that need it."""

import importlib.util
import sys
from collections.abc import Callable
from functools import cache

from fair_fusion.optimize.hosting import has_jvm
from fair_fusion.optimize.program import Program, ProgramResult

NO_CBC = "python-mip cannot be imported, so HiGHS solves the linear programs in place of CBC"

_cbc_failed = False


def solve(program: Program, solver: str) -> ProgramResult:
    return load(solver)(program)


def load(solver: str) -> Callable[[Program], ProgramResult]:
    """The back end of that name. Beside a JVM, even a moment of CBC's signal handlers is fatal."""
    return _imported("highs" if solver == "cbc" and has_jvm() else solver)


@cache
def _imported(solver: str) -> Callable[[Program], ProgramResult]:
    """HiGHS stands in for a CBC that does not load."""
    global _cbc_failed
    if solver == "cbc":
        try:
            from fair_fusion.optimize import cbc
        except Exception:  # where its library is missing, it fails in many ways
            _cbc_failed = True
        else:
            return cbc.solve

    from fair_fusion.optimize import highs

    return highs.solve


def lacks_cbc() -> bool:
    """As far as this process knows without loading it, which is slow."""
    if _cbc_failed or sys.modules.get("mip") is not None:
        return _cbc_failed
    try:
        return importlib.util.find_spec("mip") is None
    except ImportError:
        return True
