"""Feasibility of general constraints, as a small integer program over counts per kind."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fair_fusion.core.arrays import Ints
from fair_fusion.core.constraints import Constraints
from fair_fusion.errors import SolverError
from fair_fusion.solvers import backends
from fair_fusion.solvers.program import Entries, Program


def least_miss(constraints: Constraints, solver: str) -> tuple[int, Ints]:
    """The least total by which a ranking misses the limits, and the kinds down such a ranking.

    A stretch is the positions from one cutoff to the next. The variables say how many documents
    of each kind stand in each stretch, and by how much each row falls short or runs over.
    """
    cutoffs = np.unique(constraints.cutoff)
    stretch_lengths = np.diff(cutoffs, prepend=0)
    supply = np.bincount(constraints.kind, minlength=len(constraints.member))
    stretch, kind = np.divmod(np.arange(len(cutoffs) * len(supply)), len(supply))
    counted = constraints.member[kind] & (cutoffs[stretch, None] <= constraints.cutoff)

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
    program = Program(
        costs=is_miss.astype(int),
        matrix=Entries(matrix.row, matrix.col, matrix.data.astype(int)),
        low=np.concatenate([constraints.low, stretch_lengths, np.zeros_like(supply)]),
        high=np.concatenate([constraints.high, stretch_lengths, supply]),
        upper=np.full(len(is_miss), constraints.reach),
    )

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
