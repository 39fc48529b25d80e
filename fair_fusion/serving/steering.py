"""One request at the prices that earlier requests have come to."""

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.engine.solving import solve
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.methods import Method
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.candidates import candidates_of, gains_of, subproblems_of
from fair_fusion.methods.closest import by_scores
from fair_fusion.methods.completion import Chosen, finish, tops_first
from fair_fusion.optimize.overall.subproblems import Perturbation

# For a score method, a price of 1 is this part of the way from the worst gain to the best.
_PART_OF_SPAN = 0.015


def steered(batch: Batch, method: Method, prices: Floats) -> Solutions:
    """`prices` has one for each kind."""
    if method.by_scores:
        return _by_priced_scores(batch, method, prices)
    candidates = candidates_of(batch, method)
    attention = attention_of_positions(batch.settings.attention, batch.k.item())
    subproblems = subproblems_of(
        [candidates], attention, np.ones(1), batch.settings, len(batch.weights), batch.deadline
    )
    tops = subproblems.cheapest(prices, Perturbation(0))
    return finish(
        batch,
        method,
        Chosen(
            candidates.k, tops.docs[:, None], candidates.relaxed_by, candidates.optima, seconds=0
        ),
    )


def _by_priced_scores(batch: Batch, method: Method, prices: Floats) -> Solutions:
    """The prices choose the top alone. The rest keeps the order of the plain scores."""
    scores = method.load()(batch)
    order = by_scores(batch, scores)
    gains = gains_of(order, scores.take(order.rows), method)
    unit = _PART_OF_SPAN * (gains[0] or 1)
    losses = unit * prices.take(batch.pools.kinds.take(order.rows)) - gains
    priced = order.with_rows(order.rows.take(losses.argsort(kind="stable")))
    if np.count_nonzero(batch.limits.binding):
        solutions = solve(batch, method, order=priced)
    else:
        solutions = Solutions.unproven(priced)
    batch = batch.with_tops_of(np.minimum(batch.k, solutions.rankings.lengths))
    top = solutions.rankings.rows[None, : batch.k.item()]
    solutions.rankings = tops_first(batch, order, top).cut(batch.depths)
    return solutions
