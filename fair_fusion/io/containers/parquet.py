"""Parquet files and folders of them, read a batch at a time."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from fair_fusion.errors import FairFusionError, InputError, some
from fair_fusion.io.containers.arrow import ArrowTable, is_list
from fair_fusion.io.files.content import Content, most_expanded, open_content, too_large
from fair_fusion.io.files.folders import parquet_parts
from fair_fusion.io.record import wants_digests
from fair_fusion.io.table import Table

# What any value takes in memory, however well it packs.
_BYTES_PER_VALUE = 8


@dataclass
class Room:
    """How far a file, or all the parts of a folder, may expand.

    Attributes:
        is_streamed: Whether the limit is for each piece alone, as the reader keeps none.
    """

    name: str
    limit: int
    is_streamed: bool
    taken: int = 0

    def take(self, size: int) -> None:
        self.taken = size if self.is_streamed else self.taken + size
        if self.taken > self.limit:
            raise too_large(self.name)

    def emptied(self) -> "Room":
        return replace(self, taken=0)


class ParquetFile:
    """The size that it declares is taken from `room`, which may be its folder's."""

    def __init__(self, content: Content, room: Room) -> None:
        self._content = content
        self._room = room
        with self._explained():
            self._file = parquet.ParquetFile(content.file)
            metadata = self._file.metadata
            for chunk in _column_chunks(metadata):
                room.take(max(chunk.total_uncompressed_size, _BYTES_PER_VALUE * chunk.num_values))
            self.schema = self._file.schema_arrow
            # Repeated text stays a dictionary until its full size is known.
            self._file = parquet.ParquetFile(
                content.file,
                metadata=metadata,
                read_dictionary=_dictionaries(metadata),
                # A thread of Arrow's that holds our file when Python ends aborts the process.
                pre_buffer=False,
            )
            self._ranges = _named_ranges(self.schema, metadata.num_rows)
        for name in self._ranges:
            self.schema = self.schema.append(pa.field(name, pa.int64()))

    def table(self) -> Table:
        def batches(places: Sequence[int], size: int) -> Iterator[list[Any]]:
            names = [self.schema.names[place] for place in places]
            return (arrays for _, arrays in self.batches(names, size, self._room.emptied()))

        return ArrowTable(self._content.name, self.schema, batches)

    def batches(
        self, names: Sequence[str], size: int, room: Room
    ) -> Iterator[tuple[int, list[Any]]]:
        """Each batch's number of rows, and its arrays."""
        stored = [name for name in names if name not in self._ranges] or self.schema.names[:1]
        start = 0
        with self._explained():
            # Dictionaries within lists cannot span row groups, so each group is read by itself.
            for group in range(self._file.num_row_groups):
                for batch in self._file.iter_batches(size, [group], stored, use_threads=False):
                    room.take(sum(map(_expanded_bytes, batch.columns)))
                    yield len(batch), [self._column(batch, name, start) for name in names]
                    start += len(batch)
                    self._content.tell_progress(start, self._file.metadata.num_rows)

    def _column(self, batch: Any, name: str, start: int) -> Any:
        if name in self._ranges:
            return pa.array(self._ranges[name][start : start + len(batch)])
        return batch.column(batch.schema.names.index(name))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (MemoryError, FairFusionError):
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            raise InputError(
                f"{self._content.name}: the Parquet data is cut off or damaged ({error}). Copy it "
                "again"
            ) from None


class ParquetFolder:
    """Its parts are opened one at a time.

    A subfolder named `key=value` adds a column to its own.
    """

    def __init__(self, path: str, is_streamed: bool = False) -> None:
        self._path = path
        self._parts = parquet_parts(path)
        self._room = Room(path, most_expanded(sum(map(os.path.getsize, self._parts))), is_streamed)
        fields: dict[str, Any] = {}
        self._required: set[str] = set()
        for part_path in self._parts:  # a column may first come in any of them
            with _opened(part_path, self._room) as part:
                if not fields:
                    self._required = set(part.schema.names)
                fields |= {each.name: each for each in part.schema if each.name not in fields}
        self.schema = pa.schema(fields.values())
        for key in next(iter(self._parts.values())):
            if key not in self.schema.names:
                values = {partition.get(key) for partition in self._parts.values()} - {None}
                self._required.add(key)
                self.schema = self.schema.append(pa.field(key, _partition_type(values)))

    def table(self) -> Table:
        table = ArrowTable(self._path, self.schema, self.batches)
        digest = hashlib.sha256()
        for path, partition in self._parts.items() if wants_digests() else ():
            with open_content(path, "a Parquet file") as content:
                digest.update(repr((partition, content.sha256)).encode())
        table.sha256 = digest.hexdigest() if wants_digests() else ""
        return table

    def batches(self, places: Sequence[int], size: int) -> Iterator[list[Any]]:
        """Small parts are joined, as each block has a cost of its own."""
        waiting: list[list[Any]] = []
        rows = 0
        for arrays in self._batches_of_parts(list(map(self.schema.field, places)), size):
            types = [array.type for array in arrays]
            if waiting and (rows >= size // 2 or types != [each.type for each in waiting[0]]):
                yield list(map(pa.concat_arrays, zip(*waiting, strict=True)))
                waiting = []
                rows = 0
            waiting.append(arrays)
            rows += len(arrays[0])
        if waiting:
            yield list(map(pa.concat_arrays, zip(*waiting, strict=True)))

    def _batches_of_parts(self, fields: Sequence[Any], size: int) -> Iterator[list[Any]]:
        room = self._room.emptied()
        required = self._required.intersection(field.name for field in fields)
        for path, partition in self._parts.items():
            with _opened(path, self._room.emptied()) as part:
                stored = [field.name for field in fields if field.name in part.schema.names]
                if lacking := required - {*stored, *partition}:
                    raise InputError(
                        f"{path} lacks {some(sorted(lacking))}, which the first part has. A "
                        "folder must hold the parts of one table"
                    )
                for rows, arrays in part.batches(stored, size, room):
                    by_name = dict(zip(stored, map(_decoded, arrays), strict=True))
                    for key, value in partition.items():
                        by_name.setdefault(key, pa.repeat(pa.scalar(value, pa.string()), rows))
                    yield [by_name.get(each.name) or pa.nulls(rows, each.type) for each in fields]


@contextmanager
def _opened(path: str, room: Room) -> Iterator[ParquetFile]:
    with open_content(path, "a Parquet file", may_digest=False) as content:
        yield ParquetFile(content, room)


def _partition_type(values: set[Any]) -> Any:
    are_whole = all(
        value.isdecimal() and str(int(value)) == value and len(value) < 19 for value in values
    )
    return pa.int64() if are_whole else pa.string()


def _decoded(array: Any) -> Any:
    """Parts have dictionaries of their own, which could not be joined."""
    return array.dictionary_decode() if pa.types.is_dictionary(array.type) else array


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
    if is_list(array.type):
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
