"""Bounds over all the queries: a first pass over the shards, and one search across them."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats
from fair_fusion.data.segments import concatenated
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.pipeline import Pipeline
from fair_fusion.errors import InfeasibleError, amount, command_line, option, some, warn
from fair_fusion.fairness.exposure import ExposureTotals, dues_of
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof, balance, candidates_for
from fair_fusion.methods.candidates import BatchCandidates
from fair_fusion.methods.completion import Chosen
from fair_fusion.progress import show_step

# One ranking with this part of all the traffic may be why the limits are missed.
_BUSY = 0.01


class FirstPass(NamedTuple):
    """What a worker needs to gather one shard's candidates."""

    pipeline: Pipeline
    shard: Shard
    method: Method
    for_command_line: bool


def first_pass(task: FirstPass) -> tuple[Limits, BatchCandidates]:
    with command_line(task.for_command_line):
        batch = task.pipeline.prepare(task.shard.lists(Diagnostics()))
        return batch.limits, candidates_for(batch, task.method)


class AllCandidates(NamedTuple):
    """Of a whole job."""

    limits: Limits
    parts: list[BatchCandidates]
    started: float


def collect(done: Iterable[tuple[Limits, BatchCandidates]], shards: int) -> AllCandidates:
    started = time.monotonic()
    every_limits = []
    parts = []
    for limits, part in done:
        every_limits.append(limits)
        parts.append(part)
        show_step("Gathering the candidates", len(parts), shards)
    return AllCandidates(concatenated(every_limits), parts, started)


def choose(
    targets: Targets, candidates: AllCandidates, traffic: Floats, runs: int
) -> tuple[list[Chosen], Proof]:
    """The tops for each shard."""
    limits, parts, started = candidates
    settings = targets.settings
    samples = np.concatenate([part.k > 0 for part in parts]) * settings.repeats
    dues = dues_of(targets, limits, traffic, samples)
    deadline = time.monotonic() + (settings.time_limit or math.inf) * len(traffic)
    show_step("Balancing the groups", 0, 1)
    tops, proof = balance(targets, parts, dues, traffic / settings.repeats, runs, deadline)

    seconds = (time.monotonic() - started) / len(parts)
    ends = np.cumsum([len(part.seeds) for part in parts])
    chosen = [
        Chosen(part.k, docs, part.relaxed_by, part.optima, seconds)
        for part, docs in zip(parts, np.split(tops, ends[:-1]), strict=True)
    ]
    return chosen, proof


def check_met(
    targets: Targets,
    method: Method,
    exposure: ExposureTotals,
    proof: Proof,
    busiest: tuple[str, float],
) -> None:
    """Warn or stop, if the rankings that came back miss a group's limits.

    Args:
        busiest: The query with the most traffic, and its part of all. That is 0 if all are alike.
    """
    if exposure.fair:
        return
    missed = describe_misses(targets, exposure)
    remedy = _remedy(targets, *busiest)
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


def _remedy(targets: Targets, busiest_id: str, part: float) -> str:
    wider = "widen the bounds" if targets.named else f"raise {option('tolerance')}"
    remedy = f"{wider}, or add runs that have more of those groups"
    if not part:
        return remedy[0].upper() + remedy[1:]
    # Under uneven traffic, one showing in a busy query can be too much for a small group.
    repeats = option("repeats", 10 * targets.settings.repeats)
    if part / targets.settings.repeats < _BUSY:
        return f"Give {repeats}. Or {remedy}"
    return (
        f"Query {busiest_id} alone has {part:.0%} of the traffic, and a ranking cannot share out "
        f"its first place: give {repeats}. Or {remedy}"
    )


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
