"""Tables whose columns come in Arrow: from polars, DuckDB, pyarrow and Parquet."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from fair_fusion.data import columns
from fair_fusion.errors import EmptyError, InputError
from fair_fusion.io.containers.cells import BLOCK_ROWS, as_text, cells_of
from fair_fusion.io.table import SAMPLE_ROWS, Rows, Table, Wanted

Batches: TypeAlias = Callable[[Sequence[int], int], Iterator[list[Any]]]
"""From places in the schema and a number of rows, to those columns, so many rows at a time."""


class ArrowTable(Table):
    def __init__(self, name: str, schema: Any, batches: Batches) -> None:
        self.name = name
        self._batches = batches
        self._places = [place for place, field in enumerate(schema) if not _is_nested(field.type)]
        self.nested = [field.name for field in schema if _is_nested(field.type)]
        self.fields = dict(enumerate(map(schema.field, self._places)))
        self.header = [field.name for field in self.fields.values()]
        self.sample = []
        for arrays in batches(self._places, SAMPLE_ROWS) if self._places else ():
            self.sample += [
                list(map(as_text, row)) for row in zip(*map(_values, arrays), strict=True)
            ]
            if len(self.sample) >= SAMPLE_ROWS:
                break
        if not self.sample:
            has_only_records = self.nested and not self._places  # of which there may be many
            error = InputError if has_only_records else EmptyError
            raise error(f"{name} is empty: it has no rows of plain values")

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        start = 0
        for arrays in self._batches(
            [self._places[column] for column in wanted.columns], BLOCK_ROWS
        ):
            places = start + np.arange(len(arrays[0]))
            cells = {}
            for column, array in zip(wanted.columns, arrays, strict=True):
                try:
                    if column in wanted.repeating:
                        cells[column] = _as_dictionary(array)
                    else:
                        cells[column] = _plain_cells(array, column in wanted.numeric)
                except pa.ArrowInvalid as error:
                    raise InputError(f"{self.name}: its text is damaged ({error})") from None
                if cells[column] is None:
                    cells[column] = cells_of(self, wanted, column, _values(array), places)
            yield Rows(self, cells, places)
            start += len(places)

    def place(self, number: int) -> str:
        return f"row {number + 1}"


def is_arrow(source: Any) -> bool:
    """Or a polars LazyFrame, which collects to such. pandas has an index too, so it is none."""
    if type(source).__module__.startswith("polars.") and hasattr(source, "collect"):
        return True
    is_one_column = hasattr(type(source), "dtype") or isinstance(source, pa.ChunkedArray)
    is_pandas = hasattr(type(source), "iloc")
    return hasattr(type(source), "__arrow_c_stream__") and not is_one_column and not is_pandas


def collected(name: str, source: Any) -> Any:
    """As a pyarrow table. A stream can be read only once, and a query may not repeat its order."""
    try:
        frame = source if hasattr(source, "__arrow_c_stream__") else source.collect()
        return pa.table(_without_128_bits(frame) if hasattr(frame, "iter_columns") else frame)
    except MemoryError:
        raise
    except Exception as error:  # each library raises its own
        raise InputError(f"{name}: cannot read this {type(source).__name__}: {error}") from error


def _without_128_bits(frame: Any) -> Any:
    """polars exports such numbers in a format of its own, which Arrow refuses."""
    for column in frame.get_columns():
        if "Int128" in str(column.dtype):
            is_plain = column.dtype.is_integer()
            frame = frame.with_columns(column.cast(str)) if is_plain else frame.drop(column.name)
    return frame


def arrow_table(name: str, source: Any) -> Table:
    table = collected(name, source)

    def batches(places: Sequence[int], size: int) -> Iterator[list[Any]]:
        for start in range(0, len(table), size):
            yield [table.column(place).slice(start, size).combine_chunks() for place in places]

    return ArrowTable(name, table.schema, batches)


def is_list(kind: Any) -> bool:
    types = pa.types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _is_nested(kind: Any) -> bool:
    """A list of plain values can be a document's labels. Nothing deeper is of use."""
    return bool(pa.types.is_nested(kind.value_type if is_list(kind) else kind))


def _plain_cells(array: Any, numeric: bool) -> Any:
    """Text or numbers straight from Arrow. None for what must go through Python."""
    if array.null_count:
        return None
    if pa.types.is_dictionary(array.type):
        values = _plain_cells(array.dictionary, numeric=False)
        return None if values is None or numeric else values.take(array.indices)
    is_whole = pa.types.is_integer(array.type)
    if numeric and (is_whole or pa.types.is_floating(array.type)):
        values = columns.to_numpy(array.cast(pa.float64(), safe=False))
        return None if np.isnan(values).any() else values
    if is_whole or array.type in (pa.string(), pa.large_string(), pa.string_view()):
        text = array.cast(columns.TEXT)
        text.validate(full=True)
        return text
    return None


def _as_dictionary(array: Any) -> Any:
    """Likewise, with each value made text just once. A missing one is empty."""
    if pa.types.is_nested(array.type) or isinstance(array.type, pa.BaseExtensionType):
        return None
    if pa.types.is_dictionary(array.type) and len(array.dictionary) > len(array):
        array = array.dictionary_decode()
    array = array.dictionary_encode()
    texts = _plain_cells(array.dictionary, numeric=False)
    if texts is None:
        return None
    places = array.indices.cast(pa.int32())
    if places.null_count:
        places = places.fill_null(len(texts))
        texts = columns.concatenate([texts, columns.texts([""])])
    return pa.DictionaryArray.from_arrays(places, texts, safe=False)


def _values(array: Any) -> list[Any]:
    try:
        return list(array.to_pylist())
    except (OverflowError, ValueError):  # a time that Python has no year for, such as "never"
        return list(map(_value_or_text, array))


def _value_or_text(cell: Any) -> Any:
    try:
        return cell.as_py()
    except (OverflowError, ValueError):
        return str(getattr(cell, "value", "?"))
