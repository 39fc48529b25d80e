"""How to cut the queries into shards, from a guess at the work in each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fair_fusion.data.arrays import Floats, Ints
from fair_fusion.methods import Method
from fair_fusion.methods.balancing import searches_each_query
from fair_fusion.options.settings import DEFAULT_DEPTH, Settings

# A shard's lines bound a worker's memory. Its seconds keep the workers equally busy to the end.
SHARD_LINES = 100_000
SHARD_SECONDS = 0.3
_LAST_SHARD_SECONDS = 0.03


class Plan(NamedTuple):
    """Each shard's query ids, and a guess at the seconds that they take in all."""

    shards: list[list[str]]
    seconds: float


def plan_shards(
    query_ids: list[str],
    lengths: Ints,
    methods: Sequence[Method],
    settings: Settings,
    at_least: int = 1,
) -> Plan:
    """Consecutive queries, in `at_least` shards if there are that many queries.

    Args:
        lengths: Runs by queries: how many lines there are.
    """
    lines_before = np.append(0, lengths.sum(axis=0).cumsum())
    seconds_before = np.append(0, _guess_seconds(lengths, methods, settings).cumsum())
    total_seconds = float(seconds_before[-1])
    most_queries = max(1, len(query_ids) // at_least)

    shards = []
    start = 0
    while start < len(query_ids):
        # The last shards shrink, so that no worker is left with a long one while the others idle.
        seconds_left = total_seconds - seconds_before[start]
        most_seconds = min(SHARD_SECONDS, max(seconds_left / 6, _LAST_SHARD_SECONDS))
        end = min(
            int(lines_before.searchsorted(lines_before[start] + SHARD_LINES)),
            int(seconds_before.searchsorted(seconds_before[start] + most_seconds)),
            start + most_queries,
        )
        shards.append(query_ids[start:end])
        start = end
    return Plan(shards, total_seconds)


def _guess_seconds(lengths: Ints, methods: Sequence[Method], settings: Settings) -> Floats:
    """Fitted by eye to the benchmarks. It only has to be right within a factor of a few."""
    lines = lengths.sum(axis=0).astype(float)
    k = np.minimum(settings.k, lines)
    most_depth = settings.depth if isinstance(settings.depth, int) else DEFAULT_DEPTH
    depth = np.minimum(lengths.max(axis=0).astype(float), most_depth)
    is_general = len(settings.cutoffs) > 1 or len(settings.attributes) > 1
    is_general = is_general or settings.unlabelled == "spread"
    seconds: Floats = 5e-7 * lines
    for method in methods:
        if searches_each_query(method, settings):
            seconds += (0.1 if method.minimises else 0.005) * settings.repeats**0.5
        seconds += 2e-7 * depth * settings.repeats
        if method.top_only:
            seconds += 5e-3 + 2e-5 * k**2
        elif method.minimises or (method.fair and is_general):
            searching = 5e-5 * np.minimum(depth, 100) + 2e-8 * depth**2 + 5e-6 * k**2
            is_shallow = (depth <= k) & (method.at_once is not None) & (not is_general)
            seconds += np.where(is_shallow, 5e-5, searching)
        elif method.name.startswith("copeland"):
            seconds += 5e-10 * lines**2
        elif not method.is_all_arrays:
            seconds += 2e-4 + 1e-5 * lines
    return seconds
