"""The second pass over a batch: from each query's chosen top to its whole ranking."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Ints, where
from fair_fusion.data.segments import Rankings, Segments
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.constraints import Constraints
from fair_fusion.methods import Method
from fair_fusion.methods.batch import Batch, Solutions
from fair_fusion.methods.candidates import FreeOptimum
from fair_fusion.methods.closest import by_scores
from fair_fusion.methods.ties import settled
from fair_fusion.methods.window import complete, first_width, window
from fair_fusion.optimize import assignment
from fair_fusion.optimize.problem import Problem, Solution


class Chosen(NamedTuple):
    """What the search decided for one batch. The rest is as in `BatchCandidates`.

    Attributes:
        k: The length of each top.
        docs: Queries by samples by positions: the top, as numbers in the pool.
        seconds: The batch's part of the time so far.
    """

    k: Ints
    docs: Ints
    relaxed_by: Ints
    optima: list[FreeOptimum]
    seconds: float


def finish(batch: Batch, method: Method, chosen: Chosen) -> Solutions:
    started = time.perf_counter()
    batch = batch.with_tops_of(chosen.k)
    if method.by_scores:
        order = by_scores(batch, batch.scores_by(method))
        samples = [
            tops_first(batch, order, docs).cut(batch.depths) for docs in chosen.docs.swapaxes(0, 1)
        ]
        solutions = Solutions.unproven(Rankings.of_samples(samples))
    else:
        solutions = _cheapest_with_tops(batch, chosen)
    solutions.relaxed_by = chosen.relaxed_by
    solutions.seconds = chosen.seconds + time.perf_counter() - started
    return solutions


def _cheapest_with_tops(batch: Batch, chosen: Chosen) -> Solutions:
    """Equal queries with equal tops are completed once."""
    samples = chosen.docs.shape[1]
    lengths = batch.depths.repeat(samples)
    rankings = Rankings(np.zeros(lengths.sum(), np.intp), lengths, samples)
    solutions = Solutions.unproven(rankings)
    known: dict[tuple[bytes, bytes], Ints] = {}
    for query in where(batch.k > 0).tolist():
        optimum = chosen.optima[query]
        signature = batch.signature(query)
        for row, docs in enumerate(chosen.docs[query], query * samples):
            top = docs[: batch.k[query]]
            key = signature, top.tobytes()
            if key not in known:
                known[key] = _settled_ranking(batch, query, optimum, top)
            rankings.rows[rankings.span(row)] = batch.pools.documents.starts[query] + known[key]
        solutions.unconstrained[query] = optimum.footrule
        if optimum.is_plain:
            solutions.without_bounds[query] = optimum.docs[: optimum.depth]
    return solutions


def _settled_ranking(batch: Batch, query: int, optimum: FreeOptimum, top: Ints) -> Ints:
    problem = batch.problem(query)
    kinds = batch.pools.kinds[batch.pools.documents.span(query)]
    pinned = batch.under_rules(_pinned(kinds, top, _stretches(batch, len(top))), query)
    head = Solution(_completed(problem.trimmed(), optimum, top))
    return settled(replace(problem, constraints=pinned), head).ranking


def _stretches(batch: Batch, k: int) -> Ints:
    """A number for each position of a top. Fairness cannot tell apart those with the same."""
    starts_one = np.diff(attention_of_positions(batch.settings.attention, k), prepend=np.inf) != 0
    starts_one[[cutoff for cutoff in batch.settings.cutoffs if cutoff < k]] = True
    stretches: Ints = starts_one.cumsum() - 1
    return stretches


def tops_first(batch: Batch, order: Rankings, docs: Ints) -> Rankings:
    """The tops, and then the other documents. Within a stretch, the order is that of the scores."""
    tops = Segments(batch.k)
    rows = tops.spread(order.starts[:-1]) + docs[tops.query, tops.position]
    stretch = np.full(len(order.rows), docs.shape[1])
    stretch[rows] = _stretches(batch, docs.shape[1]).take(tops.position)
    return order.sorted_by(stretch)


def _completed(problem: Problem, optimum: FreeOptimum, top: Ints) -> Ints:
    """Step 6 of `exact`: the cheapest ranking that starts with this top."""
    docs = optimum.docs.astype(np.intp)
    if np.array_equal(top, docs[: len(top)]):
        return docs[: problem.depth]
    if len(top) == problem.depth:
        return top.astype(np.intp)
    reduced = assignment.reduced_costs(assignment.square(problem.costs(docs)), optimum.prices)
    row_of = np.zeros(problem.size, np.intp)
    row_of[docs] = np.arange(len(docs))
    width = first_width(len(top), problem.depth)
    rows, costs, offset = window(reduced, width, contenders=np.isin(docs, top))
    head = assignment.complete(costs, rows.searchsorted(row_of[top]))
    least = assignment.total(costs, head) + offset
    return docs[complete(reduced, rows[head], len(top), problem.depth, least)[: problem.depth]]


def _pinned(kinds: Ints, top: Ints, stretches: Ints) -> Constraints:
    """Constraints that keep the same kinds in each stretch of the top, for the tie rule to heed."""
    present, kind = np.unique(kinds, return_inverse=True)
    in_top = kind[top]
    ends = stretches.searchsorted(stretches, "right")
    counts = ((in_top[:, None] == in_top) & (np.arange(len(top)) < ends[:, None])).sum(axis=1)
    return Constraints(kind, np.arange(len(present))[:, None] == in_top, ends, counts, counts)
