"""Why the bounds moved a document: a limit that acted on it, or the group that it gave way to."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from fair_fusion.engine.documents import Documents
from fair_fusion.engine.results import Results
from fair_fusion.errors import some

CUT_OFF = "the ranking ends before it"
MOVED_UP = "it took the place of a document that moved"


class Reasons:
    """A query's limit acted if it breaks without bounds, and an overall one if it has a price."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._unbounded = results.unbounded
        self._overall = np.zeros(len(results.grouping.groups))
        proof = results.proofs.get(results.evaluated[0].key)
        if results.unbounded and proof and proof.prices is not None:
            self._overall = proof.prices

    def of(self, documents: Documents, span: slice, first_query: int) -> list[str | None]:
        """For some of a shard's documents. None for one that did not move."""
        columns = documents.kinds, documents.ranks, documents.unbounded_ranks
        queries = first_query + documents.queries.query[span]
        rows = zip(queries.tolist(), *(each[span].tolist() for each in columns), strict=True)
        if self._unbounded is None:
            return [None] * len(queries)
        return [
            reason
            for query, its_rows in groupby(rows, itemgetter(0))
            for reason in self._in_query(query, (row[1:] for row in its_rows))
        ]

    def _in_query(self, query: int, rows: Iterable[tuple[int, int, int]]) -> Iterator[str | None]:
        """The rows go down the top, so those that passed a document come before it."""
        # The earlier rank and the kind of the riser from furthest down: lifted by a limit, or not.
        lifted = unlifted = (0, 0)
        for kind, rank, before in rows:
            if rank == before:
                yield None
                continue
            limit = self._limit(query, kind, rank, before)
            has_risen = 0 < rank < before
            if has_risen and limit:
                lifted = max(lifted, (before, kind))
            elif has_risen:
                unlifted = max(unlifted, (before, kind))
            passed_by = [its_kind for origin, its_kind in (lifted, unlifted) if origin > before]
            if limit:
                yield limit
            elif has_risen:
                yield MOVED_UP
            else:
                yield self._gave_way_to(passed_by[0]) if passed_by else CUT_OFF

    def _gave_way_to(self, kind: int) -> str:
        grouping = self._results.grouping
        groups = [group for group in grouping.kinds[kind] if grouping.groups[group].labelled]
        if not groups:
            return "it gave way to an unlabelled document"
        return f"it gave way to a document of {some(map(grouping.name, groups), 3)}"

    def _limit(self, query: int, kind: int, rank: int, unbounded_rank: int) -> str | None:
        now = rank or math.inf
        has_risen = now < unbounded_rank
        for group in self._results.grouping.kinds[kind]:
            limit = self._own_limit(query, group, now, unbounded_rank)
            price = self._overall[group] * (self._results.traffic[query] > 0)
            if not limit and price * (-1 if has_risen else 1) > 0:
                limit = f"{_side(has_risen)} exposure over all the queries"
            if limit:
                return f"{self._results.grouping.name(group)} has a {limit}"
        return None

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
