"""How to cut the queries into shards, from a guess at the work in each."""

from collections.abc import Sequence
from typing import NamedTuple

from fair_fusion.methods import METHODS
from fair_fusion.options.settings import DEFAULT_DEPTH, Settings
from fair_fusion.runs.run import Run

# A shard's lines bound a worker's memory. Its seconds keep the workers equally busy to the end.
SHARD_LINES = 100_000
SHARD_SECONDS = 0.3
_LAST_SHARD_SECONDS = 0.03


class Plan(NamedTuple):
    """Each shard's query ids, and a guess at the seconds that they take in all."""

    shards: list[list[str]]
    seconds: float


def plan_shards(
    query_ids: Sequence[str],
    runs: Sequence[Run],
    methods: Sequence[str],
    settings: Settings,
    at_least: int = 1,
) -> Plan:
    """Consecutive queries, in `at_least` shards if there are that many queries."""
    lengths = [tuple([run.sizes.get(query, 0) for run in runs]) for query in query_ids]
    guesses = {each: _guess_seconds(each, methods, settings) for each in set(lengths)}
    total_seconds = sum(map(guesses.__getitem__, lengths))
    most_queries = max(1, len(query_ids) // at_least)

    shards: list[list[str]] = []
    lines = 0
    seconds = 0.0
    seconds_left = total_seconds
    for query, its_lengths in zip(query_ids, lengths, strict=True):
        # The last shards shrink, so that no worker is left with a long one while the others idle.
        most_seconds = min(SHARD_SECONDS, max(seconds_left / 6, _LAST_SHARD_SECONDS))
        full = lines >= SHARD_LINES or seconds >= most_seconds
        if not shards or full or len(shards[-1]) >= most_queries:
            shards.append([])
            lines = 0
            seconds = 0.0
        shards[-1].append(query)
        lines += sum(its_lengths)
        seconds += guesses[its_lengths]
        seconds_left -= guesses[its_lengths]
    return Plan(shards, total_seconds)


def _guess_seconds(lengths: Sequence[int], methods: Sequence[str], settings: Settings) -> float:
    """Fitted by eye to the benchmarks. It only has to be right within a factor of a few."""
    lines = sum(lengths)
    k = min(settings.k, lines)
    depth = min(max(lengths), settings.depth if isinstance(settings.depth, int) else DEFAULT_DEPTH)
    seconds = 2e-4 + 1e-6 * lines
    for name in methods:
        if METHODS[name].top_only:
            seconds += 5e-3 + 2e-5 * k**2
        elif METHODS[name].minimises:
            seconds += 5e-5 * min(depth, 100) + 2e-8 * depth**2 + 5e-6 * k**2
        elif name == "kt":
            seconds += 1e-5 * lines
    return seconds
