"""The paper's program Fair-K-LP, over any chosen cells of a cost matrix."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fair_fusion.core.arrays import Bools, Floats, Ints, where
from fair_fusion.core.constraints import Constraints
from fair_fusion.errors import SolverError
from fair_fusion.solvers import backends
from fair_fusion.solvers.program import Entries, Program


@dataclass(frozen=True)
class Placement:
    """The program's result, in terms of rankings.

    Attributes:
        ranking: None if the solution is fractional, or a limit came first.
        lower_bound: No fair ranking within the cells costs less.
        prices: What one more member in each constraint's count is worth to the linear program.
    """

    ranking: Ints | None
    lower_bound: float
    prices: Floats


def place(
    costs: Ints,
    cells: Bools,
    constraints: Constraints,
    solver: str,
    *,
    integer: bool = False,
    nodes: int | None = None,
    seconds: float = math.inf,
) -> Placement:
    """Fill every position with a different document. The cells must hold a fair ranking."""
    size, depth = costs.shape
    docs, positions = np.nonzero(cells)
    ranking = np.empty(depth, np.intp)

    # A cell that has its document and an unconstrained position to itself needs no variable.
    settled = (np.bincount(docs)[docs] == 1) & (np.bincount(positions)[positions] == 1)
    settled &= positions >= max(constraints.reach, 1)
    ranking[positions[settled]] = docs[settled]
    settled_cost = int(costs[docs[settled], positions[settled]].sum(dtype=np.int64))
    docs = docs[~settled]
    positions = positions[~settled]

    program = placement_program(costs, docs, positions, constraints)
    program = replace(program, integer=integer, nodes=nodes, seconds=seconds)
    result = backends.solve(program, solver)
    lower_bound = result.lower_bound + settled_cost
    prices = -result.duals[size + depth :][: len(constraints)]
    x = result.whole()
    if x is None:
        return Placement(None, lower_bound, prices)

    chosen = where(x[: len(docs)] > 0)
    ranking[positions[chosen]] = docs[chosen]
    filled = np.array_equal(np.sort(positions[chosen]), np.unique(positions))
    if not (filled and len(np.unique(ranking)) == depth and constraints.met_by(ranking)):
        raise SolverError("the solver's solution is not a fair ranking")
    return Placement(ranking, lower_bound, prices)


def placement_program(
    costs: Ints, docs: Ints, positions: Ints, constraints: Constraints
) -> Program:
    """Rows: documents, positions, constraints, and the total miss. Columns: cells, then misses."""
    size, depth = costs.shape
    first_constraint = size + depth
    total_miss = first_constraint + len(constraints)

    cells = np.arange(len(docs))
    top_cells = where(positions < constraints.reach)
    counted, counting_row = np.nonzero(constraints.counted(docs[top_cells], positions[top_cells]))
    # With an allowance, each constraint gets a variable for falling short and one for running over.
    misses = np.arange(2 * len(constraints) if constraints.allowance else 0)
    miss_columns = len(cells) + misses
    miss_signs = np.where(misses % 2, -1, 1)

    blocks = [  # rows, columns, values
        (docs, cells, np.ones_like(cells)),
        (size + positions, cells, np.ones_like(cells)),
        (first_constraint + counting_row, top_cells[counted], np.ones_like(counted)),
        (first_constraint + misses // 2, miss_columns, miss_signs),
        (np.full(len(misses), total_miss), miss_columns, np.ones_like(misses)),
    ]
    rows, columns, values = map(np.concatenate, zip(*blocks, strict=True))
    is_open = np.bincount(positions, minlength=depth).clip(max=1)  # 0 for a settled position
    return Program(
        costs=np.concatenate([costs[docs, positions], np.zeros_like(misses)]),
        matrix=Entries(rows, columns, values),
        low=np.concatenate([np.zeros(size, int), is_open, constraints.low, [0]]),
        high=np.concatenate(
            [np.ones(size + depth, int), constraints.high, [constraints.allowance]]
        ),
        upper=np.concatenate([np.ones_like(cells), np.full(len(misses), constraints.allowance)]),
    )
