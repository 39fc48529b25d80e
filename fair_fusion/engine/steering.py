"""One request at the prices that earlier requests have come to."""

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.core.attention import worth_of_positions
from fair_fusion.engine.solving import solve
from fair_fusion.methods import METHODS
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.closest import by_scores
from fair_fusion.overall.finishing import Chosen, finish, tops_first
from fair_fusion.overall.gathering import gains_of, gather, market_of
from fair_fusion.overall.market import Jitter

# For a score method, a price of 1 is this part of the way from the worst gain to the best.
_PART_OF_SPAN = 0.015


def steered(batch: Batch, name: str, prices: Floats) -> Solutions:
    """`prices` has one for each kind."""
    if METHODS[name].by_scores:
        return _by_priced_scores(batch, name, prices)
    gathered = gather(batch, name)
    worth = worth_of_positions(batch.settings.attention, batch.k.item())
    market = market_of([gathered], worth, batch.settings, len(batch.weights), batch.deadline)
    tops = market.cheapest(prices, Jitter(0))
    return finish(
        batch, name, Chosen(gathered.k, tops.docs, gathered.relaxed_by, gathered.optima, seconds=0)
    )


def _by_priced_scores(batch: Batch, name: str, prices: Floats) -> Solutions:
    """The prices choose the top alone. The rest keeps the order of the plain scores."""
    scores = METHODS[name].load()(batch)
    order = by_scores(batch, scores)
    gains = gains_of(order, scores.take(order.rows), name)
    unit = _PART_OF_SPAN * (gains[0] or 1)
    losses = unit * prices.take(batch.pools.kinds.take(order.rows)) - gains
    priced = order.with_rows(order.rows.take(losses.argsort(kind="stable")))
    if np.count_nonzero(batch.limits.binding):
        solutions = solve(batch, name, order=priced)
    else:
        solutions = Solutions.unproven(priced)
    batch = batch.with_tops_of(np.minimum(batch.k, solutions.rankings.lengths))
    top = solutions.rankings.rows[None, : batch.k.item()]
    solutions.rankings = tops_first(batch, order, top).cut(batch.depths)
    return solutions
