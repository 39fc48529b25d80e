"""Each group over all the queries: the shares that it got, and the counts that it was held to."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, where
from fair_fusion.engine.results import Results, RunResult


def share_records(results: Results) -> list[dict[str, Any]]:
    """The JSON report's `summary.groups`. A share is the mean over the queries."""
    return [record for run in results.evaluated for record in _records_of(results, run)]


def _records_of(results: Results, run: RunResult) -> Iterator[dict[str, Any]]:
    limits = results.limits
    entries = where(limits.entries.spread(run.scores.length > 0))
    entries = entries[limits.group[entries].argsort(kind="stable")]
    numbers, starts = np.unique(limits.group[entries], return_index=True)
    entries_of = dict(zip(numbers.tolist(), np.split(entries, starts[1:]), strict=False))
    queries = len(run.queries)

    def mean(shares: Floats) -> float:
        return math.fsum(shares.tolist()) / queries

    for column, k in enumerate(results.settings.cutoffs):
        for number, its in entries_of.items():
            group = results.grouping.groups[number]
            its_k = limits.k[limits.entries.query[its], column]  # which a small pool lowers
            highs = limits.high[its, column]
            record: dict[str, Any] = {} if results.method else {"run": run.name}
            record |= {"k": k, "attribute": group.attribute, "group": group.name}
            record["target_share"] = None
            if results.pipeline.targets.has_target[number]:
                record["target_share"] = mean(limits.share[its])
                if (fixed := results.pipeline.targets.fixed) is not None:
                    record["target_share"] = float(fixed.size[number] / fixed.total[number])
            record["share"] = mean(run.scores.counts[its, column] / its_k)
            record["unbounded_share"] = None
            if results.unbounded:
                record["unbounded_share"] = mean(
                    results.unbounded.scores.counts[its, column] / its_k
                )
            record["min"] = _range(limits.low[its, column])
            record["max"] = _range(np.where(highs >= its_k, k, highs))
            yield record


def _range(counts: Ints) -> list[int]:
    return [int(counts.min()), int(counts.max())]
