"""Disjoint groups at very many cutoffs, as one assignment.

If each group keeps its order, its limits give its j-th document a first and a last position.
"""

import numpy as np

from fair_fusion.data.arrays import Ints, where
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.optimize import assignment

# Up to this many, the general solvers take seconds at most. They may settle ties another way.
_FEW_CUTOFFS = 400


def top_in_intervals(constraints: Constraints, depth: int) -> Ints | None:
    """The fair top closest to the documents' own order, within a ranking of that depth.

    None if these are no such constraints, or no top meets them.
    """
    if len(constraints.cutoffs) <= _FEW_CUTOFFS or constraints.is_weighted:
        return None
    groups, group_of_row = np.unique(constraints.member, axis=1, return_inverse=True)
    if constraints.allowance or groups.sum(axis=1).max() > 1:
        return None
    reach = constraints.reach
    first = constraints.earliest_of_docs.copy()
    last = np.full(len(first), reach)
    by_rules = first.argsort(kind="stable")
    for group, is_member in enumerate(groups.T):
        docs = by_rules[is_member[constraints.kind[by_rules]]]
        nth = np.arange(1, len(docs) + 1)[:, None]
        rows = where(group_of_row == group)
        cutoff = constraints.cutoff[rows]
        is_one_too_many = nth > constraints.high[rows]
        is_needed = nth <= constraints.low[rows]
        first[docs] = np.maximum(first[docs], np.where(is_one_too_many, cutoff, 0).max(axis=1))
        last[docs] = np.where(is_needed, cutoff - 1, reach).min(axis=1)

    docs = where(first < reach)[:, None]
    positions = np.arange(reach)
    costs = np.maximum(np.minimum(docs, depth) - positions, 0)
    above_any = 1 + reach * depth
    costs -= above_any * (last[docs] < reach)  # so that these all get a place
    costs[(positions < first[docs]) | (positions > last[docs])] = above_any * reach
    top: Ints = docs[assignment.narrow(costs), 0]
    return top if len(top) == reach and constraints.met_by(top) else None
