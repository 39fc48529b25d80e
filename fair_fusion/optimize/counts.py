"""Feasibility of general constraints, as a small integer program over counts per kind."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from fair_fusion.data.arrays import Bools, Ints
from fair_fusion.errors import SolverError
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.optimize import backends
from fair_fusion.optimize.program import Entries, Program

# Under weighted labels, rankings whose misses differ by less than this count as missing alike.
_ALIKE = 5e-4
_MAX_NODES = 20_000


def least_miss(constraints: Constraints, solver: str) -> tuple[float, Ints]:
    """The least total by which a ranking misses the limits, and the kinds down such a ranking.

    A stretch is the positions from one cutoff to the next. The variables say how many documents
    of each kind stand in each stretch, and by how much each row falls short or runs over.
    """
    earliest = constraints.earliest
    if earliest is None:
        earliest = np.zeros(len(constraints.member), np.int64)
    cutoffs = np.union1d(list(constraints.cutoffs), earliest[earliest > 0])
    stretch_lengths = np.diff(cutoffs, prepend=0)
    supply = np.bincount(constraints.kind, minlength=len(constraints.member))
    stretch, kind = np.divmod(np.arange(len(cutoffs) * len(supply)), len(supply))
    counted = constraints.member[kind] * (cutoffs[stretch, None] <= constraints.cutoff)

    misses = sparse.eye_array(len(constraints))
    matrix = sparse.block_array(
        [
            [sparse.csr_array(counted.T, dtype=float), misses, -misses],
            [sparse.eye_array(len(cutoffs), format="csc")[:, stretch], None, None],
            [sparse.eye_array(len(supply), format="csc")[:, kind], None, None],
        ],
        format="coo",
    )
    is_miss = np.arange(matrix.shape[1]) >= len(kind)
    upper = np.full(len(is_miss), max(constraints.reach, math.ceil(constraints.low.max())))
    upper[~is_miss] *= earliest[kind] < cutoffs[stretch]
    if constraints.has_firm_maximums:
        upper[-len(constraints) :] = 0
    program = Program(
        costs=is_miss.astype(int),
        matrix=Entries(matrix.row, matrix.col, matrix.data.astype((1 * counted).dtype)),
        low=np.concatenate([constraints.low, stretch_lengths, np.zeros_like(supply)]),
        high=np.concatenate([constraints.high, stretch_lengths, supply]),
        upper=upper,
    )

    if constraints.is_weighted:
        counts = _weighted_counts(replace(program, integer=True), is_miss, solver)
        fraction = float(constraints.misses(counts @ counted).sum())
        return fraction and fraction + _ALIKE, np.repeat(kind, counts)

    result = backends.solve(program, solver)
    if result.whole() is None:
        result = backends.solve(replace(program, integer=True), solver)
    x = result.whole()
    if x is None:
        raise SolverError("the solver returned fractional counts")
    counts = x[~is_miss]
    miss = int(constraints.misses(counts @ counted).sum())
    if miss != round(result.lower_bound):
        raise SolverError("the solver's counts do not miss the bounds by what it reported")
    return miss, np.repeat(kind, counts)


def _weighted_counts(program: Program, is_miss: Bools, solver: str) -> Ints:
    """First with no miss at all, which is quicker to find than the least one is to prove."""
    size = int((~is_miss).sum())
    no_miss = replace(program, upper=program.upper * ~is_miss, nodes=_MAX_NODES)
    counts = backends.solve(no_miss, solver).whole(size)
    if counts is None:
        any_miss = replace(program, fractional=len(is_miss) - size, gap=1e-6)
        counts = backends.solve(any_miss, solver).whole(size)
    if counts is None:
        raise SolverError("the solver returned fractional counts")
    return counts
