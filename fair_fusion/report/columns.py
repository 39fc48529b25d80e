"""A table is a dict of equally long arrays, and a row is a dict of plain values.

A column may be a table itself, such as a column per measure. A name that begins with an underscore
is for the views, and no format has it.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, count, islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fair_fusion.data.arrays import Ints

Table: TypeAlias = dict[str, Any]
Record: TypeAlias = dict[str, Any]

_ROWS_AT_ONCE = 10_000


def public(fields: dict[str, Any]) -> dict[str, Any]:
    """Of a table, or of a row."""
    return {name: value for name, value in fields.items() if not name.startswith("_")}


def objects(values: Sequence[Any]) -> NDArray[Any]:
    """A column that keeps Python's own values, such as text."""
    return np.fromiter(values, object, len(values))


def rows(table: Table) -> Iterator[Record]:
    """Made only as they are wanted. A table without columns has no end."""
    if not table:
        return ({} for _ in count())
    columns = [rows(each) if isinstance(each, dict) else _values(each) for each in table.values()]
    return (dict(zip(table, row, strict=True)) for row in zip(*columns, strict=False))


def rows_by_query(table: Table, queries: Ints) -> Iterator[list[Record]]:
    """For each of the queries, which are rising and are all that the table has."""
    ends = table["_query"].searchsorted(queries, "right")
    every_row = rows(table)
    return (list(islice(every_row, size)) for size in np.diff(ends, prepend=0).tolist())


def taken(table: Table, places: NDArray[Any]) -> Table:
    return {
        name: taken(column, places) if isinstance(column, dict) else column[places]
        for name, column in table.items()
    }


def _values(column: NDArray[Any]) -> Iterator[Any]:
    starts = range(0, len(column), _ROWS_AT_ONCE)
    return chain.from_iterable(column[start : start + _ROWS_AT_ONCE].tolist() for start in starts)
