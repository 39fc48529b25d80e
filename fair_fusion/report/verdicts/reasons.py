"""Why the bounds moved a document: which limit of which group, or that another one moved."""

import math

import numpy as np

from fair_fusion.engine.documents import Documents
from fair_fusion.engine.results import Results

GAVE_WAY = "another document took its place"
MOVED_UP = "it took the place of a document that moved"


class Reasons:
    """A limit is named if the run without bounds would break it, or if the search priced it."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._unbounded = results.unbounded
        self._overall = np.zeros(len(results.grouping.groups))
        proof = results.proofs.get(results.evaluated[0].key)
        if results.unbounded and proof and proof.prices is not None:
            dues = results.exposure(results.evaluated[0]).dues
            misses = dues.misses(results.exposure(results.unbounded).received)
            self._overall = np.where(misses != 0, misses, proof.prices)

    def of(self, documents: Documents, span: slice, first_query: int) -> list[str | None]:
        """For some of a shard's documents. None for one that did not move."""
        columns = documents.kinds, documents.ranks, documents.unbounded_ranks
        queries = first_query + documents.queries.query[span]
        return list(map(self._reason, queries.tolist(), *(each[span].tolist() for each in columns)))

    def _reason(self, query: int, kind: int, rank: int, unbounded_rank: int) -> str | None:
        if rank == unbounded_rank or self._unbounded is None:
            return None
        now = rank or math.inf
        has_risen = now < unbounded_rank
        for group in self._results.grouping.kinds[kind]:
            limit = self._own_limit(query, group, now, unbounded_rank)
            if not limit and self._overall[group] * (-1 if has_risen else 1) > 0:
                limit = f"{_side(has_risen)} exposure over all the queries"
            if limit:
                return f"{self._results.grouping.name(group)} has a {limit}"
        return MOVED_UP if has_risen else GAVE_WAY

    def _own_limit(self, query: int, group: int, now: float, before: int) -> str | None:
        results = self._results
        limits = results.limits
        assert self._unbounded is not None
        if not results.settings.checks_each_query:
            return None
        entries = limits.entries.span(query)
        entry = entries.start + int(limits.group[entries].searchsorted(group))
        plain = self._unbounded.scores
        columns = limits.k[query], plain.counts[entry], limits.low[entry], limits.high[entry]
        for k, count, low, high in zip(*(each.tolist() for each in columns), strict=True):
            if now <= k < before and count < low:
                return f"minimum of {low} in the top {k}"
            if before <= k < now and count > high:
                return f"maximum of {high} in the top {k}"
        if results.settings.holds_query_exposure:
            assert plain.received is not None
            dues = results.query_dues(results.evaluated[0])
            received = plain.received[entry]
            if received < dues.low[entry] if now < before else received > dues.high[entry]:
                return f"{_side(now < before)} exposure in this query"
        return None


def _side(has_risen: bool) -> str:
    return "minimum" if has_risen else "maximum"
