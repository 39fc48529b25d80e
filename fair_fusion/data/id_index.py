"""Finding ids among millions, again and again.

Arrow builds its hash table anew for every look-up, and a Python dict takes 100 bytes an id. This
keeps sorted hashes instead, and compares the ids themselves before it calls any two equal.
"""

import itertools

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from fair_fusion.data import columns
from fair_fusion.data.arrays import Bools, Ints, where
from fair_fusion.data.columns import Texts
from fair_fusion.data.ordering import stable_order

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_HASH_BITS = 63  # so that none is negative as an int64
_SLICE = 1 << 17


class IdIndex:
    """Some ids, of which any may be repeated.

    Attributes:
        repeats: The rows whose id an earlier row has, rising.
        firsts: For each of those, the first row with that id.
    """

    def __init__(self, ids: Texts) -> None:
        self.ids = ids
        for self._seed in itertools.count(1):  # until no two different ids have one hash
            hashes = hashes_of(ids, self._seed)
            rows = stable_order(hashes).astype(np.min_scalar_type(-len(ids) - 1))
            hashes.sort()
            is_new = np.ones(len(ids), bool)
            is_new[1:] = hashes[1:] != hashes[:-1]
            self._hashes = hashes
            self._rows = rows
            self.repeats = self.firsts = np.zeros(0, np.intp)
            if not is_new.all():
                self._keep_first_rows(is_new)
            if _equal(columns.take(ids, self.repeats), columns.take(ids, self.firsts)).all():
                break
        self._shift = _HASH_BITS - max(len(self._hashes).bit_length() - 1, 1)
        self._bucket_starts = self._find_bucket_starts()

    def find(self, ids: Texts) -> Ints:
        """The first row with each id, or -1."""
        if not len(self._rows):
            return np.full(len(ids), -1)
        # A bucket holds one or two hashes. A binary search would miss the cache ten times as often.
        hashes = hashes_of(ids, self._seed)
        places = self._bucket_starts.take(hashes >> self._shift)
        last = len(self._hashes) - 1
        searching = np.arange(len(ids))
        while len(searching):
            here = places.take(searching)
            searching = searching[
                (self._hashes.take(here) < hashes.take(searching)) & (here < last)
            ]
            places[searching] += 1
        rows = self._rows.take(places)
        rows[~_equal(columns.take(self.ids, rows), ids)] = -1
        return rows

    def _find_bucket_starts(self) -> Ints:
        """For each value of a hash's leading bits, the first place that can hold such a hash."""
        buckets = 1 << (_HASH_BITS - self._shift)
        sizes = np.bincount(self._hashes >> self._shift, minlength=buckets)
        starts: Ints = sizes.cumsum(dtype=self._rows.dtype)
        starts -= sizes
        return np.minimum(starts, len(self._hashes) - 1)

    def _keep_first_rows(self, is_new: Bools) -> None:
        first_rows = self._rows[is_new]  # the sort was stable
        first_of_each = np.empty_like(self._rows)
        first_of_each[self._rows] = first_rows[is_new.cumsum() - 1]
        self.repeats = where(first_of_each != np.arange(len(is_new)))
        self.firsts = first_of_each[self.repeats]
        self._hashes = self._hashes[is_new]
        self._rows = first_rows


def _equal(these: Texts, those: Texts) -> Bools:
    if not len(these):
        return np.ones(0, bool)
    return columns.to_numpy(pc.equal(these, those))


def hashes_of(ids: Texts, seed: int = 1) -> Ints:
    """Of 63 bits."""
    hashes = np.empty(len(ids), np.int64)
    for start in range(0, len(ids), _SLICE):
        offsets, data = columns.buffers(ids.slice(start, _SLICE))
        sizes = np.diff(offsets)
        part = _mixed(sizes.astype(np.uint64) + np.uint64(seed << 32))
        part = _mixed(part ^ columns.eight_bytes(data, offsets[:-1], sizes))
        for done in range(8, int(sizes.max()), 8):
            rows = where(sizes > done)
            words = columns.eight_bytes(data, offsets[rows] + done, sizes[rows] - done)
            part[rows] = _mixed(part[rows] ^ words)
        hashes[start : start + _SLICE] = part >> np.uint64(64 - _HASH_BITS)
    return hashes


def _mixed(values: NDArray[np.uint64]) -> NDArray[np.uint64]:
    for _ in range(2):
        values *= _MULTIPLIER
        values ^= values >> np.uint64(32)
    return values
