"""One query's list as Python or JSON holds it. Runs and requests both read theirs here."""

import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from fair_fusion.errors import InputError, option, warn
from fair_fusion.io.containers.arrow import is_arrow
from fair_fusion.io.containers.cells import as_text, is_fraction, why_no_id
from fair_fusion.io.containers.json_text import JsonFloat, JsonInt, entries
from fair_fusion.io.names import LATER_DOC_NAMES, ColumnNames, find, key

PADDING = "-1"
# Shorter lists can count up by chance.
FEWEST_RANKS = 3

_NUMBER_AS_TEXT = re.compile(r"[-+]?(\d*\.\d+([eE][-+]?\d+)?|\d+)")
_RECORD_ATTRIBUTES = ("doc_id", "docid", "docno", "item_id", "id", "score", "rank")


class Listed(NamedTuple):
    """A list before any ordering.

    Attributes:
        items: Ids, or the caller's objects.
        scores: One for each item, as they came.
        is_ordered: False for a dict or a Series, which has no order but that of its scores.
    """

    items: Sequence[Any]
    scores: Sequence[Any] | None = None
    is_ordered: bool = True


def unpack(where: str, given: Any) -> Listed:
    """The items of any container. `where` names it in messages."""
    if isinstance(given, list | tuple):
        return Listed(given)
    if given is None:
        return Listed([])
    if isinstance(given, Mapping) or (is_series(given) and _series_has_scores(given)):
        pairs = list(entries(given))
        return Listed([item for item, _ in pairs], [score for _, score in pairs], is_ordered=False)
    is_unordered = isinstance(given, set | frozenset) or is_frame(given) or is_arrow(given)
    is_sparse = hasattr(given, "nnz")
    if (
        is_unordered
        or is_sparse
        or isinstance(given, str | bytes)
        or not isinstance(given, Iterable)
    ):
        raise InputError(
            f"{where} must be a list of items, best first, or a dict or a Series of scores by "
            f"id, not a {type(given).__name__}. From a DataFrame, give zip(ids, scores)"
        )
    if hasattr(given, "to_pylist"):  # an Arrow array
        return Listed(given.to_pylist())
    if hasattr(given, "tolist") and not isinstance(given, np.ndarray):  # a tensor, or a Series
        return Listed(given.tolist())
    return Listed(list(given))


def is_matrix(value: Any) -> bool:
    return (
        getattr(type(value), "ndim", None) is not None and value.ndim == 2 and not is_frame(value)
    )


def is_frame(value: Any) -> bool:
    return hasattr(value, "itertuples")


def is_series(value: Any) -> bool:
    return hasattr(value, "iloc") and not is_frame(value)


def _series_has_scores(series: Any) -> bool:
    """As opposed to ids, which a Series of text, or of whole numbers by position, holds."""
    kind = series.dtype.kind
    if kind == "O":
        values = series.dropna().tolist()
        if not all(isinstance(value, Real | Decimal) for value in values):
            return False
        kind = "i" if all(isinstance(value, Integral) for value in values) else "f"
    if kind in "iu":
        return series.index.dtype.kind not in "iu"
    return bool(kind == "f")


def with_pairs_split(lists: Sequence[Listed], orders: Sequence[str | None]) -> list[Listed]:
    """With each list of (id, score) pairs as its ids and its scores.

    A pair may also be an id in two parts, such as a document and its chunk. The lists are judged
    together, since a short one shows little.
    """
    paired = [number for number, listed in enumerate(lists) if _holds_pairs(listed)]
    split = list(lists)
    if paired and _are_ranks([(lists[number].items, orders[number]) for number in paired]):
        for number in paired:
            in_order = sorted(lists[number].items, key=lambda pair: int(pair[1]))
            split[number] = Listed([doc for doc, _ in in_order])
    elif paired and _are_scores([(lists[number].items, orders[number]) for number in paired]):
        for number in paired:
            ids, scores = zip(*lists[number].items, strict=True)
            split[number] = Listed(ids, scores)
    return split


def _holds_pairs(listed: Listed) -> bool:
    if listed.scores is not None or not listed.items:
        return False
    for item in listed.items:
        is_row = isinstance(item, tuple | list) or _is_database_row(item)
        if not is_row or len(item) != 2 or is_fraction(item[0]):
            return False
        if not _is_surely_score(item[1]) and _as_number(item[1]) is None:
            return False
    return True


def _is_database_row(item: Any) -> bool:
    return type(item).__name__ == "Row" and isinstance(item, Sequence)


def _are_ranks(lists: Sequence[tuple[Sequence[Any], str | None]]) -> bool:
    """Whether the pairs are (id, rank), as SQL's `row_number` gives them."""
    for pairs, order in lists:
        if order in ("score", "distance") or not all(
            isinstance(rank, Integral | JsonInt) for _, rank in pairs
        ):
            return False
        repeats_an_id = len({as_text(doc) for doc, _ in pairs}) < len(pairs)
        if repeats_an_id or not counts_up([int(rank) for _, rank in pairs]):
            return False
    if max(len(pairs) for pairs, _ in lists) < FEWEST_RANKS:
        return False
    if any(order is None for _, order in lists):
        warn(
            f"pairs such as {tuple(lists[0][0][0])!r} were read as (id, rank), as their numbers "
            f"count up. {option('order', 'rank')} confirms that. Give an id in two parts as one "
            "text"
        )
    return True


