"""Each group over all the queries: the shares that it got, and the counts that it was held to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from fair_fusion.bounds.limits import Limit, QueryLimits
from fair_fusion.engine.results import Results, Row


@dataclass
class _Seen:
    """What the queries had for one cutoff and group. Each share has its number of queries."""

    targets: Counter[float] = field(default_factory=Counter)
    shares: Counter[float] = field(default_factory=Counter)
    lows: set[int] = field(default_factory=set)
    highs: set[int] = field(default_factory=set)


def share_records(results: Results) -> list[dict[str, Any]]:
    """The JSON report's `summary.groups`. A share is the mean over the queries."""
    targets = results.pipeline.targets
    without_bounds = None
    if results.unbounded:
        without_bounds, _ = _gather(results, results.unbounded)

    records = []
    for row in results.subjects:
        by_group, queries = _gather(results, row)
        for (k, number), seen in sorted(by_group.items()):
            group = results.grouping.groups[number]
            has_target = group.labelled and number not in targets.named and results.settings.target
            record: dict[str, Any] = {} if results.method else {"run": row.name}
            record |= {"k": k, "attribute": group.attribute, "group": group.name}
            record["target_share"] = _mean(seen.targets, queries) if has_target else None
            record["share"] = _mean(seen.shares, queries)
            record["unbounded_share"] = None
            if without_bounds:
                record["unbounded_share"] = _mean(without_bounds[k, number].shares, queries)
            record["min"] = [min(seen.lows), max(seen.lows)]
            record["max"] = [min(seen.highs), max(seen.highs)]
            records.append(record)
    return records


def as_counts(k: int, lows: Sequence[int], highs: Sequence[int]) -> str | None:
    """Such as "at least 2 of 10". None if that holds the group to nothing.

    Args:
        lows: The smallest and the largest minimum over some queries. So for `highs`.
    """
    parts = []
    if max(lows) > 0:
        parts.append(f"at least {_span(min(lows), max(lows))}")
    if min(highs) < k:
        parts.append(f"at most {_span(min(highs), max(highs))}")
    if not parts:
        return None
    if len({*lows, *highs}) == 1:
        return f"exactly {lows[0]} of {k}" if lows[0] else f"none of {k}"
    return f"{' and '.join(parts)} of {k}"


def _span(least: int, most: int) -> str:
    return str(least) if least == most else f"{least}\N{EN DASH}{most}"


def _mean(shares: Counter[float], queries: int) -> float:
    """A running sum would round by how the queries were cut into shards."""
    return math.fsum(share * times for share, times in shares.items()) / queries


def _gather(results: Results, row: Row) -> tuple[dict[tuple[int, int], _Seen], int]:
    """By cutoff and group, and the number of queries. Many queries share limits and counts."""
    alike: Counter[tuple[QueryLimits, tuple[int, ...]]] = Counter()
    for query, score in results.scores(row):
        alike[query.limits, score.counts] += 1

    by_group: dict[tuple[int, int], _Seen] = defaultdict(_Seen)
    for (limits, counts), queries in alike.items():
        for k, limit, count in _by_cutoff(results, limits, counts):
            seen = by_group[k, limit.group]
            seen.shares[count / limit.k] += queries
            seen.targets[results.pipeline.targets.share(limit.group, limits)] += queries
            seen.lows.add(limit.low)
            seen.highs.add(k if limit.high >= limit.k else limit.high)
    return by_group, alike.total()


def _by_cutoff(
    results: Results, limits: QueryLimits, counts: tuple[int, ...]
) -> Iterator[tuple[int, Limit, int]]:
    """With the cutoff that was asked for, which a small pool lowers in its limits."""
    for k in results.settings.cutoffs:
        for limit, count in zip(limits.limits, counts, strict=True):
            if limit.k == min(k, limits.pool_size):
                yield k, limit, count
