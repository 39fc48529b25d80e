"""Bounds over all the queries: a first pass over the shards, and one search across them."""

import math
import time
from collections.abc import Iterator

import numpy as np

from fair_fusion.data.segments import concatenated
from fair_fusion.data.shards import Shard
from fair_fusion.diagnostics import Diagnostics
from fair_fusion.engine.job import Job
from fair_fusion.engine.pipeline import Pipeline, RunKey
from fair_fusion.engine.results import Results, RunResult
from fair_fusion.engine.rules import names_of, rules_of, under_every_rule
from fair_fusion.engine.solving import for_method
from fair_fusion.errors import InfeasibleError, amount, option, some, warn
from fair_fusion.fairness.checks import check_overall_bounds
from fair_fusion.fairness.exposure import ExposureTotals, dues_of
from fair_fusion.fairness.limits import Limits
from fair_fusion.fairness.promises import OVERALL, promises_of
from fair_fusion.fairness.targets import Targets
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import Proof, balance, candidates_for
from fair_fusion.methods.candidates import BatchCandidates
from fair_fusion.methods.completion import Chosen
from fair_fusion.options.settings import Settings
from fair_fusion.progress import show_step

# One ranking with this part of all the traffic may be why the limits are missed.
_BUSY = 0.01


def is_enforced(settings: Settings, method: Method | None) -> bool:
    """Whether a search holds the method to overall limits, or an audit checks them."""
    return OVERALL in promises_of(settings) and (method is None or OVERALL.name in method.holds)


def search(job: Job, pipeline: Pipeline) -> dict[RunKey, tuple[list[Chosen], Proof]]:
    """For each such method, the tops of each shard."""
    return {
        RunKey("fused", number): _search(job, pipeline, method)
        for number, method in enumerate(pipeline.methods)
        if is_enforced(pipeline.targets.settings, method)
    }


def _search(job: Job, pipeline: Pipeline, method: Method) -> tuple[list[Chosen], Proof]:
    started = time.monotonic()
    targets = pipeline.targets
    every_limits = []
    parts = []
    with job.map(
        _first_pass,
        lambda _, shard: (pipeline.for_queries(shard.query_ids), shard, method),
        in_threads=method.is_all_arrays and targets.is_simple,
    ) as done:
        for limits, part in done:
            every_limits.append(limits)
            parts.append(part)
            show_step("Gathering the candidates", len(parts), len(job.shards))

    repeats = targets.settings.repeats
    samples = np.concatenate([part.k > 0 for part in parts]) * repeats
    dues = dues_of(targets, concatenated(every_limits), job.traffic, samples)
    del every_limits  # the search needs the memory
    deadline = time.monotonic() + (targets.settings.time_limit or math.inf) * len(job.query_ids)
    show_step("Balancing the groups", 0, 1)
    runs = len(job.names["input"])
    tops, proof = balance(targets, parts, dues, job.traffic / repeats, runs, deadline)

    seconds = (time.monotonic() - started) / len(parts)
    ends = np.cumsum([len(part.seeds) for part in parts])
    chosen = [
        Chosen(part.k, docs, part.relaxed_by, part.optima, seconds)
        for part, docs in zip(parts, np.split(tops, ends[:-1]), strict=True)
    ]
    return chosen, proof


def _first_pass(task: tuple[Pipeline, Shard, Method]) -> tuple[Limits, BatchCandidates]:
    pipeline, shard, method = task
    batch = pipeline.prepare(shard.lists(Diagnostics()))
    return batch.limits, candidates_for(for_method(batch, method), method)


def check(results: Results) -> None:
    """Warn or stop, if the rankings that came back miss a group's limits."""
    if OVERALL in promises_of(results.settings):
        check_overall_bounds(results.targets, results.first.exposure.dues)
    for run in results.evaluated:
        if run.proof is not None and not run.exposure.fair:
            _say_missed(run, run.proof)


def _say_missed(run: RunResult, proof: Proof) -> None:
    targets = run.tally.targets
    missed = describe_misses(targets, run.exposure)
    remedy = ". Or ".join(_remedies(run, proof))
    remedy = remedy[0].upper() + remedy[1:]
    limits = f"the overall limits{under_every_rule(targets.settings)}"
    if proof.infeasible:
        cause = f"{limits} cannot be met. In the nearest run found, {missed}"
    elif proof.timed_out:
        cause = f"{run.method} ran out of time before it met {limits}: {missed}"
        remedy = f"Raise {option('time_limit')}"
    else:
        cause = f"{run.method} found no run within {limits}, though one may exist: {missed}"
    if targets.settings.on_infeasible == "error":
        raise InfeasibleError(f"{cause}. {remedy}, or use {option('on_infeasible', 'relax')}")
    warn(f"{cause}. {remedy}")


def _remedies(run: RunResult, proof: Proof) -> Iterator[str]:
    """Only those that bear on these misses."""
    targets, exposure = run.tally.targets, run.exposure
    short, over = exposure.short(), exposure.over()
    if np.ptp(run.job.traffic) and not proof.is_disproven:
        yield _more_repeats(run.job, targets.settings.repeats)
    if targets.is_held_to_due[over].any():
        yield f"give {option('minimums_only', True)}, so that only a bound or a cap sets a maximum"
    elif rules := names_of(rules_of(targets.settings), targets.settings):
        yield f"loosen {rules}"

    outside = np.concatenate([short, over])
    dues = exposure.dues.due[outside]
    if not targets.is_held_to_due[outside].all():
        yield "widen the bounds"
    elif (exposure.received[outside] <= 2 * dues).all():
        furthest = np.abs(exposure.received[outside] / dues - 1).max()
        yield f"give {option('tolerance', math.ceil(100 * furthest) / 100)}, which this run meets"
    if len(short):
        yield "add runs that have more of the groups that are short"


def _more_repeats(job: Job, repeats: int) -> str:
    """Under uneven traffic, one showing in a busy query can be too much for a small group."""
    busiest = int(job.traffic.argmax())
    part = job.traffic[busiest] / job.traffic.sum()
    remedy = f"give {option('repeats', 10 * repeats)}"
    if part / repeats < _BUSY:
        return remedy
    return (
        f"query {job.query_ids[busiest]} alone has {part:.0%} of the traffic, and a ranking cannot "
        f"share out its first place: {remedy}"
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