def counts_up(values: Sequence[float]) -> bool:
    """Whether they are 1, 2, 3 or the same from 0, in any order but the falling one of scores."""
    rising = sorted(values)
    is_falling = len(values) > 1 and list(values) == rising[::-1]
    return rising[0] in (0, 1) and not is_falling and all(b - a == 1 for a, b in pairwise(rising))


def warn_of_ranks_as_scores(name: str) -> None:
    warn(
        f"the values of {name} count 1, 2, 3 as ranks do, but the highest was taken as the best. "
        f"If they are ranks, give {option('order', 'rank')}; if not, {option('order', 'score')}"
    )


def _is_surely_score(value: Any) -> bool:
    """Any number but a whole one. A missing value is no part of an id either."""
    if isinstance(value, float | JsonFloat | Decimal | None):
        return True
    if getattr(value, "ndim", None) == 0:  # a scalar of numpy or torch
        value = value.tolist()
    return isinstance(value, Real) and not isinstance(value, Integral)


def _as_number(value: Any) -> float | None:
    """Of a whole number, or of text that spells a number."""
    if isinstance(value, Integral | JsonInt | str | bytes):
        text = as_text(value)
        if _NUMBER_AS_TEXT.fullmatch(text):
            return float(text)
    return None


def _are_scores(lists: Sequence[tuple[Sequence[Any], str | None]]) -> bool:
    """Whole numbers and text are scores only if they are in order down every list."""
    seconds = [second for pairs, _ in lists for _, second in pairs]
    if any(map(_is_surely_score, seconds)):
        return True
    has_fractions = any("." in as_text(second) for second in seconds)

    moves = False
    for pairs, order in lists:
        values = [float(as_text(second)) for _, second in pairs]
        falls = any(below < above for above, below in pairwise(values))
        rises = any(below > above for above, below in pairwise(values))
        may_rise = order in ("distance", "rank") or has_fractions
        repeats_an_id = len({as_text(first) for first, _ in pairs}) < len(pairs)
        if repeats_an_id or (rises and (falls or not may_rise)):
            if has_fractions and not repeats_an_id:
                warn(
                    f"pairs such as {tuple(pairs[0])!r} were read as ids in two parts. If the "
                    "second part is a score, give it as a float"
                )
            return False
        moves = moves or falls or rises
    if moves or has_fractions:
        warn(
            "pairs with whole numbers or text that is in order down each list were read as "
            "(id, score). To be sure, give a score as a float, and an id as one text"
        )
    return moves or has_fractions


def as_record(item: Any) -> Mapping[Any, Any] | None:
    """The fields of a hit such as {"id": 7, "score": 0.9}, or None if it is no such thing."""
    if isinstance(item, Mapping):
        return item
    if not hasattr(item, "score"):
        return None
    return {name: getattr(item, name) for name in _RECORD_ATTRIBUTES if hasattr(item, name)}


def id_field(record: Mapping[Any, Any], names: ColumnNames) -> Any:
    """The field that holds a record's id, or None."""
    fields = list(record)
    header = list(map(str, fields))
    named = names.find(header, "doc")
    plain = find(header, ["id"])
    # Beside an id, a "document" is its text, and a "url" its address.
    companions = {"doc", "document", *LATER_DOC_NAMES} - set(names.given("doc"))
    if named is None or (plain is not None and key(header[named]) in companions):
        named = plain
    return None if named is None else fields[named]


def ids_of(where: str, items: Sequence[Any], remedy: str) -> Sequence[str]:
    """Each item as text. What cannot be an id is an error that ends in the remedy."""
    types = set(map(type, items))
    if types <= {str}:
        return items
    if not all(issubclass(kind, Integral | str) for kind in types):
        for place, item in enumerate(items, 1):
            if cause := "a fraction, such as a score" if is_fraction(item) else why_no_id(item):
                raise InputError(f"{where}, item {place}: its id is {cause}. {remedy}")
    return list(map(as_text, items))


def warn_of_rising_scores(name: str) -> None:
    warn(
        f"the scores of {name} rise down the list, and the highest was taken as the best. "
        f"If they are distances, give {option('order', 'distance')}"
    )


def warn_of_padding(name: str, ids: Iterable[str]) -> None:
    """Among other negative numbers, -1 is an id like any other."""
    if {doc for doc in ids if doc.startswith("-")} == {PADDING}:
        warn(
            f"{name} ranks the id {PADDING}, which looks like the padding of a vector index that "
            "found too few hits. It was kept; if it is no document, leave it out"
        )
