"""`exact` for small queries that are ranked just k deep, where it comes to one assignment.

The tie rule goes into the costs. Among rankings of one footrule, it asks for the least sum of each
document's number times its distance from the end, and any swap that it forbids would lower that.
"""

from collections.abc import Iterator

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.optimize.assignment import BoundedAssignment, linear_sum_assignment

# Within these, the costs with their ties stay exact as floats, and the matrices stay small.
MOST_DOCUMENTS = 128
MOST_POSITIONS = 24
_ABOVE_ANY_TIES = MOST_DOCUMENTS * MOST_POSITIONS**2


def solve_shallow(batch: Batch, solutions: Solutions) -> Bools:
    """Fill in the solutions of the queries that this can solve, and say which they are."""
    pools = batch.pools
    is_small: Bools = (batch.depths == batch.k) & (batch.k <= MOST_POSITIONS)
    is_small &= (pools.sizes <= MOST_DOCUMENTS) & (batch.k > 0)
    if not is_small.any():
        return is_small
    unranked = pools.documents.spread(batch.depths + 1)
    costs = _costs(batch, unranked, width=int(batch.k[is_small].max()))
    distance_from_end = unranked[:, None] - np.arange(1, costs.shape[1] + 1)
    with_ties = _ABOVE_ANY_TIES * costs + pools.documents.position[:, None] * distance_from_end
    with_ties = with_ties.astype(float)
    cost_of_none = pools.footrules_of_ranks(unranked)
    rankings = solutions.rankings

    def optima() -> Ints:
        cells = costs[rankings.rows, np.minimum(rankings.position, costs.shape[1] - 1)]
        totals: Ints = (cost_of_none + rankings.sum(cells))[is_small]
        return totals

    for query in where(is_small).tolist():
        rows = pools.documents.span(query)
        _, docs = linear_sum_assignment(with_ties[rows, : batch.k[query]].T)
        rankings.rows[rankings.span(query)] = rows.start + docs
    solutions.unconstrained[is_small] = optima()

    is_solved = is_small & batch.fair(rankings)
    if (is_open := is_small & ~is_solved & batch.simple()).any():
        if batch.earliest is not None:
            with_ties[batch.earliest[:, None] > np.arange(with_ties.shape[1])] = np.inf
        for query, top in _fair_tops(batch, is_open, with_ties):
            rankings.rows[rankings.span(query)] = top
        is_solved = is_small & batch.fair(rankings)
    solutions.lower_bound[is_small] = optima()
    return is_solved


def _costs(batch: Batch, unranked: Ints, width: int) -> Ints:
    """Rows by positions: what the position adds to the footrule, against staying unranked."""
    pools = batch.pools
    positions = np.arange(1, width + 1, dtype=np.int32)
    costs = np.zeros((len(unranked), width), np.int64)
    for ranks, weights in zip(pools.ranks, pools.weights, strict=True):
        staying = np.abs(ranks - unranked).astype(np.int32)
        shifts = np.abs(ranks[:, None] - positions) - staying[:, None]
        costs += pools.documents.spread(weights)[:, None] * shifts
    return costs


def _fair_tops(batch: Batch, is_open: Bools, costs: Floats) -> Iterator[tuple[int, Ints]]:
    """Each of these queries whose limits can be met, with the rows of its cheapest fair top."""
    limits = batch.limits
    entries = limits.entries
    size = limits.size.round().astype(np.int64)  # weights in other queries make it a float
    low, high = batch.simple_limits()
    high = np.minimum(high, size)
    can_be_met = (
        ~entries.any(low > high) & (entries.sum(low) <= batch.k) & (entries.sum(high) >= batch.k)
    )
    bounded = BoundedAssignment(entries, limits.group, size, low, high)
    groups = batch.targets.membership.first_groups(batch.pools.kinds)
    for query in where(is_open & can_be_met).tolist():
        rows = batch.pools.documents.span(query)
        yield query, rows.start + bounded.top(query, costs[rows, : batch.k[query]].T, groups[rows])
