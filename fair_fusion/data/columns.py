"""Columns of text in Arrow, and their way to and from numpy.

pyarrow's own converters import pandas, which would double the time that the command and each
worker take to start. These go through the arrays' buffers instead.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fair_fusion.data.arrays import Ints
from fair_fusion.data.ordering import stable_order

Texts: TypeAlias = Any
"""An Arrow array of type `TEXT`, with no nulls."""

TEXT = pa.large_string()


def texts(cells: Sequence[str]) -> Texts:
    joined = "".join(cells)
    data = joined.encode()
    if len(data) == len(joined):
        sizes = map(len, cells)
    else:
        sizes = map(len, map(str.encode, cells))
    offsets = np.zeros(len(cells) + 1, np.int64)
    np.cumsum(np.fromiter(sizes, np.int64, len(cells)), out=offsets[1:])
    return pa.Array.from_buffers(
        TEXT, len(cells), [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    )


def to_numpy(array: Any) -> NDArray[Any]:
    """Numbers or booleans without nulls. The result is read-only."""
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())).view(bool)
    return np.from_dlpack(array)


def take(cells: Texts, rows: Ints) -> Texts:
    indices = np.ascontiguousarray(rows, np.int64)
    return cells.take(pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(indices)]))


def concatenate(parts: Sequence[Texts]) -> Texts:
    if not parts:
        return texts([])
    return pa.concat_arrays(parts)


def buffers(cells: Texts) -> tuple[Ints, NDArray[np.uint8]]:
    """Where each cell starts (and the last one ends) in the UTF-8 bytes of them all."""
    _, offset_buffer, data = cells.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[cells.offset :][: len(cells) + 1]
    return offsets - offsets[0], np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]


def lengths(cells: Texts) -> Ints:
    """In bytes."""
    return to_numpy(pc.binary_length(cells))


def distinct(cells: Texts) -> tuple[Texts, Ints]:
    """The different cells in the order of their first use, and each cell's place among them."""
    encoded = cells.dictionary_encode()
    return encoded.dictionary, to_numpy(encoded.indices)


def encode(cells: Texts, codes: dict[str, int]) -> Ints:
    """Each cell's number in `codes`, which gets the next numbers for the cells that it lacks."""
    different, places = distinct(cells)
    numbers = [codes.setdefault(cell, len(codes)) for cell in different.to_pylist()]
    return np.array(numbers, np.int32).take(places)


def rising_order(cells: Texts) -> Ints:
    """The rows in the order that Python sorts their text in. Equal cells keep their order."""
    offsets, data = buffers(cells)
    sizes = np.diff(offsets)
    is_ascii_without_nul = data.min(initial=1) > 0 and data.max(initial=0) < 128
    if is_ascii_without_nul and sizes.max(initial=0) <= 8:
        # Such ids sort several times faster as numbers.
        words = eight_bytes(data, offsets[:-1], sizes)
        return stable_order(words.byteswap().view(np.int64))
    return to_numpy(pc.sort_indices(cells)).view(np.int64)


def eight_bytes(data: NDArray[np.uint8], starts: Ints, sizes: Ints) -> NDArray[np.uint64]:
    """The first eight bytes of each stretch of the data, filled up with zeros, as one number."""
    padded = np.concatenate([data, np.zeros(8, np.uint8)])
    at_every_byte = np.ndarray(len(data) + 1, "<u8", padded, strides=(1,))
    masks = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
    words: NDArray[np.uint64] = at_every_byte[starts] & masks.take(np.minimum(sizes, 8))
    return words
