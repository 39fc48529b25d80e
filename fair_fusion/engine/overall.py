"""Bounds over all the queries: a first pass over the shards, and one search across them."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fair_fusion.data.segments import concatenated
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import InfeasibleError, amount, command_line, option, some, warn
from fair_fusion.fairness.attention import attention_of_positions
from fair_fusion.fairness.exposure import ExposureTotals, dues_of
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.candidates import BatchCandidates, candidates_of, subproblems_of
from fair_fusion.methods.completion import Chosen
from fair_fusion.optimize.overall.constraints import OverallConstraints
from fair_fusion.optimize.overall.search import search
from fair_fusion.optimize.program import round_up
from fair_fusion.progress import show_step


class Proof(NamedTuple):
    """What a search proved.

    Attributes:
        lower_bound: No run within the limits has a lower footrule, in whole-number weights.
        infeasible: Whether no run is within them.
        timed_out: Whether the time limit stopped it.
    """

    lower_bound: int | None = None
    infeasible: bool = False
    timed_out: bool = False


class FirstPass(NamedTuple):
    """What a worker needs to gather one shard's candidates."""

    pipeline: Pipeline
    shard: Shard
    method: Method
    for_command_line: bool


def first_pass(task: FirstPass) -> tuple[Limits, BatchCandidates]:
    with command_line(task.for_command_line):
        batch = task.pipeline.prepare(task.shard.lists(Diagnostics()))
        return batch.limits, candidates_of(batch, task.method)


class AllCandidates(NamedTuple):
    """Of a whole job."""

    constraints: OverallConstraints
    parts: list[BatchCandidates]
    started: float


def collect(
    targets: Targets, done: Iterable[tuple[Limits, BatchCandidates]], shards: int
) -> AllCandidates:
    started = time.monotonic()
    every_limits = []
    parts = []
    for limits, part in done:
        every_limits.append(limits)
        parts.append(part)
        show_step("Gathering the candidates", len(parts), shards)
    limits = concatenated(every_limits)
    attention = attention_of_positions(targets.settings.attention, int(limits.k.max()))
    dues = dues_of(targets, limits, np.concatenate([part.k > 0 for part in parts]))
    constraints = OverallConstraints(dues, targets.overall_membership, attention)
    return AllCandidates(constraints, parts, started)


def balance(targets: Targets, candidates: AllCandidates, runs: int) -> tuple[list[Chosen], Proof]:
    """The tops for each shard."""
    constraints, parts, started = candidates
    settings = targets.settings
    ends = np.cumsum([len(part.seeds) for part in parts])
    optima = [optimum for part in parts for optimum in part.optima]
    deadline = time.monotonic() + (settings.time_limit or math.inf) * ends[-1]
    subproblems = subproblems_of(parts, constraints.attention, settings, runs, deadline)
    # A footrule's costs are whole numbers, less some room for rounding. Scores have no such step.
    smallest_gap = 0.75 if optima else 1e-9 * subproblems.unit
    outcome = search(subproblems, constraints, smallest_gap, deadline)

    lower_bound = None
    if optima and not outcome.infeasible:  # a window's costs are halves of the footrule
        extra = round_up(outcome.lower_bound) + sum(optimum.offset for optimum in optima)
        lower_bound = sum(optimum.footrule for optimum in optima) + 2 * max(extra, 0)
    seconds = (time.monotonic() - started) / len(parts)
    chosen = [
        Chosen(part.k, docs, part.relaxed_by, part.optima, seconds)
        for part, docs in zip(parts, np.split(outcome.tops.docs, ends[:-1]), strict=True)
    ]
    return chosen, Proof(lower_bound, outcome.infeasible, outcome.timed_out)


def check_met(targets: Targets, method: Method, exposure: ExposureTotals, proof: Proof) -> None:
    """Warn or stop, if the rankings that came back miss a group's limits."""
    if exposure.fair:
        return
    missed = describe_misses(targets, exposure)
    wider = "Widen the bounds" if targets.named else f"Raise {option('tolerance')}"
    remedy = f"{wider}, or add runs that have more of those groups"
    if proof.infeasible:
        cause = f"the overall limits cannot be met. In the nearest run found, {missed}"
    elif proof.timed_out:
        cause = f"{method} ran out of time before it met the overall limits: {missed}"
        remedy = f"Raise {option('time_limit')}"
    else:
        cause = f"{method} found no run within the overall limits, though one may exist: {missed}"
    if targets.settings.on_infeasible == "error":
        raise InfeasibleError(f"{cause}. {remedy}, or use {option('on_infeasible', 'relax')}")
    warn(f"{cause}. {remedy}")


def describe_misses(targets: Targets, exposure: ExposureTotals) -> str:
    dues = exposure.dues
    texts = []
    for group in [*exposure.short().tolist(), *exposure.over().tolist()]:
        received = exposure.received.item(group)
        if received < dues.low[group]:
            side, limit = "short of its minimum", dues.low.item(group)
        else:
            side, limit = "over its maximum", dues.high.item(group)
        name = targets.grouping.name(group)
        texts.append(
            f"{name} is {amount(abs(received - limit))} {side} of {amount(limit, received)}"
        )
    return some(texts, 4)
