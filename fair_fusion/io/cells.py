"""Tables whose cells are Python objects: from frames, records and nested dicts."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fair_fusion.errors import FairFusionError
from fair_fusion.io.table import SAMPLE_ROWS, Rows, Table, Wanted
from fair_fusion.queries import columns

BLOCK_ROWS = 100_000


def as_text(value: Any) -> str:
    """A cell as a file would hold it. A missing value is empty, and several labels are a|b."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        # pandas turns a column of whole numbers into floats as soon as one is missing.
        return str(int(value)) if value.is_integer() else str(value)
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, list | tuple):
        return "|".join(filter(None, map(_item_as_text, value)))
    if isinstance(value, set | frozenset):
        return "|".join(sorted(filter(None, map(_item_as_text, value))))
    if hasattr(value, "tolist"):
        return as_text(value.tolist())
    return str(value)


def _item_as_text(item: Any) -> str:
    if isinstance(item, list | tuple | set | frozenset):  # which may be nested without end
        return str(item)
    return as_text(item)


def column_of(name: str, cells: Sequence[Any], numeric: bool) -> Any:
    """Python objects as a column of `Rows`."""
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
        cells = list(map(as_text, cells))
    try:
        return columns.texts(cells)
    except UnicodeEncodeError:
        raise FairFusionError(f"{name} holds half of a surrogate pair, which is not text") from None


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
            raise FairFusionError(f"{name} is empty")
        self.name = name
        self.header = [str(cell) for cell in header]
        self._data = data
        self._place = place
        first = [_slice(column, 0, SAMPLE_ROWS) for column in data]
        self.sample = [list(map(as_text, row)) for row in zip(*first, strict=True)]

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        size = len(self._data[0])
        for start in range(0, size, BLOCK_ROWS):
            end = min(start + BLOCK_ROWS, size)
            cells = {}
            for column in wanted.columns:
                values = _slice(self._data[column], start, end)
                cells[column] = column_of(self.name, values, column in wanted.numeric)
            yield Rows(self, cells, np.arange(start, end))

    def place(self, number: int) -> str:
        return self._place(number)


def _slice(column: Any, start: int, end: int) -> Sequence[Any]:
    if hasattr(column, "iloc"):
        return list(column.iloc[start:end].tolist())
    return list(column[start:end])
