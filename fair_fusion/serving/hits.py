"""One request's lists, as a service holds them: ids, scored ids, or its own objects."""

import math
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from enum import Enum
from numbers import Number, Real
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np

from fair_fusion.data.arrays import Floats, Ints, inverse, where
from fair_fusion.data.run import MASKED, Lines, Order, are_masked, best_first, scores_down_lists
from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.containers.cells import as_text
from fair_fusion.io.containers.listed import (
    FEWEST_RANKS,
    Listed,
    as_record,
    counts_up,
    id_field,
    ids_of,
    unpack,
    warn_of_ranks_as_scores,
    warn_of_rising_scores,
    with_pairs_split,
)
from fair_fusion.io.names import ColumnNames
from fair_fusion.io.run_order import order_of_dict
from fair_fusion.options.values import listed
from fair_fusion.serving.result import Aggregate


class Hits(NamedTuple):
    """One list, best first. An id may stand in it twice.

    Attributes:
        items: The caller's objects.
        scores: Falling. None where the list's own order is all that there is.
        masked: The ids that have a masked score.
    """

    items: Sequence[Any]
    ids: Sequence[str]
    scores: Floats | None
    masked: Sequence[str] = ()

    def without(self, ids: Container[str]) -> "Hits":
        kept = [place for place, doc in enumerate(self.ids) if doc not in ids]
        scores = None if self.scores is None else self.scores[kept]
        items = [self.items[place] for place in kept]
        return Hits(items, [self.ids[place] for place in kept], scores, self.masked)


class HitReader(NamedTuple):
    """`key` and `score` are the caller's functions of an item.

    Attributes:
        host_id: In an adapter whose hits have an id beside their key: that id, or None.
        prefers_key: Whether the caller chose the key, so that labels look for it first.
        host_score: In an adapter that fuses by rank: a hit's score, which may be masked.
    """

    key: Callable[[Any], Any] | None
    score: Callable[[Any], Any] | None
    host_id: Callable[[Any], Any] | None = None
    prefers_key: bool = True
    host_score: Callable[[Any], Any] | None = None

    def read(self, lists: Mapping[str, Any], orders: Sequence[str | None]) -> list[Hits]:
        given = [unpack(name, hits) for name, hits in lists.items()]
        if self.key is None and self.score is None:
            given = with_pairs_split(given, orders)
        return list(map(self._hits, lists, given, orders))

    def host_ids(self, lists: Sequence[Hits]) -> list[tuple[str, str]]:
        """Each hit's key with its host's id, if it has one."""
        if self.host_id is None:
            return []
        hits = (pair for each in lists for pair in zip(each.ids, each.items, strict=True))
        return [(doc, own) for doc, hit in hits if (own := as_text(self.host_id(hit)))]

    def label_ids(
        self, ids: list[str], lists: Sequence[Hits], has_label: Callable[[str], bool]
    ) -> list[str]:
        """What to look up each key's label by: the host's ids, if any of them has one."""
        pairs = self.host_ids(lists)[::-1]  # so that a hit's first copy counts
        labelled = {doc: own for doc, own in pairs if has_label(own)}
        if not labelled or (self.prefers_key and any(map(has_label, ids))):
            return ids
        host_id_of = dict(pairs) | labelled
        return [host_id_of.get(doc, doc) for doc in ids]

    def without(self, ids: Container[str], lists: Sequence[Hits]) -> list[Hits]:
        """Less the hits that have one of these as their key, or as their host's id."""
        lists_left = [hits.without(ids) for hits in lists]
        if by_host := {doc for doc, own in self.host_ids(lists) if own in ids}:
            return [hits.without(by_host) for hits in lists_left]
        return lists_left

    def ids_in(self, given: Any, k: int) -> set[str]:
        """From ids, hits, or the tops of earlier results. `k` is for one that has none."""
        each: list[Any] = []
        for one in listed(given):
            is_result = isinstance(one, Aggregate)
            each += one.ranking[: getattr(one, "_k", None) or k] if is_result else [one]
        ids = set(map(as_text, each))
        if self.key is None:  # such a pair is an id too, if its number is whole
            each = [hit[0] if _is_scored_pair(hit) else hit for hit in each]
            ids.update(map(as_text, each))
        hits = [hit for hit in each if not isinstance(hit, str | bytes | Number | UUID | Enum)]
        with suppress(LookupError, AttributeError, TypeError):  # they are ids of another type
            ids.update(self._ids("exclude", hits))
        return ids

    def id_among(self, known: Container[str], given: Any) -> str | None:
        """That of one id or hit, if it is one of those."""
        if (doc := as_text(given)) in known:
            return doc
        hit = given[0] if self.key is None and _is_scored_pair(given) else given
        with suppress(LookupError, AttributeError, TypeError, InputError):  # it is an unknown id
            (doc,) = self._ids("shown", [hit])
        return doc if doc in known else None

    def _hits(self, name: str, given: Listed, order: str | None) -> Hits:
        items = given.items
        ids = self._ids(name, items)
        values = given.scores
        if values is None and self.score is not None:
            values = list(map(self.score, items))
        if values is None or not items:
            return Hits(items, ids, None, self._masked_by_host(items, ids))

        numbers = _as_numbers(name, values)
        masked = [ids[place] for place in where(are_masked(numbers, order == "distance")).tolist()]
        if given.is_ordered:
            places, scores = _order_list(name, numbers, order)
        else:
            places, scores = _order_dict(name, ids, numbers, order)
        best = places.tolist()
        in_order = [items[place] for place in best]
        return Hits(in_order, [ids[place] for place in best], scores, masked)

    def _masked_by_host(self, items: Sequence[Any], ids: Sequence[str]) -> list[str]:
        if self.host_score is None:
            return []
        scores = zip(ids, map(self.host_score, items), strict=True)
        return [doc for doc, score in scores if isinstance(score, Real) and float(score) <= MASKED]

    def _ids(self, name: str, items: Sequence[Any]) -> Sequence[str]:
        if self.key is not None:
            remedy = f"Have {option('key')} return an id for every hit, such as its text"
            return ids_of(name, list(map(self.key, items)), remedy)
        if len(items) and as_record(items[0]) is not None:
            return _ids_of_records(name, items)
        remedy = (
            f"Give ids, or pairs as from zip(ids, scores), or {option('key')} and "
            f"{option('score')} to take each hit apart"
        )
        return ids_of(name, items, remedy)


