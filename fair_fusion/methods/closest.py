"""From an order of all the documents to the fair ranking that is closest to it."""

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, extended, where
from fair_fusion.data.segments import Rankings
from fair_fusion.methods.batch import Batch
from fair_fusion.methods.prefixes import closest_top
from fair_fusion.optimize.problem import Problem, Solution
from fair_fusion.optimize.relaxing import longest_within_maximums


def by_scores(batch: Batch, scores: Floats) -> Rankings:
    """Every document, best first as far as the rules allow. Equal scores keep RRF's order."""
    pools = batch.pools
    if pools.is_masked is not None:
        scores = np.where(pools.is_masked, -np.inf, scores)
    if scores is pools.rrf:
        order = pools.in_rrf_order()
    else:
        order = Rankings(pools.documents.order(-scores), pools.documents.lengths)
    return batch.in_order_of_rules(order)


def greedy(batch: Batch, order: Rankings) -> tuple[Rankings, Bools]:
    """The closest fair order of each query for which that is easy, and which queries those are.

    That takes disjoint groups, one cutoff, and limits that can be met.
    """
    order = batch.in_order_of_rules(order)
    is_simple = batch.simple()
    if not np.count_nonzero(is_simple):
        return order, batch.fair(order)
    top, can_be_met = batch.greedy_top(order)
    in_top = top.in_top

    # The top moves to the front, and both parts keep their order.
    rows = order.rows.take((2 * order.query + ~in_top).argsort(kind="stable"))
    return order.with_rows(rows), is_simple & can_be_met


def closest_fair(order: Ints, problem: Problem) -> Solution:
    """For one query, under any constraints: the least footrule distance from the order."""
    if problem.constraints.simple:
        return Solution(problem.constraints.fair_order(order)[: problem.depth])

    # Greedy choices can strand a later limit. These imports would slow the simple case down.
    from fair_fusion.methods.exact import exact
    from fair_fusion.methods.ties import settle_ties
    from fair_fusion.optimize.intervals import top_in_intervals

    # With the documents numbered in that order, the tie rule follows it too.
    alone = problem.near_to(np.arange(problem.size), problem.constraints.over(order))
    top = None
    if alone.constraints.has_many_cutoffs:
        top = closest_top(alone.constraints, problem.depth)
    if top is None:
        top = top_in_intervals(alone.constraints, problem.depth)
    if top is None:
        ranking = exact(alone).ranking
    else:
        ranking = extended(top, problem.size)[: problem.depth]
    return Solution(order[settle_ties(alone, ranking)])


def shortened(batch: Batch) -> Batch:
    """Under `on_infeasible="shorten"`, each ranking ends where it would have to pass a maximum."""
    if batch.settings.on_infeasible != "shorten" or not batch.is_bounded:
        return batch
    k = batch.k.copy()
    _, is_easy = greedy(batch, batch.pools.in_rrf_order())
    for query in where(~is_easy).tolist():
        problem = batch.problem(query)
        k[query] = longest_within_maximums(problem.constraints, problem.k, problem.solver)
    return batch.with_tops_of(k)
