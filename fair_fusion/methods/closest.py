"""From an order of all the documents to the fair ranking that is closest to it."""

import numpy as np

from fair_fusion.core.arrays import Floats, Ints, earlier_equals
from fair_fusion.core.problem import Problem, Solution
from fair_fusion.core.segments import Rankings
from fair_fusion.methods.batch import Batch


def by_scores(batch: Batch, scores: Floats) -> Rankings:
    """Every document, best first. Equal scores keep RRF's order."""
    pools = batch.pools
    if scores is pools.rrf:
        return pools.in_rrf_order()
    return Rankings(pools.documents.order(-scores), pools.documents.lengths)


def greedy(batch: Batch, order: Rankings) -> Rankings:
    """The closest fair order of each simple query whose limits can be met. Others may be unfair.

    Each group's first `low` documents are in the top. The best of the rest fill it, as far as
    their groups' `high` allows.
    """
    limits = batch.limits
    is_simple = batch.simple() & limits.binding
    if not is_simple.any():
        return order
    group = batch.targets.membership.first_groups(batch.pools.kinds.take(order.rows))
    entry = limits.entry_of(order.query, group)
    place_in_group = earlier_equals(entry)

    is_needed = place_in_group < limits.low[:, 0].take(entry)
    is_allowed = ~is_needed & (place_in_group < limits.high[:, 0].take(entry))
    spare = batch.k - order.sum(is_needed)
    in_top = is_needed | (is_allowed & (order.count_before(is_allowed) < order.spread(spare)))
    in_top &= order.spread(is_simple)

    # The top moves to the front, and both parts keep their order.
    top_before = order.count_before(in_top)
    rest_place = order.spread(order.sum(in_top)) + order.position - top_before
    place = order.spread(order.starts[:-1]) + np.where(in_top, top_before, rest_place)
    rows = np.empty_like(order.rows)
    rows[place] = order.rows
    return order.with_rows(rows)


def closest_fair(order: Ints, problem: Problem) -> Solution:
    """For one query, under any constraints: the least footrule distance from the order."""
    if problem.constraints.simple:
        return Solution(problem.constraints.fair_order(order)[: problem.depth])

    # Greedy choices can strand a later limit. These imports would slow the simple case down.
    from fair_fusion.methods.exact import exact
    from fair_fusion.methods.ties import settle_ties

    # With the documents numbered in that order, the tie rule follows it too.
    alone = problem.near_to(np.arange(problem.size), problem.constraints.over(order))
    return Solution(order[settle_ties(alone, exact(alone).ranking)])