def _is_scored_pair(hit: Any) -> bool:
    return isinstance(hit, tuple | list) and len(hit) == 2 and isinstance(hit[1], Number)


def _ids_of_records(name: str, items: Sequence[Any]) -> Sequence[str]:
    records = [as_record(item) or {} for item in items]
    field = id_field(records[0], ColumnNames())
    remedy = f"Give {option('key')}, a function from a hit to its id"
    if field is None:
        warn(
            "the hits are matched by their whole text, so one document with two scores counts "
            f"as two. {remedy}"
        )
        return list(map(as_text, items))
    warn(f"the hits are matched by their field {field!r}. {remedy}")
    return ids_of(name, [record.get(field) for record in records], remedy)


def _order_list(name: str, scores: Floats, asked: str | None) -> tuple[Ints, Floats | None]:
    """The places best first, and their scores. Ties stay as they were given."""
    places = np.arange(len(scores))
    rises = (scores[1:] > scores[:-1]).any()
    falls = (scores[1:] < scores[:-1]).any()
    are_all_equal = len(scores) > 1 and not rises and not falls
    if are_all_equal or np.isnan(scores).any():
        return places, None
    if asked is None and rises and not falls:
        warn_of_rising_scores(name)

    order = {"distance": Order.DISTANCE, "rank": Order.RANK}.get(asked or "", Order.SCORE)
    ranks = places.astype(float) if order is Order.RANK else None
    return _as_in_a_run(_one_query(scores, ranks), order, first_of_a_tie=-places)


def _order_dict(
    name: str, ids: Sequence[str], scores: Floats, asked: str | None
) -> tuple[Ints, Floats | None]:
    """The same for scores by id. Ties go by falling id, and a missing score comes last."""
    is_missing = np.isnan(scores)
    if asked is None and len(scores) >= FEWEST_RANKS and counts_up(scores.tolist()):
        warn_of_ranks_as_scores(name)
    order = Order.SCORE
    if not is_missing.all():
        order = order_of_dict([_one_query(scores[~is_missing])], asked)
    scores[is_missing] = -math.inf if order is Order.SCORE else math.inf
    by_id = inverse(np.array(sorted(range(len(ids)), key=ids.__getitem__)))
    return _as_in_a_run(_one_query(scores), order, first_of_a_tie=by_id)


def _one_query(scores: Floats, ranks: Floats | None = None) -> Lines:
    return Lines(query=np.zeros(len(scores), np.intp), doc=None, score=scores, rank=ranks)


def _as_in_a_run(lines: Lines, order: Order, first_of_a_tie: Ints) -> tuple[Ints, Floats | None]:
    """Of equal scores, the one with the highest `first_of_a_tie` comes first."""
    places, _ = best_first(lines, order, first_of_a_tie)
    scores, unscored = scores_down_lists(lines, order, places)
    return places, None if unscored else scores


def _as_numbers(name: str, values: Sequence[Any]) -> Floats:
    """A missing one is NaN."""
    try:
        return np.array(values, float).reshape(len(values))
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        return np.array([as_text(value) or "nan" for value in values], float)
    except ValueError as error:
        raise InputError(f"{name} has a score that is not a number: {error}") from None
