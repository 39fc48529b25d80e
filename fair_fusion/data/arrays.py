"""Names for the array types, and the small operations on rankings that every method needs."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.signedinteger[Any]]
Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Numbers: TypeAlias = NDArray[Any]
"""Counts of documents: whole numbers, unless the labels have weights."""


def where(mask: NDArray[Any]) -> Ints:
    """The indices at which a flat mask is true. On short arrays it beats `np.flatnonzero`."""
    return mask.nonzero()[0]


def inverse(order: Ints) -> Ints:
    """For each number, the place at which it stands in the order."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def others(taken: Ints, size: int) -> Ints:
    """The numbers below `size` that are not taken, rising."""
    free = np.ones(size, bool)
    free[taken] = False
    return where(free)


def extended(ranking: Ints, size: int) -> Ints:
    """The ranking, then every other document by number, which is RRF order."""
    return np.concatenate([ranking, others(ranking, size)])


def distinct(values: Ints, size: int) -> tuple[Ints, Ints]:
    """For numbers below `size`: those that occur, rising, and how often each does."""
    if size > 8 * len(values):
        return np.unique(values, return_counts=True)
    counts = np.bincount(values)
    present = counts.nonzero()[0]
    return present, counts.take(present)


def has_repeats(values: Ints) -> bool:
    return int(np.count_nonzero(np.bincount(values))) < len(values)


def earlier_equals(values: Ints) -> Ints:
    """For each number, how many equal ones come before it."""
    counts = np.bincount(values)
    # numpy sorts narrow numbers by radix, in linear time.
    order = values.astype(np.min_scalar_type(len(counts))).argsort(kind="stable")
    earlier = np.empty(len(values), np.int64)
    earlier[order] = np.arange(len(values)) - (counts.cumsum() - counts).repeat(counts)
    return earlier
