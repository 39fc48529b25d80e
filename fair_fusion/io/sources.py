"""Any source as a table: a file or folder, a frame, nested dicts, tuples or a ranx object."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

import pyarrow as pa

from fair_fusion.errors import EmptyError, InputError
from fair_fusion.io.containers import nested
from fair_fusion.io.containers.arrow import arrow_table, collected, is_arrow
from fair_fusion.io.containers.cells import BLOCK_ROWS, MemoryTable
from fair_fusion.io.containers.json_text import (
    JsonLinesTable,
    JsonObject,
    is_json_lines,
    parse_json,
)
from fair_fusion.io.containers.listed import is_frame, is_matrix, is_series
from fair_fusion.io.files import unreadable
from fair_fusion.io.files.content import Content, HeldFile, open_content
from fair_fusion.io.table import Table
from fair_fusion.io.text.blocks import Text
from fair_fusion.io.text.delimited import TextTable
from fair_fusion.io.text.dialect import Form
from fair_fusion.options.types import Source

Flatten: TypeAlias = Callable[[str, Mapping[Any, Any]], Table]
"""How one kind of input turns its nested dicts into a table."""
FromList: TypeAlias = Callable[[str, list[Any]], Table]
"""The same for a list that is not empty."""


def is_path(source: Source) -> bool:
    return isinstance(source, str | os.PathLike)


def is_ranx(source: Source) -> bool:
    """Importing ranx to ask would take seconds."""
    return any(base.__module__.startswith("ranx.") for base in type(source).__mro__)


def is_table(source: Source) -> bool:
    """Whether it is surely one table, and no list of them."""
    is_scores_by_query = is_series(source) and source.index.nlevels == 2
    return (
        is_path(source)
        or is_frame(source)
        or is_arrow(source)
        or is_ranx(source)
        or is_scores_by_query
    )


def held(source: Source) -> Source:
    """In a form that can be read again, copied and pickled, even if its file goes."""
    if is_path(source) and os.path.isdir(source):
        from fair_fusion.io.containers.parquet import ParquetFolder

        folder = ParquetFolder(os.fsdecode(source))
        blocks = folder.batches(range(len(folder.schema)), BLOCK_ROWS)
        tables = [pa.table(arrays, names=folder.schema.names) for arrays in blocks]
        return pa.concat_tables(
            tables or [folder.schema.empty_table()], promote_options="permissive"
        )
    if is_path(source):
        return HeldFile.of(source)
    if is_arrow(source):
        return collected("the table", source)
    return list(source) if isinstance(source, Iterator) else source


@contextmanager
def open_table(
    source: Source,
    name: str,
    form: Form,
    flatten: Flatten,
    what: str,
    from_list: FromList = nested.records_table,
    is_streamed: bool = False,
) -> Iterator[Table]:
    """Files are known by their content, never by their names.

    Args:
        name: Stands for a source that is not a file.
        what: What the source should be, such as "a run", for messages.
        is_streamed: Whether the reader keeps no rows, so that only a block must fit in memory.
    """
    from_object = partial(_from_object, form=form, flatten=flatten, from_list=from_list)
    if is_path(source) and os.path.isdir(source):
        from fair_fusion.io.containers.parquet import ParquetFolder

        table = ParquetFolder(os.fsdecode(source), is_streamed).table()
        table.container = "a Parquet folder"
        yield table
    elif is_path(source) or isinstance(source, HeldFile):
        with open_content(source, what) as content:
            container, table = _from_content(content, form, from_object, what, is_streamed)
            table.container = " in ".join([container, *reversed(content.layers)])
            table.container = table.container.replace("text in xlsx", "xlsx")
            table.sha256 = content.sha256
            yield table
    else:
        table = from_object(source, name)
        table.container = _type_name(source)
        yield table


def _from_content(
    content: Content,
    form: Form,
    from_object: Callable[[Source, str], Table],
    what: str,
    is_streamed: bool,
) -> tuple[str, Table]:
    if content.head(4) == b"PAR1":
        from fair_fusion.io.containers.parquet import ParquetFile, Room

        return "Parquet", ParquetFile(
            content, Room(content.name, content.limit, is_streamed)
        ).table()
    unreadable.refuse_known_format(content, what)
    text = Text(content)
    if not text.is_json:
        return "text", TextTable(text, form)
    if is_json_lines(text):
        return "JSON Lines", JsonLinesTable(text)
    data = parse_json(text.name, "".join(text.blocks()))
    return "JSON", from_object(data, text.name)


def _from_object(
    source: Source, name: str, form: Form, flatten: Flatten, from_list: FromList
) -> Table:
    if is_arrow(source):
        return arrow_table(name, source)
    if is_frame(source):
        return _from_frame(name, source)
    if is_ranx(source):
        return flatten(name, source.to_dict())
    if is_series(source):
        return flatten(name, _series_as_dicts(source))
    if not is_matrix(source):
        if isinstance(source, Mapping):
            return nested.frame_in_mapping(name, source, form.names_a_frame) or flatten(
                name, source
            )
        if records := _records(source):
            return from_list(name, records)
        if records is not None:
            raise EmptyError(f"{name} is empty")
    raise InputError(
        f"{name}: cannot read a {_type_name(source)}. Give a path, a table of pandas, polars, "
        "Arrow or DuckDB, dicts, ir-measures tuples or a ranx object"
    )


def _records(source: Source) -> list[Any] | None:
    """A container of an unknown type is read only if its first item has named fields."""
    if isinstance(source, list | tuple | Iterator):
        return list(source)
    if not isinstance(source, Iterable) or isinstance(source, bytes):
        return None
    items = iter(source)
    first = next(items, None)
    return [first, *items] if isinstance(first, Mapping) or hasattr(first, "_fields") else None


def _type_name(source: Source) -> str:
    library = type(source).__module__.partition(".")[0].lstrip("_")
    name = type(source).__name__
    return name if library == "builtins" else f"{library} {name}"


def _from_frame(name: str, frame: Any) -> Table:
    """The levels of its index come first, as in the CSV file that pandas would write."""
    header = []
    data = []
    for level, level_name in enumerate(frame.index.names):
        if level_name not in frame.columns:
            header.append("" if level_name is None else level_name)
            data.append(frame.index.get_level_values(level).to_series())
    for column_name, column in frame.items():
        header.append(column_name)
        data.append(column)
    return MemoryTable(name, header, data)


def _series_as_dicts(series: Any) -> Mapping[Any, Any]:
    if series.index.nlevels != 2:
        return JsonObject(list(series.items()))
    by_query: dict[Any, list[tuple[Any, Any]]] = {}
    for (query, doc), value in series.items():
        by_query.setdefault(query, []).append((doc, value))
    return {query: JsonObject(pairs) for query, pairs in by_query.items()}
