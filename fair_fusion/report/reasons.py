"""Why the bounds moved a document: a limit that acted on it, or the group that it gave way to."""

import math
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from operator import itemgetter

from fair_fusion.data.grouping import Grouping
from fair_fusion.engine.results import Results
from fair_fusion.errors import some
from fair_fusion.fairness.promises import promises_of
from fair_fusion.fairness.promises.promise import Move
from fair_fusion.report.columns import Table

CUT_OFF = "the ranking ends before it"
MOVED_UP = "it took the place of a document that moved"

_Limit = Callable[[int, int, int, int], str | None]


def reasons(results: Results, documents: Table) -> list[str | None]:
    """One for each row. None for a document that did not move."""
    if results.unbounded is None:
        return [None] * len(documents["rank"])
    grouping = results.grouping
    unbounded = results.unbounded.tally
    promises = promises_of(results.settings)
    prices = results.first.proof.prices if results.first.proof else None

    def limit_on(query: int, kind: int, rank: int, before: int) -> str | None:
        for group in grouping.kinds[kind]:
            price = 0 if prices is None else prices[group]
            move = Move(query, group, before, rank or math.inf, price)
            for promise in promises:
                if limit := promise.limit_behind(move, unbounded):
                    return f"{grouping.name(group)} has a {limit}"
        return None

    names = "_query", "sample", "_kind", "rank", "unbounded_rank"
    rows = zip(*(documents[name].tolist() for name in names), strict=True)
    return [
        reason
        for _, top in groupby(rows, itemgetter(0, 1))
        for reason in _down_a_top(top, limit_on, grouping)
    ]


def _down_a_top(
    rows: Iterable[tuple[int, ...]], limit_on: _Limit, grouping: Grouping
) -> Iterator[str | None]:
    """The documents that passed one come before it."""
    # The earlier rank and the kind of the riser from furthest down: lifted by a limit, or not.
    lifted = unlifted = (0, 0)
    for query, _, kind, rank, before in rows:
        if rank == before:
            yield None
            continue
        limit = limit_on(query, kind, rank, before)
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
            yield _gave_way_to(grouping, passed_by[0]) if passed_by else CUT_OFF


def _gave_way_to(grouping: Grouping, kind: int) -> str:
    groups = [group for group in grouping.kinds[kind] if grouping.groups[group].labelled]
    if not groups:
        return "it gave way to an unlabelled document"
    return f"it gave way to a document of {some(map(grouping.name, groups), 3)}"
