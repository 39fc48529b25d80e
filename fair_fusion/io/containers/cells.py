"""Tables whose cells are Python objects: from frames, records and nested dicts."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from numbers import Integral
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa

from fair_fusion.data import columns
from fair_fusion.data.arrays import Ints
from fair_fusion.errors import EmptyError, InputError
from fair_fusion.io.table import SAMPLE_ROWS, Rows, Table, Wanted
from fair_fusion.options.values import plain

BLOCK_ROWS = 100_000


def as_text(value: Any, between: str = "|") -> str:
    """A cell as a file would hold it. A missing value is empty, and several labels are a|b."""
    if type(value) is str:
        return value
    if isinstance(value, Enum | bytes | bytearray):
        return as_text(plain(value))
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Decimal) and value.adjusted() < 100 and value == value.to_integral():
        return f"{value.to_integral():f}"  # as for a float, 10.0 is the id 10
    if isinstance(value, Fraction):
        value = float(value)
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # pandas turns a column of whole numbers into floats as soon as one is missing.
        return str(int(value)) if value.is_integer() else str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, list | tuple):
        return between.join(filter(None, map(_item_as_text, value)))
    if isinstance(value, set | frozenset):
        return between.join(sorted(filter(None, map(_item_as_text, value))))
    if hasattr(value, "tolist"):
        return as_text(value.tolist(), between)
    return str(value)


def _item_as_text(item: Any) -> str:
    if isinstance(item, list | tuple | set | frozenset):  # which may be nested without end
        return str(item)
    return as_text(item)


def is_fraction(value: Any) -> bool:
    return isinstance(value, float | np.floating | Decimal | Fraction) and "." in as_text(value)


def why_no_id(value: Any) -> str | None:
    """What a value is, if it cannot be an id. A tuple, or a list of two, is an id in parts."""
    if isinstance(value, str):
        return None
    if isinstance(value, Mapping | set):
        return f"a {'set' if isinstance(value, set) else 'record'}"
    if getattr(value, "ndim", 0) or (isinstance(value, list) and len(value) != 2):
        return "a list or an array"
    if isinstance(value, tuple | list) and any(map(is_fraction, value)):
        return "several values with a score among them"
    return None if as_text(value) else "missing"


def cells_of(table: Table, wanted: Wanted, column: int, values: Sequence[Any], places: Ints) -> Any:
    """Python objects as one of the wanted columns of `Rows`."""
    if column in wanted.ids and not set(map(type, values)) <= {str, int}:
        for place, value in zip(places.tolist(), values, strict=True):
            cause = "a list" if isinstance(value, list) else why_no_id(value)
            if cause not in (None, "missing"):  # a missing one gets the message of any table
                raise table.fail(
                    place,
                    f"{cause} stands where an id should. Give a row for each id, as pandas' "
                    "explode does",
                )
    return _column_of(table.name, values, column in wanted.numeric, wanted.between)


def _column_of(name: str, cells: Sequence[Any], numeric: bool, between: str) -> Any:
    types = set(map(type, cells))
    if numeric and types <= {float, int}:
        try:
            values = np.array(cells, float)
        except OverflowError:
            values = np.array([np.nan])
        if not np.isnan(values).any():
            return values
    if types == {int}:
        cells = list(map(str, cells))
    elif types != {str}:
        cells = [as_text(cell, between) for cell in cells]
    try:
        return columns.texts(cells)
    except UnicodeEncodeError:
        raise InputError(f"{name} holds half of a surrogate pair, which is not text") from None


class MemoryTable(Table):
    """`data` has a list or a Series for each column."""

    def __init__(
        self,
        name: str,
        header: Iterable[Any],
        data: Sequence[Any],
        place: Callable[[int], str] = lambda row: f"row {row + 1}",
    ) -> None:
        if not len(data) or not len(data[0]):
            raise EmptyError(f"{name} is empty")
        self.name = name
        self.header = [str(cell) for cell in header]
        self._data = data
        self._place = place
        first = [_slice(column, 0, SAMPLE_ROWS) for column in data]
        self.sample = [list(map(as_text, row)) for row in zip(*first, strict=True)]
        self.fields = {
            column: field
            for column, values in enumerate(first)
            if (field := field_of(values, data[column]))
        }

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        size = len(self._data[0])
        for start in range(0, size, BLOCK_ROWS):
            end = min(start + BLOCK_ROWS, size)
            places = np.arange(start, end)
            cells = {}
            for column in wanted.columns:
                values = _slice(self._data[column], start, end)
                cells[column] = cells_of(self, wanted, column, values, places)
            yield Rows(self, cells, places)

    def place(self, number: int) -> str:
        return self._place(number)


def field_of(first_values: Sequence[Any], column: Any = None) -> Any:
    """The Arrow field of a column of numbers or UUIDs. None for text, and for a mix."""
    types = set(map(type, first_values))
    dtype = getattr(getattr(column, "dtype", None), "numpy_dtype", getattr(column, "dtype", None))
    if isinstance(dtype, np.dtype) and dtype.kind in "iuf":
        return pa.field("", pa.from_numpy_dtype(dtype))
    if all(issubclass(kind, Integral) for kind in types):
        return pa.field("", pa.int64())
    return pa.field("", pa.uuid()) if types == {UUID} else None


def _slice(column: Any, start: int, end: int) -> Sequence[Any]:
    if hasattr(column, "iloc"):
        return list(column.iloc[start:end].tolist())
    return list(column[start:end])
