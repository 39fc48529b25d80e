"""The paper's program Fair-K-LP, over any chosen cells of a cost matrix."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fair_fusion.arrays import Bools, Floats, Ints
from fair_fusion.errors import SolverError
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.solvers import cbc


@dataclass(frozen=True)
class Placement:
    ranking: Ints | None
    """None if the solution is fractional, or a limit came first."""
    bound: float
    """No fair ranking within the cells costs less."""
    prices: Floats
    """The linear program's price for one more member in each constraint's count."""


def place(
    costs: Ints,
    cells: Bools,
    constraints: Constraints,
    *,
    integer: bool = False,
    nodes: int | None = None,
    seconds: float = math.inf,
) -> Placement:
    """Fill every position with a different document. The cells must hold a fair ranking."""
    size, depth = costs.shape
    docs, positions = np.nonzero(cells)
    ranking = np.empty(depth, np.intp)

    # A cell that has its document and an unbounded position to itself needs no variable.
    settled = (np.bincount(docs)[docs] == 1) & (np.bincount(positions)[positions] == 1)
    settled &= positions >= max(constraints.reach, 1)
    ranking[positions[settled]] = docs[settled]
    fixed = int(costs[docs[settled], positions[settled]].sum(dtype=np.int64))
    docs, positions = docs[~settled], positions[~settled]

    program = _program(costs, docs, positions, constraints)
    whole = np.ones(len(program.costs), bool) if integer else None
    answer = cbc.solve(program, whole, nodes, seconds)
    prices = -answer.duals[size + depth : size + depth + len(constraints)]
    x = cbc.whole(answer.x)
    if x is None:
        return Placement(None, answer.bound + fixed, prices)
    chosen = np.flatnonzero(x[: len(docs)])
    ranking[positions[chosen]] = docs[chosen]
    filled = np.array_equal(np.sort(positions[chosen]), np.unique(positions))
    if not (filled and len(np.unique(ranking)) == depth and constraints.met_by(ranking)):
        raise SolverError("CBC's solution is not a fair ranking")
    return Placement(ranking, answer.bound + fixed, prices)


def _program(costs: Ints, docs: Ints, positions: Ints, constraints: Constraints) -> cbc.Program:
    """Rows: documents, positions, constraints, and the total miss. Columns: cells, then misses."""
    size, depth = costs.shape
    first, last = size + depth, size + depth + len(constraints)
    cell = np.arange(len(docs))
    top = np.flatnonzero(positions < constraints.reach)
    counted, row = np.nonzero(constraints.counted(docs[top], positions[top]))
    miss = np.arange(2 * len(constraints) if constraints.allowance else 0)
    blocks: list[tuple[Ints, Ints, Ints | int]] = [
        (docs, cell, 1),
        (size + positions, cell, 1),
        (first + row, top[counted], 1),
        (first + miss // 2, len(cell) + miss, 1 - 2 * (miss % 2)),
        (np.full(len(miss), last), len(cell) + miss, 1),
    ]
    rows, columns, entries = (
        np.concatenate(part)
        for part in zip(*(np.broadcast_arrays(*block) for block in blocks), strict=True)
    )
    return cbc.Program(
        costs=np.concatenate([costs[docs, positions], np.zeros_like(miss)]),
        matrix=csr_array((entries, (rows, columns)), shape=(last + 1, len(cell) + len(miss))),
        low=np.concatenate([np.zeros(size, int), np.ones(depth, int), constraints.low, [0]]),
        high=np.concatenate([np.ones(first, int), constraints.high, [constraints.allowance]]),
        upper=np.concatenate([np.ones_like(cell), np.full(len(miss), constraints.allowance)]),
    )


def round_up(bound: float) -> int:
    """The least whole cost that a bound from CBC allows, with room for its rounding errors."""
    return math.ceil(bound - min(0.25, 1e-4 + 1e-9 * abs(bound)))
