"""One request at the present prices, and the candidates that it leaves for the next refresh."""

from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, earlier_equals, where
from fair_fusion.data.segments import Rankings
from fair_fusion.engine.documents import continued
from fair_fusion.engine.solving import solve
from fair_fusion.methods import METHODS, Method
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.candidates import gains_of
from fair_fusion.methods.closest import by_scores
from fair_fusion.methods.completion import tops_first
from fair_fusion.optimize.overall.subproblems import Perturbation, draws

# A request's seed perturbs each price a little, which spreads a busy query over some pages.
BY_SEED = Perturbation(0.15, is_relative=True)
# For each position of its top, a request leaves so many hits of any kind, and so many in all.
_NEAR = 4
_MOST = 12


class Contenders(NamedTuple):
    """The hits of a request that could reach its top, best first, as in a `CandidateTable`."""

    k: int
    seed: int
    kinds: Ints
    gains: Floats
    is_needed: Bools
    earliest: Ints | None = None


def steered(
    batch: Batch, method: Method, prices: Floats, seed: int
) -> tuple[Solutions, Contenders]:
    """The prices choose the top alone, and the rest keeps its order. There is one for each kind."""
    own_order, gains = _order_and_gains(batch, method)
    order = batch.in_order_of_rules(own_order)
    kinds = batch.pools.kinds.take(order.rows)
    perturbed = BY_SEED.applied(prices.take(kinds), BY_SEED.of(draws(np.array([seed]), kinds)))
    places = (perturbed - gains).argsort(kind="stable")
    priced = batch.in_order_of_rules(order.with_rows(order.rows.take(places)))

    # The hits of a kind keep their order under any prices, so its best k are enough.
    alike_above = earlier_equals(kinds)
    is_needed, is_eligible = (each.take(order.rows) for each in batch.forced_and_eligible())
    is_kept = is_eligible & (alike_above < batch.k.item())
    solutions = Solutions.unproven(priced)
    if np.count_nonzero(batch.limits.binding):
        solutions = solve(batch, METHODS["rrf-fair"], order=priced)
        if batch.simple().item() and not solutions.relaxed_by.item():
            (is_needed, is_allowed, _), _ = batch.greedy_top(order)
            is_kept &= is_allowed
    k = min(batch.k.item(), solutions.rankings.lengths.item())
    batch = batch.with_tops_of(np.array([k]))
    top = solutions.rankings.rows[None, :k]
    solutions.rankings = tops_first(batch, own_order, top).cut(batch.depths)

    # Far from the top, only the best of a kind could be worth its price.
    far = places[is_kept.take(places)][_NEAR * k :]
    each_kind = max(1, _NEAR * k // int(np.count_nonzero(alike_above == 0)))
    is_kept[far] = alike_above.take(far) < each_kind
    is_kept[places[is_kept.take(places)][_MOST * k :]] = False
    kept = where(is_kept | is_needed)
    earliest = None if batch.earliest is None else batch.earliest[order.rows[kept]]
    return solutions, Contenders(k, seed, kinds[kept], gains[kept], is_needed[kept], earliest)


def _order_and_gains(batch: Batch, method: Method) -> tuple[Rankings, Floats]:
    """A footrule has no scores to price. So `exact`'s n-th hit gets the n-th best RRF score."""
    if not method.by_scores:
        order = continued(batch, method, solve(batch, method).rankings)
        return order, gains_of(order, batch.pools.rrf, method)
    scores = batch.scores_by(method)
    order = by_scores(batch, scores)
    return order, gains_of(order, scores.take(order.rows), method)
