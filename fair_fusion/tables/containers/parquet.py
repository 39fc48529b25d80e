"""Parquet files, read a batch at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from fair_fusion.errors import FairFusionError
from fair_fusion.tables import columns
from fair_fusion.tables.cells import BLOCK_ROWS, as_text, cells_of
from fair_fusion.tables.files.content import Content
from fair_fusion.tables.table import SAMPLE_ROWS, Rows, Table, Wanted

# What any value takes in memory, however well it packs.
_BYTES_PER_VALUE = 8


class ParquetTable(Table):
    def __init__(self, content: Content) -> None:
        self.name = content.name
        self._content = content
        with self._explained():
            metadata = parquet.ParquetFile(content.file).metadata
            self._check_declared_size(metadata)
            # Repeated text stays a dictionary until its full size is known.
            self._file = parquet.ParquetFile(content.file, read_dictionary=_dictionaries(metadata))
            schema = self._file.schema_arrow
            self._fields = [field.name for field in schema if not _is_nested(field.type)]
            self._ranges = _named_ranges(schema, metadata.num_rows)
        self.header = [*self._fields, *self._ranges]
        if not metadata.num_rows or not self._fields:
            raise FairFusionError(f"{self.name}: the file has no rows")
        self.sample = []
        for _, arrays in self._batches(range(len(self.header)), SAMPLE_ROWS):
            rows = zip(*(array.to_pylist() for array in arrays), strict=True)
            self.sample += [list(map(as_text, row)) for row in rows]
            if len(self.sample) >= SAMPLE_ROWS:
                break

    def blocks(self, wanted: Wanted) -> Iterator[Rows]:
        for start, arrays in self._batches(wanted.columns, BLOCK_ROWS):
            places = start + np.arange(len(arrays[0]))
            cells = {}
            for column, array in zip(wanted.columns, arrays, strict=True):
                cells[column] = self._plain_cells(array, column in wanted.numeric)
                if cells[column] is None:
                    cells[column] = cells_of(self, wanted, column, array.to_pylist(), places)
            yield Rows(self, cells, places)

    def place(self, number: int) -> str:
        return f"row {number + 1}"

    def _batches(self, wanted: Sequence[int], size: int) -> Iterator[tuple[int, list[Any]]]:
        """Each batch's first row, and its arrays."""
        names = [(self.header or [])[column] for column in wanted]
        stored = [name for name in names if name in self._fields] or self._fields[:1]
        start = 0
        expanded = 0
        with self._explained():
            for batch in self._stored_batches(stored, size):
                expanded += sum(map(_expanded_bytes, batch.columns))
                if expanded > self._content.limit:
                    raise self._content.too_large()
                arrays = []
                for name in names:
                    if name in self._ranges:
                        arrays.append(pa.array(self._ranges[name][start : start + len(batch)]))
                    else:
                        arrays.append(batch.column(batch.schema.names.index(name)))
                yield start, arrays
                start += len(batch)
                self._content.tell_progress(start, self._file.metadata.num_rows)

    def _stored_batches(self, names: list[str], size: int) -> Iterator[Any]:
        """Dictionaries within lists cannot span row groups, so each group is read by itself."""
        for group in range(self._file.num_row_groups):
            yield from self._file.iter_batches(size, [group], names, use_threads=False)

    def _plain_cells(self, array: Any, numeric: bool) -> Any:
        """Text or numbers straight from Arrow. None for what must go through Python."""
        if pa.types.is_dictionary(array.type):
            array = array.dictionary_decode()
        is_whole = pa.types.is_integer(array.type)
        if not array.null_count:
            if numeric and (is_whole or pa.types.is_floating(array.type)):
                values = columns.to_numpy(array.cast(pa.float64(), safe=False))
                if not np.isnan(values).any():
                    return values
            elif is_whole or _is_text(array.type):
                with self._explained():
                    text = array.cast(columns.TEXT)
                    text.validate(full=True)
                    return text
        return None

    def _check_declared_size(self, metadata: Any) -> None:
        size = 0
        for chunk in _column_chunks(metadata):
            size += max(chunk.total_uncompressed_size, _BYTES_PER_VALUE * chunk.num_values)
            if size > self._content.limit:
                raise self._content.too_large()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            raise FairFusionError(
                f"{self.name}: the Parquet data is cut off or damaged ({error}). Copy it again"
            ) from None


def _column_chunks(metadata: Any) -> Iterator[Any]:
    for number in range(metadata.num_row_groups):
        group = metadata.row_group(number)
        yield from map(group.column, range(group.num_columns))


def _dictionaries(metadata: Any) -> list[str]:
    """The columns of text that were written with a dictionary."""
    paths = set()
    for chunk in _column_chunks(metadata):
        if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page:
            paths.add(chunk.path_in_schema)
    return sorted(paths)


def _expanded_bytes(array: Any) -> int:
    if pa.types.is_dictionary(array.type) and not pa.types.is_primitive(array.type.value_type):
        return int(pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0)
    if _is_list(array.type):
        return _expanded_bytes(array.flatten())
    return int(array.nbytes)


def _named_ranges(schema: Any, rows: int) -> dict[str, range]:
    """pandas stores an index of consecutive numbers as a note, not as a column."""
    ranges = {}
    for index in (schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and index.get("name") and index["name"] not in schema.names:
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) == rows:  # the note outlives a slice or a concatenation
                ranges[str(index["name"])] = numbers
    return ranges


def _is_text(kind: Any) -> bool:
    types = pa.types
    return bool(types.is_string(kind) or types.is_large_string(kind))


def _is_list(kind: Any) -> bool:
    types = pa.types
    return bool(types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind))


def _is_nested(kind: Any) -> bool:
    """A list of plain values can be a document's labels. Nothing deeper is of use."""
    return bool(pa.types.is_nested(kind.value_type if _is_list(kind) else kind))
