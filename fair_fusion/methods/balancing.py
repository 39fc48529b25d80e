"""Holding the groups' exposure to its limits: over all the queries, or within each."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Bools, Floats, Ints, where
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.exposure import query_dues
from fair_fusion.fairness.promises import QUERY_EXPOSURE, promises_of
from fair_fusion.fairness.promises.counts import Counts
from fair_fusion.fairness.rules import Dues
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.batch import UNKNOWN, Batch, Solutions
from fair_fusion.methods.candidates import BatchCandidates, candidates_of, subproblems_of
from fair_fusion.methods.completion import Chosen, finish
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.search import search
from fair_fusion.optimize.program import round_up
from fair_fusion.options.settings import Settings
from fair_fusion.progress import showing_progress


class Proof(NamedTuple):
    """What a search proved.

    Attributes:
        lower_bound: No run within the limits has a lower footrule, with each ranking's counted by
            its traffic. It is in whole-number weights.
        infeasible: Whether no run is within them.
        timed_out: Whether the time limit stopped it.
        prices: What each group paid for its attention: in scores, or in half footrules.
        is_disproven: Whether no number of rankings per query would be within them either.
    """

    lower_bound: float | None = None
    infeasible: bool = False
    timed_out: bool = False
    prices: Floats | None = None
    is_disproven: bool = False


def searches_each_query(method: Method, settings: Settings) -> bool:
    return QUERY_EXPOSURE in promises_of(settings) and QUERY_EXPOSURE.name in method.holds


def candidates_for(batch: Batch, method: Method) -> BatchCandidates:
    has_counts = any(isinstance(promise, Counts) for promise in promises_of(batch.settings))
    return candidates_of(batch, method, has_counts)


def balance(
    targets: Targets,
    parts: Sequence[BatchCandidates],
    dues: Dues,
    traffic: Floats,
    runs: int,
    deadline: float,
) -> tuple[Ints, Proof]:
    """The tops, as queries by samples by positions. `traffic` is that of each query's rankings."""
    settings = targets.settings
    samples = settings.repeats
    k = max(int(part.k.max(initial=1)) for part in parts)
    attention = attention_of_positions(settings.attention, k)
    limits = OverallConstraints(
        dues, targets.overall_membership, attention, traffic.repeat(samples)
    )
    subproblems = subproblems_of(parts, attention, limits.traffic, settings, runs, deadline)
    optima = [optimum for part in parts for optimum in part.optima]
    # Footrules are whole numbers, less some room for rounding. Scores have no such step.
    are_whole = bool(optima) and bool((limits.traffic % 1 == 0).all())
    smallest_gap = 0.75 if are_whole else 1e-9 * subproblems.unit
    is_one_query = QUERY_EXPOSURE in promises_of(settings)
    is_quick = is_one_query and not optima
    outcome = search(subproblems, limits, smallest_gap, deadline, is_quick)

    lower_bound: float | None = None
    if optima and not outcome.infeasible:  # a window's costs are halves of the footrule
        offsets, footrules = np.array([(each.offset, each.footrule) for each in optima]).T
        by_query = limits.traffic.reshape(-1, samples).sum(axis=1)
        extra = round_up(outcome.lower_bound) if are_whole else outcome.lower_bound
        extra = max(extra + math.fsum(offsets * by_query), 0)
        lower_bound = (math.fsum(footrules * by_query) + 2 * extra) * limits.traffic_unit
    if is_one_query and not outcome.is_within:
        lower_bound = None
    prices = limits.prices_of_groups(outcome.prices)
    proof = Proof(lower_bound, outcome.infeasible, outcome.timed_out, prices, outcome.is_disproven)
    return outcome.tops.docs.reshape(-1, samples, k), proof


def within_each_query(batch: Batch, method: Method) -> Solutions:
    """The same search for each query alone, over its rankings."""
    started = time.monotonic()
    settings = batch.settings
    samples = settings.repeats
    candidates = candidates_for(batch, method)
    queries = len(candidates.k)
    by_entry = query_dues(batch.targets, batch.limits, np.full(queries, samples))

    docs = np.zeros((queries, samples, int(batch.k.max())), np.int32)
    lower_bounds = np.full(queries, float(UNKNOWN))
    infeasible = np.zeros(queries, bool)
    for query in where(candidates.k > 0).tolist():
        deadline = min(batch.deadline, time.monotonic() + (settings.time_limit or math.inf))
        dues = _of_query(batch, by_entry, query)
        with showing_progress(None):
            tops, proof = balance(
                batch.targets,
                [candidates.only(query)],
                dues,
                np.ones(1),
                len(batch.weights),
                deadline,
            )
        docs[query, :, : tops.shape[2]] = tops[0]
        infeasible[query] = proof.infeasible
        if proof.lower_bound is not None:
            lower_bounds[query] = proof.lower_bound / samples

    seconds = time.monotonic() - started
    chosen = Chosen(candidates.k, docs, candidates.relaxed_by, candidates.optima, seconds)
    lower_bound = lower_bounds if samples > 1 else lower_bounds.astype(np.int64)
    solutions = finish(batch, method, chosen)
    return replace(solutions, lower_bound=lower_bound, infeasible={QUERY_EXPOSURE.name: infeasible})


def _of_query(batch: Batch, by_entry: Dues, query: int) -> Dues:
    """With a value per group, and for one impression of each ranking."""
    entries = batch.limits.entries.span(query)
    groups = batch.limits.group[entries]
    samples = batch.settings.repeats

    def by_group(values: Floats | Bools) -> Floats:
        return np.bincount(groups, values[entries] * samples, len(batch.targets.labelled)).astype(
            float
        )

    return Dues(
        total=by_entry.total[entries.start] * samples,
        due=by_group(by_entry.due),
        low=by_group(by_entry.low),
        high=by_group(by_entry.high),
        is_held=by_group(by_entry.is_held) > 0,
        is_retrieved=by_group(by_entry.is_retrieved) > 0,
        last_place=by_entry.last_place[entries.start] * samples,
        allowance=by_entry.allowance[entries.start] * samples,
    )
