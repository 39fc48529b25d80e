"""Feasibility of general constraints, as a small integer program over counts per kind."""

import numpy as np
from scipy import sparse

from fair_fusion.arrays import Ints
from fair_fusion.errors import SolverError
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.solvers import cbc


def least_miss(constraints: Constraints) -> tuple[int, Ints]:
    """The least total by which a ranking misses the bounds, and the kinds down such a ranking.

    The variables say how many documents of each kind stand between one cutoff and the next, and
    by how much each row falls short or runs over.
    """
    cutoffs = np.unique(constraints.cutoff)
    widths = np.diff(cutoffs, prepend=0)
    supply = np.bincount(constraints.kind, minlength=len(constraints.member))
    stretch, kind = np.divmod(np.arange(len(cutoffs) * len(supply)), len(supply))
    counted = constraints.member[kind] & (cutoffs[stretch, None] <= constraints.cutoff)
    slack = sparse.eye_array(len(constraints))
    matrix = sparse.block_array(
        [
            [sparse.csr_array(counted.T, dtype=float), slack, -slack],
            [sparse.eye_array(len(cutoffs), format="csc")[:, stretch], None, None],
            [sparse.eye_array(len(supply), format="csc")[:, kind], None, None],
        ],
        format="csr",
    )
    is_slack = np.arange(matrix.shape[1]) >= len(kind)
    program = cbc.Program(
        costs=is_slack.astype(int),
        matrix=matrix,
        low=np.concatenate([constraints.low, widths, np.zeros_like(supply)]),
        high=np.concatenate([constraints.high, widths, supply]),
        upper=np.full(len(is_slack), constraints.reach),
    )
    answer = cbc.solve(program)
    x = cbc.whole(answer.x)
    if x is None:
        answer = cbc.solve(program, integer=np.ones(len(is_slack), bool))
        x = cbc.whole(answer.x)
    if x is None:
        raise SolverError("CBC returned fractional counts")
    miss = int(constraints.misses(x[~is_slack] @ counted).sum())
    if miss != round(answer.bound):
        raise SolverError("CBC's counts do not miss the bounds by what it reported")
    return miss, np.repeat(kind, x[~is_slack])
