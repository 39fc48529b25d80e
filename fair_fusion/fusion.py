"""The loop over queries."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager

from fair_fusion.batch import Batch, Query
from fair_fusion.errors import FairFusionError, InfeasibleError, counted, some, unknown, warn
from fair_fusion.fairness.relaxing import conflict, relax
from fair_fusion.methods import METHODS
from fair_fusion.parallel import run_all, warming_up
from fair_fusion.problem import Problem
from fair_fusion.settings import Settings
from fair_fusion.solving import Outcome, solve

_BYTES_PER_SECOND = 2_000_000  # of run files that `exact` gets through; between plain and gzipped


def check_method(name: str, settings: Settings) -> None:
    """Refuse what the options alone rule out, before any file is read."""
    if name not in METHODS:
        raise unknown("method", name, METHODS)
    method = METHODS[name]
    if not method.general and (len(settings.cutoffs) > 1 or len(settings.attributes) > 1):
        raise FairFusionError(
            f"--method {name} cannot take several cutoffs or attributes. Use --method exact"
        )
    if method.top_only and settings.depth not in (None, settings.cutoffs[-1]):
        raise FairFusionError(
            f"--method {name} ranks exactly k documents. Drop --depth, or use --method exact"
        )


def workers_starting(
    name: str, settings: Settings, paths: list[str]
) -> AbstractContextManager[None]:
    """Wrap this around the reading: large files mean enough work for the workers to start now."""
    method, size = (
        METHODS[name],
        sum(os.path.getsize(path) for path in paths if os.path.isfile(path)),
    )
    shallow = method.top_only or (isinstance(settings.depth, int) and settings.depth < 100)
    seconds = size / _BYTES_PER_SECOND if method.minimises and not shallow else 0
    return warming_up(method.load, seconds, settings)


def is_simple(batch: Batch) -> bool:
    """Whether every query has the paper's setting: one cutoff, and disjoint groups."""
    if len(batch.settings.cutoffs) > 1 or len(batch.labels.attributes) > 1:
        return False
    disjoint = all(len(own) <= 1 for own in batch.labels.kinds)
    return disjoint or all(_problem(batch, q, q.depth).constraints.simple for q in batch.queries)


def fuse_batch(batch: Batch, names: list[str]) -> list[list[Outcome]]:
    """Each method's outcome for each query."""
    for name in names:
        if not METHODS[name].general and not is_simple(batch):
            raise FairFusionError(
                f"--method {name} cannot take overlapping groups (a|b). Use --method exact"
            )
    queries = batch.queries
    if not batch.settings.relax:
        problems = (_problem(batch, query, query.depth) for query in queries)
        if stuck := [q for q, p in zip(queries, problems, strict=True) if relax(p.constraints)[1]]:
            raise InfeasibleError(
                f"{_infeasible(batch, stuck)}. Widen the bounds, or use --on-infeasible relax"
            )

    def tasks() -> Iterator[tuple[str, Problem, str]]:
        for name in names:
            for query in queries:
                depth = query.k if METHODS[name].top_only else query.depth
                yield query.pool.query_id, _problem(batch, query, depth), name

    seconds = sum(_guess_seconds(query, name) for query in queries for name in names)
    flat = run_all(solve, tasks(), len(names) * len(queries), seconds, batch.settings)
    outcomes = [flat[start : start + len(queries)] for start in range(0, len(flat), len(queries))]

    by_query = zip(queries, zip(*outcomes, strict=True), strict=True)
    if relaxed := [query for query, own in by_query if any(o.relaxed_by for o in own)]:
        warn(f"{_infeasible(batch, relaxed)}. Their bounds were relaxed by the fewest documents")
    return outcomes


def _problem(batch: Batch, query: Query, depth: int) -> Problem:
    pool, targets = query.pool, batch.targets
    constraints = targets.constraints(targets.breakable(query.bounds, pool), pool)
    time_limit = batch.settings.time_limit
    return Problem(pool.lists, pool.weights, pool.size, depth, query.k, constraints, time_limit)


def _guess_seconds(query: Query, name: str) -> float:
    method = METHODS[name]
    if not method.minimises:
        return 2e-5 * query.pool.size if name == "kt" else 0
    depth = query.k if method.top_only else query.depth
    return 0.005 + 3e-4 * min(depth, 100) + 4e-8 * depth**2 + 2e-5 * query.k**2


def _infeasible(batch: Batch, queries: list[Query]) -> str:
    """Which queries cannot be met, and which bounds conflict in the first."""
    targets, pool = batch.targets, queries[0].pool
    bounds = targets.breakable(queries[0].bounds, pool)
    clash = [bounds[row] for row in conflict(targets.constraints(bounds, pool))]
    cause = "these conflict" if len(clash) > 1 else "the pool cannot supply"
    return (
        f"no ranking meets the bounds of {counted(len(queries), 'query')} "
        f"({some(query.pool.query_id for query in queries)}). "
        f"In query {pool.query_id} {cause}: {targets.describe(clash)}"
    )
