"""The paper's program Fair-K-LP, over any chosen cells of a cost matrix."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, Numbers, where
from fair_fusion.errors import SolverError
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.optimize import backends
from fair_fusion.optimize.program import Entries, Program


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
    x = result.whole(program.whole_variables)
    if x is None:
        return Placement(None, lower_bound, prices)

    chosen = where(x[: len(docs)] > 0)
    ranking[positions[chosen]] = docs[chosen]
    filled = np.array_equal(np.sort(positions[chosen]), np.unique(positions))
    is_fair = constraints.met_by(ranking) if filled else False
    if filled and constraints.is_weighted and not is_fair:  # by the solver's own tolerance
        return Placement(None, lower_bound, prices)
    if not (is_fair and len(np.unique(ranking)) == depth):
        raise SolverError("the solver's solution is not a fair ranking")
    return Placement(ranking, lower_bound, prices)


def placement_program(
    costs: Numbers, docs: Ints, positions: Ints, constraints: Constraints
) -> Program:
    """For a variable in each of these cells.

    Rows: documents, positions, constraints, the total miss, and running counts if there are any.
    Columns: cells, running counts, and misses.
    """
    size, depth = costs.shape
    first_constraint = size + depth
    total_miss = first_constraint + len(constraints)
    cells = np.arange(len(docs))
    counting = (
        _running_counts
        if constraints.is_weighted or constraints.has_many_cutoffs
        else _counted_cells
    )
    counted, running, counts = counting(docs, positions, constraints)

    # With an allowance, each constraint gets a variable for falling short and one for running over.
    misses = np.arange(2 * len(constraints) if constraints.allowance else 0)
    miss_columns = len(cells) + counts + misses
    blocks = [
        Entries(docs, cells, np.ones_like(cells)),
        Entries(size + positions, cells, np.ones_like(cells)),
        counted._replace(rows=first_constraint + counted.rows),
        Entries(first_constraint + misses // 2, miss_columns, np.where(misses % 2, -1, 1)),
        Entries(np.full(len(misses), total_miss), miss_columns, np.ones_like(misses)),
        running._replace(rows=total_miss + 1 + running.rows),
    ]
    is_open = np.bincount(positions, minlength=depth).clip(max=1)  # 0 for a settled position
    zeros = np.zeros(counts, int)
    most_missed = np.full(len(misses), constraints.allowance)
    if constraints.has_firm_maximums:
        most_missed[1::2] = 0
    is_allowed = 1 * (constraints.earliest_of_docs[docs] <= positions)
    return Program(
        costs=np.concatenate([costs[docs, positions], zeros, np.zeros_like(misses)]),
        matrix=Entries(*map(np.concatenate, zip(*blocks, strict=True))),
        low=np.concatenate([np.zeros(size, int), is_open, constraints.low, [0], zeros]),
        high=np.concatenate(
            [np.ones(size + depth, int), constraints.high, [constraints.allowance], zeros]
        ),
        upper=np.concatenate([is_allowed, zeros + constraints.reach, most_missed]),
        fractional=len(misses) if constraints.is_weighted else 0,
    )


class _Counting(NamedTuple):
    """How a program gets at the constraints' counts.

    Attributes:
        counted: A row for each constraint.
        running: A row that must come to 0 for each further variable.
        variables: How many further variables there are. They follow the cells.
    """

    counted: Entries
    running: Entries
    variables: int


def _counted_cells(docs: Ints, positions: Ints, constraints: Constraints) -> _Counting:
    """Each constraint adds up its own cells."""
    top = where(positions < constraints.reach)
    counted, rows = constraints.counted(docs[top], positions[top]).nonzero()
    return _Counting(Entries(rows, top[counted], np.ones_like(rows)), Entries(*[top[:0]] * 3), 0)


def _running_counts(docs: Ints, positions: Ints, constraints: Constraints) -> _Counting:
    """A variable for how many of each kind stand within each cutoff, which the constraints add up.

    With many cutoffs, that takes far fewer entries. With weights, a solver can branch on those
    counts, and not on which document of a kind stands where.
    """
    cutoffs = np.unique(constraints.cutoff)
    top = where(positions < constraints.reach)
    kinds, kind_of_cell = np.unique(constraints.kind[docs[top]], return_inverse=True)
    count = np.arange(len(kinds) * len(cutoffs)).reshape(len(kinds), len(cutoffs))
    first_count = count[kind_of_cell, cutoffs.searchsorted(positions[top], "right")]
    # A count is the one at the cutoff before it, and the cells between the two.
    blocks = [
        (first_count, top, np.ones_like(top)),
        (count[:, 1:], len(docs) + count[:, :-1], np.ones_like(count[:, 1:])),
        (count, len(docs) + count, -np.ones_like(count)),
    ]
    running = [np.concatenate(parts, axis=None) for parts in zip(*blocks, strict=True)]
    kind, rows = constraints.member[kinds].nonzero()
    columns = len(docs) + count[kind, cutoffs.searchsorted(constraints.cutoff[rows])]
    counted = Entries(rows, columns, 1 * constraints.member[kinds[kind], rows])
    return _Counting(counted, Entries(*running), count.size)
