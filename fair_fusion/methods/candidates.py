"""The first pass over a batch: each query's candidates for its top."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Bools, Floats, Ints, earlier_equals, extended, where
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.errors import naming_query
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import Method
from fair_fusion.methods.batch import Batch
from fair_fusion.methods.closest import by_scores, shortened
from fair_fusion.methods.exact import unconstrained_optimum
from fair_fusion.methods.window import first_width, window
from fair_fusion.optimize.overall.by_assignment import AssignmentSubproblems
from fair_fusion.optimize.overall.by_sorting import (
    NO_PLACE,
    CandidateTable,
    SortingSubproblems,
    usual_gap,
)
from fair_fusion.optimize.overall.subproblems import (
    NO_KIND,
    Subproblems,
    Window,
    seeds_of,
    seeds_of_samples,
)
from fair_fusion.optimize.problem import Problem
from fair_fusion.optimize.relaxing import relax
from fair_fusion.options.settings import Settings


class FreeOptimum(NamedTuple):
    """One query's optimum without bounds, kept so that the second pass need not find it again.

    Attributes:
        docs: Those worth ranking, in that order.
        depth: How many of those it ranks.
        prices: Of the positions, which prove it.
        footrule: Its cost, down to the query's full depth.
        offset: What the query's window leaves out of half of any further cost.
        is_plain: Whether it is the very ranking that `exact` returns without labels.
    """

    docs: Ints
    depth: int
    prices: Ints
    footrule: int
    offset: int
    is_plain: bool


class BatchCandidates(NamedTuple):
    """A batch's candidates, as one table or as a window for each query.

    Attributes:
        k: The length of each query's top.
        relaxed_by: By how many documents each query's own limits had to be widened.
        optima: One for each query, under `exact`.
    """

    seeds: Ints
    k: Ints
    relaxed_by: Ints
    table: CandidateTable | None
    windows: list[Window]
    optima: list[FreeOptimum]

    def only(self, query: int) -> "BatchCandidates":
        one = slice(query, query + 1)
        table = self.table and self.table.take(np.array([query]))
        return BatchCandidates(
            self.seeds[one],
            self.k[one],
            self.relaxed_by[one],
            table,
            self.windows[one],
            self.optima[one],
        )


def candidates_of(batch: Batch, method: Method, has_counts: bool) -> BatchCandidates:
    """`has_counts` says whether each query has limits on counts too."""
    query_ids = batch.pools.query_ids
    batch = shortened(batch)
    candidates = BatchCandidates(seeds_of(query_ids), batch.k, np.zeros_like(batch.k), None, [], [])
    if not method.by_scores:
        first_with: dict[bytes, int] = {}
        for query, query_id in enumerate(query_ids):
            signature = batch.signature(query)
            if (first := first_with.setdefault(signature, query)) < query:
                candidates.windows.append(candidates.windows[first])
                candidates.optima.append(candidates.optima[first])
                candidates.relaxed_by[query] = candidates.relaxed_by[first]
                continue
            with naming_query(query_id):
                _add_footrule_window(candidates, batch, query, signature)
        return candidates

    scores = batch.scores_by(method)
    order = by_scores(batch, scores)
    gains = gains_of(order, scores.take(order.rows), method)
    kinds = batch.pools.kinds.take(order.rows)
    # Documents of one kind keep their order under any prices, so its best k are enough.
    _, pairs = np.unique((order.query << 32) + kinds, return_inverse=True)
    is_needed, is_eligible = (each.take(order.rows) for each in batch.forced_and_eligible())
    is_kept = is_eligible & (earlier_equals(pairs) < order.spread(batch.k))
    if has_counts and not batch.targets.is_simple:
        for query in range(len(order)):
            places = order.starts[query] + where(is_kept[order.span(query)])
            _add_score_window(candidates, batch, query, order.rows[places], gains[places])
        return candidates

    if has_counts:
        is_needed, is_allowed = _within_own_limits(candidates, batch, order)
        is_kept &= is_allowed
    kept = Segments(order.sum(is_kept))
    columns = [
        as_table(kept, order.rows[is_kept] - kept.spread(order.starts[:-1]), np.int32, 0),
        as_table(kept, kinds[is_kept], np.int32, NO_KIND),
        as_table(kept, gains[is_kept], float, 0),
        as_table(kept, is_needed[is_kept], bool, False),
    ]
    if batch.earliest is not None:
        columns.append(as_table(kept, batch.earliest[order.rows[is_kept]], np.int32, NO_PLACE))
    return candidates._replace(table=CandidateTable(batch.k, candidates.seeds, *columns))


def subproblems_of(
    parts: Sequence[BatchCandidates],
    attention: Floats,
    traffic: Floats,
    settings: Settings,
    runs: int,
    deadline: float,
) -> Subproblems:
    """Of all the batches of a job: one for each query and each of its rankings."""
    samples = settings.repeats
    if tables := [part.table for part in parts if part.table is not None]:
        return SortingSubproblems(tables, attention, traffic, samples)
    windows = [each for part in parts for each in part.windows for _ in range(samples)]
    seeds = seeds_of_samples(np.concatenate([part.seeds for part in parts]), samples)
    if parts[0].optima:
        unit = float(sum(settings.weights.of(runs)))  # about what one step down a ranking costs
        smallest_gap = 1.0
    else:
        unit = usual_gap(
            np.array([each.costs[each.k - 1, 0] - each.costs[0, 0] for each in windows])
        )
        smallest_gap = 1e-6 * unit
    return AssignmentSubproblems(
        windows, seeds, attention, traffic, unit, smallest_gap, settings.solver, deadline
    )


def gains_of(order: Rankings, scores: Floats, method: Method) -> Floats:
    """From the scores down an order, numbers from 0 up that compare across queries."""
    starts = order.starts[:-1]
    if method.is_learned:  # its scores are logarithms of chances
        scores = np.exp(scores - order.spread(np.maximum.reduceat(scores, starts)))
        scores /= order.spread(order.sum(scores))
    gains: Floats = scores - order.spread(np.minimum.reduceat(scores, starts))
    return gains


def as_table(rows: Segments, values: NDArray[Any], dtype: type, padding: int) -> NDArray[Any]:
    table: NDArray[Any] = np.full((len(rows), rows.lengths.max(initial=1)), padding, dtype)
    table[rows.query, rows.position] = values
    return table


def _within_own_limits(
    candidates: BatchCandidates, batch: Batch, order: Rankings
) -> tuple[Bools, Bools]:
    """Down the order: which documents are needed, and which are allowed."""
    (is_needed, is_allowed, _), can_be_met = batch.greedy_top(order)
    for query in where(~can_be_met & (batch.k > 0)).tolist():
        span = order.span(query)
        relaxed = _relaxed(candidates, batch, query).constraints
        is_needed[span], is_allowed[span], _ = relaxed.greedy_top(order.rows[span] - span.start)
    return is_needed, is_allowed


def _relaxed(candidates: BatchCandidates, batch: Batch, query: int) -> Problem:
    """With limits of its own that can be met. It notes what that took."""
    problem = batch.problem(query)
    if not len(problem.constraints):
        return problem
    constraints, candidates.relaxed_by[query] = relax(problem.constraints, problem.solver)
    return replace(problem, constraints=constraints)


def _add_score_window(
    candidates: BatchCandidates, batch: Batch, query: int, rows: Ints, gains: Floats
) -> None:
    if not batch.k[query]:
        candidates.windows.append(Window.of_nothing())
        return
    problem = _relaxed(candidates, batch, query)
    docs = rows - batch.pools.documents.starts[query]
    costs = -np.outer(gains, attention_of_positions(batch.settings.attention, problem.k))
    constraints = problem.constraints.over(docs)
    everyone = np.ones(len(docs), bool)
    candidates.windows.append(
        Window(docs, batch.pools.kinds[rows], costs, problem.k, constraints, everyone)
    )


def _add_footrule_window(
    candidates: BatchCandidates, batch: Batch, query: int, signature: bytes
) -> None:
    """Steps 1 to 3 of `exact`."""
    if not batch.k[query]:
        nothing = Window.of_nothing()
        candidates.windows.append(nothing)
        candidates.optima.append(FreeOptimum(nothing.docs, 0, nothing.docs, 0, 0, is_plain=False))
        return
    whole = _relaxed(candidates, batch, query)
    problem = whole.trimmed()
    kinds = batch.pools.kinds[batch.pools.documents.span(query)]
    by_kinds = _by_true_kinds(problem.constraints, kinds)
    optimum = unconstrained_optimum(replace(problem, constraints=by_kinds, deadline=math.inf))
    assert optimum is not None
    docs, contenders, prices, _, is_plain = optimum
    reduced = optimum.reduced_costs()
    kept, costs, offset = window(reduced, first_width(problem.k, problem.depth), contenders)

    constraints = problem.constraints.over(docs[kept])
    candidates.windows.append(
        Window(
            docs[kept],
            kinds[docs[kept]],
            costs,
            problem.k,
            constraints,
            contenders[kept],
            signature,
        )
    )
    footrule = whole.footrule(extended(docs[: problem.depth], whole.size)[: whole.depth])
    candidates.optima.append(
        FreeOptimum(docs.astype(np.int32), problem.depth, prices, footrule, offset, is_plain)
    )


def _by_true_kinds(constraints: Constraints, kinds: Ints) -> Constraints:
    """For pruning: kinds that the query's own limits treat alike still differ in their prices."""
    _, first, kind = np.unique(kinds, return_index=True, return_inverse=True)
    member = constraints.member[constraints.kind[first]]
    by_kinds = replace(constraints.without_rules(), kind=kind, member=member, witness=None)
    return by_kinds.under_rules(constraints.earliest_of_docs, constraints.k)
