"""Stable sorts of whole batches.

numpy sorts numbers three times as fast as it finds their order. So each key carries its own place
in its low bits, and the keys are sorted. Without that, `rrf-fair` takes a tenth longer.
"""

import numpy as np

from fair_fusion.data.arrays import Floats, Ints

_ALL_BUT_THE_SIGN = np.iinfo(np.int64).max


def stable_order(keys: Ints) -> Ints:
    """For int64 keys, what `keys.argsort(kind="stable")` gives.

    >>> stable_order(np.array([7, 3, 7, -1]))
    array([3, 1, 0, 2])
    """
    length = keys.shape[-1]
    bits = length.bit_length()
    largest = 1 << (62 - bits)
    has_room = -largest < keys.min(initial=0) and keys.max(initial=0) < largest
    # A key with no room for its place loses its lowest bits instead.
    packed: Ints = keys << bits if has_room else (keys >> bits) << bits
    packed |= np.arange(length)
    packed.sort()
    order = packed  # in place, as it may be millions long
    order &= (1 << bits) - 1
    if has_room:
        return order
    # Only keys that differ in the lost bits alone are out of order, so this sort has little to do.
    mended = np.take_along_axis(keys, order, -1).argsort(kind="stable")
    return np.take_along_axis(order, mended, -1)


def as_whole_keys(values: Floats | Ints) -> Ints:
    """int64 keys that sort as the values do. None may be NaN."""
    if values.dtype.kind != "f":
        return values.astype(np.int64)
    bits = values.view(np.int64)
    return np.where(bits < 0, -(bits & _ALL_BUT_THE_SIGN), bits)


def numbered(keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct keys from the lowest up: each key's number, and each number's first key.

    >>> numbered(np.array([7, 3, 7]))
    (array([1, 0, 1]), array([1, 0]))
    """
    order = stable_order(keys)
    rising = keys.take(order)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = rising[1:] != rising[:-1]
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = is_new.cumsum() - 1
    return numbers, order[is_new]
