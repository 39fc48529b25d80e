"""One request's lists, as a service holds them: ids, scored ids, or its own objects."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.core.arrays import Floats
from fair_fusion.errors import FairFusionError, option, warn
from fair_fusion.io.cells import as_text
from fair_fusion.io.nested import is_series, series_has_scores
from fair_fusion.io.sources import is_frame


class Hits(NamedTuple):
    """One list, best first. An id may stand in it twice.

    Attributes:
        items: The caller's objects.
        scores: Falling. None where the list's own order is all that there is.
    """

    items: Sequence[Any]
    ids: Sequence[str]
    scores: Floats | None


class _Given(NamedTuple):
    """One list as it came. A dict or a Series has no order but that of its scores."""

    items: Sequence[Any]
    scores: Sequence[Any] | None = None
    is_ordered: bool = True


class HitReader(NamedTuple):
    """`key` and `score` are the caller's functions of an item."""

    key: Callable[[Any], Any] | None
    score: Callable[[Any], Any] | None

    def read(self, lists: Mapping[str, Any], orders: Sequence[str | None]) -> list[Hits]:
        given = [self._unpack(name, hits) for name, hits in lists.items()]
        if self.key is None and self.score is None:
            given = _with_pairs_split(given)
        return list(map(self._hits, lists, given, orders))

    def _unpack(self, name: str, hits: Any) -> _Given:
        if isinstance(hits, list | tuple):
            return _Given(hits)
        if hits is None:
            return _Given([])
        if isinstance(hits, Mapping) or (is_series(hits) and series_has_scores(hits)):
            pairs = list(hits.items())
            return _Given([item for item, _ in pairs], [score for _, score in pairs], False)
        is_unordered = isinstance(hits, set | frozenset) or is_frame(hits)
        if is_unordered or isinstance(hits, str | bytes) or not isinstance(hits, Iterable):
            raise FairFusionError(
                f"{name} must be a list of items, best first, or a dict or a Series of scores by "
                f"id, not {type(hits).__name__}"
            )
        return _Given(list(hits))

    def _hits(self, name: str, given: _Given, order: str | None) -> Hits:
        items = given.items
        ids = self._ids(items)
        values = given.scores
        if values is None and self.score is not None:
            values = list(map(self.score, items))
        if values is None or not items:
            return Hits(items, ids, None)

        scores = _as_numbers(name, values)
        if given.is_ordered and np.isnan(scores).any():
            return Hits(items, ids, None)
        if order == "distance" or (order == "rank" and not given.is_ordered):
            scores = _nearness(scores)
        scores[np.isnan(scores)] = -math.inf
        rises = scores[1:] > scores[:-1]
        if given.is_ordered and (scores[0] == scores[-1] and not rises.any()):
            return Hits(items, ids, None)
        if given.is_ordered and not rises.any():
            return Hits(items, ids, scores)
        if given.is_ordered and order == "rank":
            return Hits(items, ids, None)

        if order is None and given.is_ordered and not (scores[1:] < scores[:-1]).any():
            warn(
                f"the scores of {name} rise down the list, and the highest was taken as the best. "
                f"If they are distances, give {option('order', 'distance')}"
            )
        places = list(range(len(items)))
        if not given.is_ordered:  # ties go by falling id, as in a run
            places.sort(key=ids.__getitem__, reverse=True)
        places.sort(key=scores.tolist().__getitem__, reverse=True)
        return Hits([items[n] for n in places], [ids[n] for n in places], scores[places])

    def _ids(self, items: Sequence[Any]) -> Sequence[str]:
        keys = items if self.key is None else list(map(self.key, items))
        if set(map(type, keys)) <= {str}:
            return keys
        if isinstance(keys[0], Mapping) or hasattr(keys[0], "score"):
            warn(
                "the hits are matched by their whole text, so one document with two scores counts "
                f"as two. Give {option('key')}, a function from a hit to its id"
            )
        return list(map(as_text, keys))


def _with_pairs_split(lists: list[_Given]) -> list[_Given]:
    """Lists of (id, score) pairs, as their ids and their scores."""
    paired = [given for given in lists if _holds_pairs(given)]
    if not paired or not _are_scores([given.items for given in paired]):
        return lists
    split = []
    for given in lists:
        if any(given is other for other in paired):
            given = _Given([pair[0] for pair in given.items], [pair[1] for pair in given.items])
        split.append(given)
    return split


def _holds_pairs(given: _Given) -> bool:
    if given.scores is not None or not given.items:
        return False
    for item in given.items:
        if not isinstance(item, tuple | list) or len(item) != 2:
            return False
        if not isinstance(item[1], float | Real | None):
            return False
    return True


def _are_scores(lists: list[Sequence[Any]]) -> bool:
    """A pair with a whole number may be an id in two parts, such as a document and its chunk."""
    if any(not isinstance(second, Integral) for pairs in lists for _, second in pairs):
        return True
    falls = False
    for pairs in lists:
        if len({as_text(first) for first, _ in pairs}) < len(pairs):
            return False
        if any(below[1] > above[1] for above, below in pairwise(pairs)):
            return False
        falls = falls or pairs[0][1] > pairs[-1][1]
    if falls:
        warn(
            "pairs with whole numbers that fall down each list were read as (id, score). "
            f"{option('key')} and {option('score')} say otherwise"
        )
    return falls


def _as_numbers(name: str, values: Sequence[Any]) -> Floats:
    """A missing one is NaN."""
    try:
        return np.array(values, float).reshape(len(values))
    except (TypeError, ValueError, OverflowError):
        pass
    try:
        return np.array([as_text(value) or "nan" for value in values], float)
    except ValueError as error:
        raise FairFusionError(f"{name} has a score that is not a number: {error}") from None


def _nearness(distances: Floats) -> Floats:
    """How much nearer each is than the farthest, as in a run."""
    finite = distances[np.isfinite(distances)]
    farthest = finite.max() if len(finite) else 0.0
    with np.errstate(over="ignore"):
        return farthest - distances
